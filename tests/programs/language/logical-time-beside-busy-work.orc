{- Work outside a clock does not stop it. -}
def spin(n) = spin(n + 1)
Let(spin(0) | withLtimer(lambda() = Ltimer(3) >> Ltimer.time()))
{-
OUTPUT:
3
-}
