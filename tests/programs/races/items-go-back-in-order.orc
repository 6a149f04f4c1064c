-- Every reader has been given an item when the kill comes. A take leads, so none of them has run.
val (c, go) = (Channel(), Channel())
def nested(0) = stop
def nested(n) = timeout(c.get(), 5000) >> stop | Let(nested(n - 1))
def trial(readers) =
  Let(readers() | Rwait(1) >> go.put(0) >> go.get() >> seqMap(c.put, range(0, 8))) >>
  Println(c.getAll())

trial(lambda() = upto(5) >> c.get() >> stop) >> trial(lambda() = nested(5)) >> stop
{-
OUTPUT:
[0, 1, 2, 3, 4, 5, 6, 7]
[0, 1, 2, 3, 4, 5, 6, 7]
-}
