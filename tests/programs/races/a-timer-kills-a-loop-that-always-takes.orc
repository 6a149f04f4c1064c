val (s, a, b) = (Semaphore(1), Channel(), BoundedChannel(1))
def locking() = withLock(s, lambda() = signal) >> locking()
def passing() = Let(a.get() | Rwait(9)) >x> a.put(x) >> passing()
def forking() = b.put(1) >> b.get() >> (stop | forking())

a.put(0) >> seqMap(lambda(loop) = Let(loop() | Rwait(1)), [locking, passing, forking]) >>
(s.acquireD(), a.getAll())
{-
OUTPUT:
(signal, [0])
-}
