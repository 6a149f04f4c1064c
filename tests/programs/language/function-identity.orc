{- Each evaluation of a definition makes a new function. -}
def make() = lambda() = 1
def same(f) = f = f
val one = make()
def even(n) = if n = 0 then even else odd(n - 1)
def odd(n) = if n = 0 then odd else even(n - 1)
(make() = make(), same(one), even(2) = even, even(1) = odd, even(1) = even)
{-
OUTPUT:
(false, true, true, true, false)
-}
