{- The edit distance between two texts, by dynamic programming over rows that are arrays. -}
val size = 10
val a = "the quick brown fox ".repeat(size)
val b = "a quack crowns a box".repeat(size)
def fill(above, row, i, j) =
  if j :> b.length() then row
  else
    val cost = if a.charAt(i - 1) = b.charAt(j - 1) then 0 else 1
    row(j) := min(above(j - 1)? + cost, min(above(j)?, row(j - 1)?) + 1) >>
    fill(above, row, i, j + 1)
def rows(above, i) =
  if i :> a.length() then above(b.length())?
  else Array(b.length() + 1) >row> row(0) := i >> fill(above, row, i, 1) >done> rows(done, i + 1)

rows(fillArray(Array(b.length() + 1), lambda(j) = j), 1)
{-
OUTPUT:
100
-}
