val channels = map(lambda(_) = Channel(), range(0, 4))
def left() = length(concat(map(lambda(c) = c.getAll(), channels)))

seqMap(lambda(c) = c.put(1), channels) >> firstOf(2, map(lambda(c) = c.get, channels)) >taken>
(taken, left())
{-
OUTPUT:
([1, 1], 2)
-}
