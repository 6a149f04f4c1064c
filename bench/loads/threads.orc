{- A million blocked threads, at about 1 KB each, which are woken in turn to replace the text that they hold. -}
include "ticking.inc"
val size = 1000000
val (turn, done, filler) = (Semaphore(0), Semaphore(0), padding(860))
def hold(text) = turn.acquire() >> filler + text.length() >next> done.release() >> hold(next)

ticking(lambda() =
  upto(size) >n> hold(filler + n) | times(4 * size, lambda(_) = turn.release() >> done.acquire())
)
