val cases = [
  ("map and filter", lambda(n) = range(0, n) >xs> filter(lambda(x) = x % 2 = 0, map(lambda(x) = x + 1, xs)))
]
