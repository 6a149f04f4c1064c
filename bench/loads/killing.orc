{- A million threads wait on a cell and a million on timers. The first are woken at once, and the rest are killed. -}
include "ticking.inc"
val size = 1000000
def wakeAndKill(_) =
  val (start, waiting, woken) = (Cell(), Semaphore(0), Semaphore(0))
  def all(signals) = times(size, lambda(_) = signals.acquire())
  Let(
    upto(size) >> waiting.release() >> (start? >> woken.release() | Rwait(3600000)) >> stop
    | all(waiting) >> start := signal >> all(woken)
  )

ticking(lambda() = times(3, wakeAndKill))
