{- The library's map of an expensive pure function over 1,000 items. -}
val size = 100
def churn(0, x) = x
def churn(n, x) = (x * 31 + n) % 1000003 >next> churn(n - 1, next)

foldl((+), 0, map(lambda(item) = churn(size, item), range(0, 1000)))
{-
OUTPUT:
500089188
-}
