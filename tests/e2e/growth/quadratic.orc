include "rounds.inc"

val cases = [
  ("appending to a list", lambda(n) = build(n, [], lambda(items, i) = append(items, [i])))
]
