{- The Mandelbrot count again, as a map over the rows, so that they can run side by side. -}
val size = 60
val (two, four) = (2.doubleValue(), 4.doubleValue())
def stays(cr, ci, zr, zi, n) =
  if n = 100 then 1
  else if zr * zr + zi * zi :> four then 0
  else stays(cr, ci, zr * zr - zi * zi + cr, two * zr * zi + ci, n + 1)
def coordinate(i) = (4 * i).doubleValue() / size - two
def point(cr, ci) = stays(cr, ci, cr, ci, 0)
def count(ci, x, total) =
  if x = size then total else count(ci, x + 1, total + point(coordinate(x), ci))
def row(y) = count(coordinate(y), 0, 0)

sum(map(row, range(0, size)))
{-
OUTPUT:
360
-}
