-- A worker's function is paused while its caller is behind, however many branches it has.

val made = Counter()

def count(n) = made.inc() >> n | count(n + 1)

val taken = Counter()

Let(
  Offer("count", lambda() = count(0) | count(0)) >> Remote("count")() >> taken.inc() >>
  Ift(taken.value() >= 50000) >> made.value() - taken.value() <: 5000
)

{-
OUTPUT:
true
-}
