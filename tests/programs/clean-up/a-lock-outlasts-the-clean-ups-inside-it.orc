{- What undoes work under a lock runs under that lock, whether the work is killed, publishes or halts. -}
val (outer, inner, log) = (Semaphore(1), Semaphore(1), Channel())
def undo() = Rwait(10) >> log.put((outer.acquireD() ; inner.acquireD()) >> "unlocked" ; "locked")
def guarded(work) = withLock(outer, lambda() = withLock(inner, lambda() = finally(work, undo)))
def after(first) = first >> withLock(outer, lambda() = withLock(inner, log.getAll)) >seen> Println(seen)

after(Let(guarded(lambda() = Rwait(100000)) | Rwait(1))) >>
after(guarded(lambda() = 1)) >>
after(guarded(lambda() = stop) ; signal) >> stop
{-
OUTPUT:
["locked"]
["locked"]
["locked"]
-}
