{- No number of endless branches starves the others. -}
def spin(n) = spin(n + 1)
def tree(n) = tree(n + 1) + tree(n + 2)
Let(upto(20) >> spin(0) | tree(0) | Rwait(5) >> Rwait(5) >> "done")
{-
OUTPUT:
"done"
-}
