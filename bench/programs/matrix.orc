{- Multiplies two square matrices, which are arrays of arrays of doubles. -}
val size = 20
def matrix(cell) =
  fillArray(Array(size), lambda(i) = fillArray(Array(size), lambda(j) = cell(i, j)))
val a = matrix(lambda(i, j) = (i - j).doubleValue() / size)
val b = matrix(lambda(i, j) = sqrt(i + 2 * j))
def dot(row, j, k, total) =
  if k = size then total else dot(row, j, k + 1, total + row(k)? * (b(k)?)(j)?)
val product = matrix(lambda(i, j) = dot(a(i)?, j, 0, 0))
def trace(i, total) = if i = size then total else trace(i + 1, total + (product(i)?)(i)?)

Floor(trace(0, 0))
{-
OUTPUT:
64
-}
