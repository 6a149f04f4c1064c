{- Precedence, grouping, and forms that reach to the right. -}
(1 + 2 * 3 ** 2, 7 - 2 - 1, -2 ** 2, true || false && false, 1:2:[] = [1, 2], ~true = false,
 1 + if false then 0 else 2 + 3, (if true then if false then 1 else 2), (1 >x> val y = x + 1 # y))
{-
OUTPUT:
(19, 4, 4, true, true, true, 6, 2, 2)
-}
