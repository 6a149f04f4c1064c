include "rounds.inc"

def on(f)(n) = range(0, n) >items> f(items)

val cases = [
  ("map and filter", on(lambda(xs) = filter(lambda(x) = x % 2 = 0, map(lambda(x) = x + 1, xs)))),
  ("folds", on(lambda(xs) = (foldr((+), 0, xs), foldr1((+), xs), afold((+), xs), cfold((+), xs)))),
  ("ends", on(lambda(xs) = (init(xs), last(xs), reverse(xs), take(length(xs) - 1, xs), drop(1, xs)))),
  ("concat", on(lambda(xs) = concat(map(lambda(x) = [x, x], append(xs, xs))))),
  ("zip and group", on(lambda(xs) = zip(xs, xs) >pairs> (unzip(pairs), group(pairs)))),
  ("sorting in order", on(sortUnique)),
  ("sorting in reverse", on(lambda(xs) = sort(reverse(xs)))),
  ("sorting at random", on(lambda(xs) = sort(map(lambda(i) = i * 7919 % 1000003, xs)))),
  ("any and all", on(lambda(xs) = (any(lambda(x) = x <: 0, xs), all(lambda(x) = x >= 0, xs)))),
  ("equality", on(lambda(xs) = map(Some, xs) = map(Some, xs))),
  ("iterating", on(lambda(xs) = xs.iterator() >it> rounds(length(xs), lambda(_) = it.next())))
]
