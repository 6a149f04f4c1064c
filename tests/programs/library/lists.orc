{- The list functions. -}
val xs = [3, 1, 2]
def show(x) = Println(x)
show((map(lambda(x) = x * 2, xs), filter(lambda(x) = x :> 1, xs), reverse(xs), head(xs), tail(xs), init(xs), last(xs))) >>
show((empty([]), empty(xs), length(xs), index(xs, 1), append(xs, [9]), concat([[1], [], [2, 3]]), take(2, xs), drop(2, xs))) >>
show((foldl((-), 0, xs), foldr((-), 0, xs), foldl1((-), xs), foldr1((-), xs), afold((+), ["a", "b", "c"]), cfold((+), range(0, 9)))) >>
show((zip(xs, ["a", "b"]), unzip([(1, 2), (3, 4)]), zipWith((*), xs, xs), member(2, xs), member(5, xs))) >>
show((merge([1, 3], [2, 3]), mergeUnique([1, 3], [2, 3]), sort(xs), sort([]), sortUnique([2, 1, 2, 2]), group([(1, 5), (1, 6), (2, 7), (1, 8)]))) >>
show(sortBy(lambda((a, _), (b, _)) = a <: b, [(2, "a"), (1, "b"), (2, "c"), (1, "d"), (2, "e")])) >>
show((range(2, 5), rangeBy(0, 1, 0.5), sum(xs), product(xs), and([true, false]), or([false, true]), minimum(xs), maximum(xs))) >>
show((any(lambda(x) = if x = 3 then stop else x = 2, xs), all(lambda(x) = x :> 0, xs), any(lambda(x) = x :> 5, xs))) >>
(head([]) | last([]) | index(xs, 3) | index(xs, -1) | afold((+), []) | cfold((+), []) | cfold(lambda(_, _) = stop, xs) ; "silent")
{-
OUTPUT:
([6, 2, 4], [3, 2], [2, 1, 3], 3, [1, 2], [3, 1], 2)
(true, false, 3, 1, [3, 1, 2, 9], [1, 2, 3], [3, 1], [2])
(-6, 4, 0, 4, "abc", 36)
([(3, "a"), (1, "b")], ([1, 3], [2, 4]), [9, 1, 4], true, false)
([1, 2, 3, 3], [1, 2, 3], [1, 2, 3], [], [1, 2], [(1, [5, 6]), (2, [7]), (1, [8])])
[(1, "b"), (1, "d"), (2, "a"), (2, "c"), (2, "e")]
([2, 3, 4], [0, 0.5], 6, 6, false, true, 1, 3)
(true, true, false)
"silent"
-}
{-
STDERR:
-}
