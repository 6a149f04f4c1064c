{- Numbers flow through four stages joined by bounded channels. -}
val size = 20000
def produce(n, out) = if n = size then out.close() >> stop else out.put(n) >> produce(n + 1, out)
def stage(f, in, out) = let(Some(in.get()) ; None()) >item> forward(item, f, in, out)
def forward(Some(n), f, in, out) = out.put(f(n)) >> stage(f, in, out)
def forward(None(), _, _, out) = out.close() >> stop
def total(in, sum) = let(Some(in.get()) ; None()) >item> add(item, in, sum)
def add(Some(n), in, sum) = (sum + n) % 1000003 >next> total(in, next)
def add(None(), _, sum) = sum

val a = BoundedBuffer(64)
val b = BoundedBuffer(64)
val c = BoundedBuffer(64)
val d = BoundedBuffer(64)
produce(0, a)
| stage(lambda(n) = n * 3, a, b)
| stage(lambda(n) = n + 7, b, c)
| stage(lambda(n) = n % 1009, c, d)
| total(d, 0)
{-
OUTPUT:
38698
-}
