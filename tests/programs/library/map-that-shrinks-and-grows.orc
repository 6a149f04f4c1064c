-- Keys are put and removed in waves, beside an array that says which are there.
val size = 700
val (m, model) = (Map(), Array(size))
def set(i, value) =
  model(i) := value >> if value = null then m.remove((i, "k")) else m.put((i, "k"), value)
def wave(every, value) =
  seqMap(lambda(i) = set(i * 37 % size, if i % every = 0 then value else null), range(0, size)) >>
  Println(
    (m.size(), length(m.keys()), all(lambda(i) = m.get((i, "k")) = model(i)?, range(0, size)))
  )

wave(1, 1) >> wave(100, 2) >> wave(2, 3) >> wave(size, 4) >> wave(1, 5) >> stop
{-
OUTPUT:
(700, 700, true)
(7, 7, true)
(350, 350, true)
(1, 1, true)
(700, 700, true)
-}
