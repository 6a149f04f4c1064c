{- An `ArrayList` that grows to 32 million pairs, all of which are then replaced twice. -}
include "ticking.inc"
class ArrayList = "java.util.ArrayList"
val size = 32000000
val items = ArrayList()

ticking(lambda() =
  times(size, lambda(n) = items.add((n, n))) >>
  times(2 * size, lambda(n) = items.set(n % size, (n, n)))
)
