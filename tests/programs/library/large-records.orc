-- A large record has an index, which nothing may show.
def entry(i) = "\"k" + i + "\":" + i
def table(keys) = ReadJSON("{" + joinText(map(entry, keys), ",") + "}")
def grown(record, from, to) =
  if from = to then record else grown(record + Record("k" + from, from), from + 1, to)
def hasAll(record, n) =
  all(lambda(i) = field(record, "k" + i) = i, range(0, n)) && fieldOr(record, "k" + n, null) = null

seqMap(
  lambda(n) =
    (
      table(range(0, n)),
      table(append(reverse(range(0, n)), [0, 1])),
      grown({. .}, 0, n),
      grown(table(range(0, n - 9)), n - 9, n)
    ) >(a, b, c, d)>
    Println(
      (
        all(lambda(r) = hasAll(r, n), [a, b, c, d]),
        Set([a, b, c, d]).size(),
        Write(a) = Write(c),
        length(recordEntries(b)),
        (a + {. k1 = "new" .}).k1,
        a.k1
      )
    ),
  [16, 17, 32, 33, 41, 42, 200]
) >> stop
{-
OUTPUT:
(true, 1, true, 16, "new", 1)
(true, 1, true, 17, "new", 1)
(true, 1, true, 32, "new", 1)
(true, 1, true, 33, "new", 1)
(true, 1, true, 41, "new", 1)
(true, 1, true, 42, "new", 1)
(true, 1, true, 200, "new", 1)
-}
