{- A semaphore lets eight jobs at a time call a service that runs behind two channels. -}
val size = 10000
val slots = Semaphore(8)
val requests = Buffer()
val lock = Semaphore(1)
val total = Ref(0)
def serve() = requests.get() >(n, reply)> reply.put(n * n % 1009) >> serve()
def job(n) =
  Buffer() >reply> requests.put((n, reply)) >> reply.get() >answer>
  lock.acquire() >> total := total? + answer >> lock.release() >> slots.release() >> stop
def submit(n) = if n = size then stop else slots.acquire() >> (job(n) | submit(n + 1))

let(serve() | (submit(0) ; total?))
{-
OUTPUT:
5046149
-}
