val (a, b) = (RateLimit(1, 60000), RateLimit(1, 60000))
def passes(limit) = within(100, limit) >> 1 ; 0

Let(a() | b()) >> passes(a) + passes(b)
{-
OUTPUT:
1
-}
