{- Builds a long report by adding to a string, then reads it back by `indexOf` and `substring`. -}
val size = 500
val towns = ["Zürich", "São Paulo", "Kraków", "東京", "Oslo"]
def write(n, text) =
  if n = size then text
  else write(n + 1, text + index(towns, n % 5) + ": " + (n * 37 % 1000) + " €\n")
val report = write(0, "")
def read(from, letters) =
  report.indexOf("\n", from) >end>
  if end <: 0 then letters
  else report.substring(from, end) >line> read(end + 1, letters + line.length() * line.indexOf(":"))

read(0, 0)
{-
OUTPUT:
35945
-}
