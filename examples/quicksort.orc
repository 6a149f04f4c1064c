{- Quicksort in place. The two sides of a partition are sorted in parallel. -}

def quicksort(items) =
  -- Moves what is below the pivot at `last` to the front, and publishes where the pivot ends up.
  def partition(next, boundary, last) =
    if next = last then swap(items(boundary), items(last)) >> boundary
    else if items(next)? <: items(last)? then
      swap(items(next), items(boundary)) >> partition(next + 1, boundary + 1, last)
    else partition(next + 1, boundary, last)

  def between(first, last) =
    if first >= last then signal
    else
      partition(first, first, last) >pivot> (between(first, pivot - 1), between(pivot + 1, last)) >>
      signal

  between(0, items.length() - 1)

val numbers = listToArray([31, 4, 15, 9, 26, 5, 35, 8, 9, 7])
quicksort(numbers) >> arrayToList(numbers)

{-
OUTPUT:
[4, 5, 7, 8, 9, 9, 15, 26, 31, 35]
-}
