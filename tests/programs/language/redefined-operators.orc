{- Operators are names, but `if` and patterns do not depend on what any name means. -}
val plus = (+)
def (+)(a, b) = plus(a, plus(b, 100))
def (=)(_, _) = "mine"
def Ift(_) = stop
def (?)(n) = n * 2
def zero(0) = "matched"
(1 + 2, 1 = 2, if true then 5? else 0, zero(0))
{-
OUTPUT:
(103, "mine", 10, "matched")
-}
