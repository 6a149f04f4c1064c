{- A value handed to a call that is killed before it runs is not lost. -}
val a = Channel()
val b = Channel()
val s = Semaphore(0)
(Let(a.get() | b.get() | s.acquire() >> 3), Rwait(5) >> (a.put(1), b.put(2), s.release())) >(winner, _)>
sort(winner : concat([a.getAll(), b.getAll(), (s.acquireD() >> [3] ; [])]))
{-
OUTPUT:
[1, 2, 3]
-}
