-- A semaphore and any other lock behave alike.
def trial(wrap) =
  Semaphore(1) >s>
  def state() = s.acquireD() >> s.release() >> "free" ; "held"
  def flushing(body) = finally(body, lambda() = Rwait(5) >> Println("flushed while " + state()))
  withLock(wrap(s), lambda() = flushing(lambda() = 1)) >> Println(state()) >>
  (withLock(wrap(s), lambda() = flushing(lambda() = stop)) ; Println(state()))

trial(lambda(s) = s) >> trial(lambda(s) = {. acquire = s.acquire, release = s.release .}) >> stop
{-
OUTPUT:
flushed while held
free
flushed while held
free
flushed while held
free
flushed while held
free
-}
