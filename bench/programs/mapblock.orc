{- The library's map, filter and foldl over a function that blocks on a service. -}
val size = 20
val requests = Buffer()
def serve() = requests.get() >(n, reply)> reply.put(n * 31 % 1009) >> serve()
def ask(n) = Buffer() >reply> requests.put((n, reply)) >> reply.get()
def round(r) =
  foldl((+), 0, filter(lambda(n) = ask(n) % 2 = 0, map(lambda(n) = ask(n + r), range(0, 200))))
def rounds(r, total) = if r = size then total else total + round(r) >next> rounds(r + 1, next)

let(serve() | rounds(0, 0))
{-
OUTPUT:
1010184
-}
