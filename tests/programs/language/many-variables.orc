{- More live variables than fit in a frame, each of them a future. -}
def f(n) =
  val a0 = Rwait(1) >> n # val a1 = a0 + 1 # val a2 = a1 + 1 # val a3 = a2 + 1 # val a4 = a3 + 1 # val a5 = a4 + 1
  val b0 = a5 + 1 # val b1 = b0 + 1 # val b2 = b1 + 1 # val b3 = b2 + 1 # val b4 = b3 + 1 # val b5 = b4 + 1
  val c0 = b5 + 1 # val c1 = c0 + 1 # val c2 = c1 + 1 # val c3 = c2 + 1 # val c4 = c3 + 1 # val c5 = c4 + 1
  val d0 = c5 + 1 # val d1 = d0 + 1 # val d2 = d1 + 1 # val d3 = d2 + 1 # val d4 = d3 + 1 # val d5 = d4 + 1
  val e0 = d5 + 1 # val e1 = e0 + 1 # val e2 = e1 + 1 # val e3 = e2 + 1 # val e4 = e3 + 1 # val e5 = e4 + 1
  val g0 = e5 + 1 # val g1 = g0 + 1 # val g2 = g1 + 1 # val g3 = g2 + 1 # val g4 = g3 + 1 # val g5 = g4 + 1
  val h0 = g5 + 1 # val h1 = h0 + 1 # val h2 = h1 + 1 # val h3 = h2 + 1 # val h4 = h3 + 1 # val h5 = h4 + 1
  val i0 = h5 + 1 # val i1 = i0 + 1 # val i2 = i1 + 1 # val i3 = i2 + 1 # val i4 = i3 + 1 # val i5 = i4 + 1
  val j0 = i5 + 1 # val j1 = j0 + 1 # val j2 = j1 + 1 # val j3 = j2 + 1 # val j4 = j3 + 1 # val j5 = j4 + 1
  def first() = a0 + b0
  sum([first(), a1, a2, a3, a4, a5, b1, b2, b3, b4, b5, c0, c1, c2, c3, c4, c5, d0, d1, d2, d3, d4, d5, e0, e1, e2, e3, e4, e5,
       g0, g1, g2, g3, g4, g5, h0, h1, h2, h3, h4, h5, i0, i1, i2, i3, i4, i5, j0, j1, j2, j3, j4, j5])
(f(0), f(1))
{-
OUTPUT:
(1431, 1485)
-}
