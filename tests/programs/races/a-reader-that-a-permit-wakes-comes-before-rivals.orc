-- Fast code takes the permit by itself, in a lead that the first `acquire` has begun.
def busy(n) = if n = 0 then signal else busy(n - 1)
def permits(s) = s.acquireD() >> 1 + permits(s) ; 0
def trial(s, idle, cell) =
  Let(
    Let(cell? | Let(Let(idle.get() | Rwait(1)) | s.acquire()) >> cell := 1 >> stop)
    | busy(100) >> 0
  )

(Semaphore(5), Semaphore(1), Channel(), Cell()) >(s, first, idle, cell)>
first.acquireD() >> trial(s, idle, cell) >taken> taken + permits(s)

{-
OUTPUT:
5
-}
