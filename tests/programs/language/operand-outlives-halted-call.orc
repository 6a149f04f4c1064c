{- A pruning halts only when its operands have, even if another argument halted first. -}
val none = stop
val x = (Rwait(40) >> Println("operand") >> 1) + 1 + none
x ; Println("halted") >> stop
{-
OUTPUT:
operand
halted
-}
