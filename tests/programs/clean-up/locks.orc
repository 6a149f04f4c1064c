{- A lock is released exactly once when its holder is killed: while it waits for the lock, waits with it,
   computes or prints. That holds for a semaphore, and for any object that can be acquired and released. -}
def permits(lock) = lock.acquireD() >> 1 + permits(lock) ; 0
def spin(n) = spin(n + 1)
def chatter() = Print("") >> chatter()
def killed(work) = settle(lambda() = work() >> stop | Rwait(2))
def each4(lock, task) = killed(lambda() = upto(4) >> withLock(lock, task))
def wrapped(lock) = {. acquire = lock.acquire, release = lock.release .}
def attempt(wrap) =
  Semaphore(2) >inner> wrap(inner) >lock>
  each4(lock, lambda() = Rwait(100000)) >> each4(lock, lambda() = spin(0)) >> each4(lock, chatter) >>
  each4(lock, lambda() = stop) >> killed(lambda() = repeat(synchronized(lock, lambda() = 1))) >>
  withLock(lock, lambda() = 1 | 2) >> permits(inner)

attempt(lambda(lock) = lock) >plain> attempt(wrapped) >other> (plain, other)
{-
OUTPUT:
(2, 2)
-}
{- STDERR:
-}
