-- Two items go in and one select takes one, so one is left.
val a = Channel()
val b = Channel()

Let(a.get() | b.get()) >> Rwait(10) >> length(a.getAll()) + length(b.getAll())
| Rwait(1) >> a.put(1) >> b.put(2) >> stop
{-
OUTPUT:
1
-}
