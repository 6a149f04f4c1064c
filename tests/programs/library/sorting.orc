{- `sort` gives what `sortBy((<:), …)` does, for every kind of element and for lists of many runs. -}
def numbers(0, _, made) = made
def numbers(n, seed, made) = numbers(n - 1, seed * 48271 % 2147483647, seed % 5000 - 2500 : made)
def agrees(items) = sort(items) = sortBy((<:), items)
def attempt(f) = try f() catch (_) "refused"
val some = numbers(17000, 1, [])

Println(map(agrees, [numbers(70000, 1, []), map(lambda(n) = "é" + n, some), append(some, [2 ** 70, 0.5])])) >>
Println(map(sort, [[], [1], [0f, -0f, -1.5f, 0f, -0f], [2, 1.0, 1, 1f], ["b", "", "a\u0000", "a", "é"], [true, false]])) >>
(sort(listToArray([2, 1])), sort(["one"]), attempt(lambda() = sort([1, "a"])))
{-
OUTPUT:
[true, true, true]
[[], [1], [-1.5, 0.0, -0.0, 0.0, -0.0], [1.0, 1, 1.0, 2], ["", "a", "a\u0000", "b", "é"], [false, true]]
([1, 2], ["one"], "refused")
-}
