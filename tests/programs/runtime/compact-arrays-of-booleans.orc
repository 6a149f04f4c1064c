{- A large array that holds only booleans has a byte for each, until something else needs words. -}
val size = 20000
def mark(cells, at, step) = if at >= size then signal else cells(at) := true >> mark(cells, at + step, step)
def count(cells, at, found) =
  if at = cells.length() then found else count(cells, at + 1, if cells(at)? = true then found + 1 else found)
def marked() = Array(size, "boolean") >cells> mark(cells, 0, 7) >> cells
def attempt(f) = try f() catch (_) "refused"

seqMap(lambda(case) = Println(marked() >cells> case(cells) >seen> (seen, count(cells, 0, 0))), [
  lambda(cells) = (cells(0)?, cells(1)?, cells.get(size - 1)),
  lambda(cells) = cells(1) := "text" >> (cells(0)?, cells(1)?, cells(2)?),
  lambda(cells) = cells.set(7, null) >> cells(7)?,
  lambda(cells) = take(3, arrayToList(cells)),
  lambda(cells) = cells(3) >third> Rwait(1) >> third := true >> third?,
  lambda(cells) = cells.fill(true) >> cells(5)?,
  lambda(cells) = (attempt(lambda() = cells(size)?), attempt(lambda() = cells(-1) := true)),
  lambda(cells) = (cells = cells, Set([cells]).contains(cells)),
  lambda(_) = Array(size) >empty> empty(2) := false >> (empty(1)?, empty(2)?)
]) >> stop
{-
OUTPUT:
((true, false, true), 2858)
((true, "text", false), 2858)
(null, 2857)
([true, false, false], 2858)
(true, 2859)
(true, 20000)
(("refused", "refused"), 2858)
((true, true), 2858)
((null, false), 2858)
-}
