{- An operand that never ends, or never answers, does not hide what the others do. -}
def spin(n) = spin(n + 1)
val c = Channel()
Let(spin(0) + (c.put(1) >> 1) | c.get() + (Rwait(5) >> 1 / 0 ; 10))
{-
OUTPUT:
11
-}
{-
STDERR:
operands-run-together.orc:4:58: error: division by zero
-}
