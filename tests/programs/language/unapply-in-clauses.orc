{- A clause runs once for each match, and the next is tried only if there is none. -}
val Factor = {. unapply = lambda(n) = for(2, n) >d> Ift(n % d = 0) >> (d, n / d) .}
def describe(Factor(a, b), tag) if (a <= b) = (tag, a, b)
def describe(_, tag) = (tag, "prime")
describe(12, "x") | describe(7, "y")
{-
OUTPUT:PERMUTABLE
("x", 2, 6)
("x", 3, 4)
("y", "prime")
-}
