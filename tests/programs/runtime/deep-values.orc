{- Printing, comparing, hashing and reading a deep value need no stack. -}
def nest(0, inner) = inner
def nest(n, inner) = ([inner], 0) >outer> nest(n - 1, outer)
val deep = nest(100000, null)
val seen = Set()
seen.add(deep) >> (Write(deep).length(), Read(Write(deep)) = deep, seen.contains(nest(100000, null)))
{-
OUTPUT:
(700004, true, true)
-}
