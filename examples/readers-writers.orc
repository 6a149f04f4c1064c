{- A readers-writer lock as a class. Its methods are sites, so a caller that is killed cannot leave
   the lock half taken. Everyone passes one turnstile, so writers do not starve. -}

def class Guarded(initial) =
  val value = Ref(initial)
  val turnstile = Semaphore(1)
  val readers = Counter()
  def read(use) =
    turnstile.acquire() >> readers.inc() >> turnstile.release() >>
    Let(use(value?)) >result> readers.dec() >> result
  def update(change) =
    turnstile.acquire() >> readers.onZero() >> value := change(value?) >> turnstile.release()
  stop

val balance = Guarded(0)
def slowly(f) = lambda(n) = Rwait(Random(5)) >> f(n)

(
  signals(10) >> balance.update(slowly(lambda(n) = n + 10)) >> stop
  | signals(20) >> balance.read(slowly(lambda(n) = n % 10 = 0)) >false> "saw a half-made update"
)
; balance.read(Let)

{-
OUTPUT:
100
-}
