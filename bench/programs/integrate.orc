{- The area under a curve, by halving each strip until it is thin: doubles passed through recursion. -}
val size = 1000
def curve(x) = sqrt(1 + x * x) / (1 + x)
def area(from, to, left, right, thinnest) =
  if to - from <: thinnest then (to - from) * (left + right) / 2
  else
    val middle = (from + to) / 2
    val height = curve(middle)
    area(from, middle, left, height, thinnest) + area(middle, to, height, right, thinnest)
val (start, end) = (0.doubleValue(), 10.doubleValue())

Floor(1000000 * area(start, end, curve(start), curve(end), end / size))
{-
OUTPUT:
8354250
-}
