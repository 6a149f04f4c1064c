{- Makes lines of text, splits them into words and counts the words in a map. -}
val size = 2000
val counts = Map()
def line(n) = "the w" + (n % 5003) + " and W" + (n * 7 % 1009) + " of w" + (n * 13 % 101)
def count([]) = signal
def count(word:rest) =
  word.toLowerCase() >key> counts.get(key) >seen>
  counts.put(key, if seen = null then 1 else seen + 1) >> count(rest)
def read(n) = if n = size then signal else count(words(line(n))) >> read(n + 1)

read(0) >> counts.size() * 1000000 + counts.get("w7")
{-
OUTPUT:
2003000022
-}
