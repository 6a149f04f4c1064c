{- A queens search that returns counts, so that its branches are pure and independent. -}
val size = 7
def safe(_, [], _) = true
def safe(q, c:cs, d) = if q = c || q + d = c || q - d = c then false else safe(q, cs, d + 1)
def count(0, _) = 1
def count(rows, board) = from(0, rows, board)
def from(q, rows, board) =
  if q = size then 0
  else if safe(q, board, 1) then count(rows - 1, q : board) + from(q + 1, rows, board)
  else from(q + 1, rows, board)

count(size, [])
{-
OUTPUT:
40
-}
