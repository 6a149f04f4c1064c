{- Values of 2 ** 200 parts, made of a few objects, are compared and hashed at once. -}
def doubled(0, value) = value
def doubled(n, value) = (value, [value]) >pair> doubled(n - 1, pair)
val (a, b, other) = (doubled(200, 1), doubled(200, 1.0), (doubled(199, 1), [doubled(199, 2)]))

Set([a]) >set> (a = b, a = other, set.contains(b), set.contains(other))
{-
OUTPUT:
(true, false, true, false)
-}
