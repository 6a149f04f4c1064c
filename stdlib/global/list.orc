--# Lists
--# These also accept arrays, sets and the JVM collections. Those that take a function call it on
--# all the elements at once, unless they say otherwise.

import "internal/parallel"

--| Publishes every element.
--> each([1, 2, 3]) >n> Ift(n = 2) >> "found " + n
--< "found 2"
def each[A](List[A]) :: A
def each(item:rest) = item | each(rest)
def each([]) = stop

--| The list of the function's results, in the order of the elements.
--> map(lambda(n) = n * n, [1, 2, 3])
--< [1, 4, 9]
def map[A, B](lambda(A) :: B, List[A]) :: List[B]
def map(f, item:rest) = f(item) : map(f, rest)
def map(_, []) = []

--| The elements that pass the test.
--> filter(lambda(n) = n % 2 = 1, [1, 2, 3])
--< [1, 3]
def filter[A](lambda(A) :: Boolean, List[A]) :: List[A]
def filter(test, item:rest) =
  val keep = test(item)
  val kept = filter(test, rest)
  if keep then item : kept else kept
def filter(_, []) = []

--| Combines the elements from the left: `foldl(f, z, [a, b])` is `f(f(z, a), b)`.
--> foldl(lambda(total, digit) = 10 * total + digit, 0, [4, 0, 7])
--< 407
def foldl[A, B](lambda(B, A) :: B, B, List[A]) :: B
def foldl(f, total, item:rest) = foldl(f, f(total, item), rest)
def foldl(_, total, []) = total

-- The first list, reversed, in front of the second.
def _reverseOnto[A](List[A], List[A]) :: List[A]
def _reverseOnto(item:rest, done) = item : done >more> _reverseOnto(rest, more)
def _reverseOnto([], done) = done

--| The elements in the opposite order.
--> reverse([1, 2, 3])
--< [3, 2, 1]
def reverse[A](items :: List[A]) :: List[A] = _reverseOnto(items, [])

--| Combines the elements from the right: `foldr(f, z, [a, b])` is `f(a, f(b, z))`.
--> foldr(lambda(word, rest) = word + "/" + rest, "end", ["a", "b"])
--< "a/b/end"
def foldr[A, B](lambda(A, B) :: B, B, List[A]) :: B
def foldr(f, total, item:rest) = f(item, foldr(f, total, rest))
def foldr(_, total, []) = total

--| `foldl` that starts from the first element. An empty list is an error.
def foldl1[A](lambda(A, A) :: A, List[A]) :: A
def foldl1(f, first:rest) = foldl(f, first, rest)
def foldl1(_, []) = Error("the list is empty, so there is nothing to combine")

--| `foldr` that starts from the last element. An empty list is an error.
def foldr1[A](f :: lambda(A, A) :: A, items :: List[A]) :: A =
  foldl1(lambda(total :: A, item :: A) = f(item, total), reverse(items))

--| The first element. Halts if there is none.
--> (head([7, 8]), head([]) ; "none")
--< (7, "none")
def head[A](first:_ :: List[A]) :: A = first

--| All but the first element. Halts if there is none.
--> tail([7, 8, 9])
--< [8, 9]
def tail[A](_:rest :: List[A]) :: List[A] = rest

--| All but the last element. Halts if there is none.
def init[A](items :: List[A]) :: List[A] = reverse(tail(reverse(items)))

--| The last element. Halts if there is none.
--> last([7, 8, 9])
--< 9
def last[A](List[A]) :: A
def last(item:rest) = if rest = [] then item else last(rest)

--| Whether there are no elements.
--> empty([])
--< true
def empty(List[Top]) :: Boolean
def empty([]) = true
def empty(_) = false

--| The number of elements.
--> length(["a", "b"])
--< 2
def length(items :: List[Top]) :: Integer =
  def count(Integer, List[Top]) :: Integer
  def count(seen, _:rest) = seen + 1 >more> count(more, rest)
  def count(seen, []) = seen
  count(0, items)

--| The element at a position, counting from 0. Halts if there is none.
--> index(["a", "b", "c"], 1)
--< "b"
def index[A](List[A], Integer) :: A
def index(item:rest, position) = if position = 0 then item else index(rest, position - 1)

--| The elements of the first list and then of the second.
--> append([1], [2, 3])
--< [1, 2, 3]
def append[A](front :: List[A], back :: List[A]) :: List[A] = _reverseOnto(reverse(front), back)

--| The elements of each list in turn.
--> concat([[1], [], [2, 3]])
--< [1, 2, 3]
def concat[A](lists :: List[List[A]]) :: List[A] =
  reverse(foldl[List[A], List[A]](lambda(done, items) = _reverseOnto(items, done), [], lists))

--| The first so many elements. A count below 0 or above the length is an error.
--> take(2, [7, 8, 9])
--< [7, 8]
def take[A](count :: Integer, items :: List[A]) :: List[A] =
  def first(Integer, List[A]) :: List[A]
  def first(0, _) = []
  def first(wanted, item:rest) = item : first(wanted - 1, rest)
  def first(_, []) = Error("cannot take " + count + " elements from a list of " + length(items))
  first(count, items)

--| All but the first so many elements. A count below 0 or above the length is an error.
--> drop(2, [7, 8, 9])
--< [9]
def drop[A](count :: Integer, items :: List[A]) :: List[A] =
  def after(Integer, List[A]) :: List[A]
  def after(0, rest) = rest
  def after(unwanted, _:rest) = after(unwanted - 1, rest)
  def after(_, []) = Error("cannot drop " + count + " elements from a list of " + length(items))
  after(count, items)

--| Whether some element equals the value.
--> member("b", ["a", "b"])
--< true
def member(Top, List[Top]) :: Boolean
def member(wanted, item:rest) = if item = wanted then true else member(wanted, rest)
def member(_, []) = false

--| The function's results for the elements at each position, as far as the shorter list goes.
--> zipWith((*), [2, 3], [10, 100, 1000])
--< [20, 300]
def zipWith[A, B, C](lambda(A, B) :: C, List[A], List[B]) :: List[C]
def zipWith(_, [], _) = []
def zipWith(_, _, []) = []
def zipWith(f, left:lefts, right:rights) = f(left, right) : zipWith(f, lefts, rights)

--| Pairs the elements at each position, as far as the shorter list goes.
--> zip(["a", "b"], [1, 2])
--< [("a", 1), ("b", 2)]
def zip[A, B](lefts :: List[A], rights :: List[B]) :: List[(A, B)] =
  zipWith(lambda(left :: A, right :: B) = (left, right), lefts, rights)

--| The first elements and the second elements of a list of pairs.
--> unzip([("a", 1), ("b", 2)])
--< (["a", "b"], [1, 2])
def unzip[A, B](pairs :: List[(A, B)]) :: (List[A], List[B]) =
  (map(lambda((left, _) :: (A, B)) = left, pairs), map(lambda((_, right) :: (A, B)) = right, pairs))

--| Combines the elements of a list with an associative function, as a balanced tree of calls.
--| Halts if the list is empty.
def afold[A](f :: lambda(A, A) :: A, items :: List[A]) :: A =
  def tree(count :: Integer, from :: List[A]) :: A =
    if count = 1 then head(from)
    else count / 2 >half> f(tree(half, from), tree(count - half, drop(half, from)))
  length(items) >count> Ift(count :> 0) >> tree(count, items)

--| Combines the elements with an associative and commutative function, pairing results in
--| whatever order they arrive. Halts if the list is empty.
def cfold[A](f :: lambda(A, A) :: A, items :: List[A]) :: A =
  val ready = Channel[A]()
  def combine(left :: Integer) :: A =
    ready.get() >one>
    if left = 1 then one
    else
      ready.get() >other> ((ready.put(f(one, other)) ; ready.closeD()) >> stop | combine(left - 1))
  length(items) >count> Ift(count :> 0) >> seqMap(ready.put, items) >> combine(count)

--| Merges two lists that are sorted by the given "less than". Of equal elements, the first list's come first.
def mergeBy[A](lambda(A, A) :: Boolean, List[A], List[A]) :: List[A]
def mergeBy(less, (left:lefts) as all, (right:rights) as others) =
  if less(right, left) then right : mergeBy(less, all, rights)
  else left : mergeBy(less, lefts, others)
def mergeBy(_, lefts, []) = lefts
def mergeBy(_, [], rights) = rights

--| Merges two sorted lists.
def merge[A](lefts :: List[A], rights :: List[A]) :: List[A] = mergeBy[A]((<:), lefts, rights)

site _toList = "immediate to_list" :: lambda[A](List[A]) :: List[A]

--| Sorts by the given "less than". Equal elements keep their order.
--> sortBy(lambda(a, b) = a.length() <: b.length(), ["pear", "fig", "plum"])
--< ["fig", "pear", "plum"]
def sortBy[A](less :: lambda(A, A) :: Boolean, items :: List[A]) :: List[A] =
  -- Merging onto an accumulator reverses, so the runs rise and fall by turns.
  def weave(Boolean, List[A], List[A], List[A]) :: List[A]
  def weave(_, [], rights, done) = _reverseOnto(rights, done)
  def weave(_, lefts, [], done) = _reverseOnto(lefts, done)
  def weave(rising, (left:lefts) as all, (right:rights) as others, done) =
    if less(right, left) = rising then left : done >more> weave(rising, lefts, others, more)
    else right : done >more> weave(rising, all, rights, more)
  def skip(count :: Integer, from :: List[A]) :: List[A] =
    if count = 0 then from else from >_:rest> skip(count - 1, rest)
  def run(rising :: Boolean, count :: Integer, from :: List[A]) :: List[A] =
    if count = 1 then [head(from)]
    else
      count / 2 >half> ~rising >falling>
      weave(
        rising,
        run(falling, half, from),
        skip(half, from) >rest> run(falling, count - half, rest),
        []
      )
  _toList(items) >list> if list = [] then [] else length(list) >count> run(true, count, list)

site _cutRun = "pure cut_run" :: lambda[A](Top, List[A]) :: (List[A], List[A])
site _mergeRuns = "pure merge_runs" ::
  lambda[A](Top, List[List[A]], List[A]) :: (List[List[A]], List[A])

-- Halts unless the elements are all of one kind that the runtime can sort.
def _sortAlike[A](first :: A, items :: List[A]) :: List[A] =
  def cut(rest :: List[A], runs :: List[List[A]]) :: List[List[A]] =
    if rest = [] then reverse(runs) else _cutRun(first, rest) >(run, later)> cut(later, run : runs)
  def gather(runs :: List[List[A]], done :: List[A]) :: List[A] =
    if runs = [] then done else _mergeRuns(first, runs, done) >(left, more)> gather(left, more)
  cut(items, []) >runs> gather(runs, [])

--| Sorts into increasing order.
--> sort([3, 1, 2])
--< [1, 2, 3]
def sort[A](items :: List[A]) :: List[A] =
  _toList(items) >list>
  (list >first:_> _sortAlike(first, list) ; sortBy[A]((<:), list))

-- Keeps the last of each run of equal elements.
def _distinct[A](lambda(A, A) :: Boolean, List[A]) :: List[A]
def _distinct(same, item:(next:_ as rest)) =
  if same(next, item) then _distinct(same, rest) else item : _distinct(same, rest)
def _distinct(_, short) = short

--| Merges two sorted lists by the given equality and "less than", dropping duplicates.
def mergeUniqueBy[A](
  same :: lambda(A, A) :: Boolean,
  less :: lambda(A, A) :: Boolean,
  lefts :: List[A],
  rights :: List[A]
) :: List[A] =
  _distinct(same, mergeBy(less, lefts, rights))

--| Merges two sorted lists, dropping duplicates.
def mergeUnique[A](lefts :: List[A], rights :: List[A]) :: List[A] =
  mergeUniqueBy[A]((=), (<:), lefts, rights)

--| Sorts by the given equality and "less than", dropping duplicates.
def sortUniqueBy[A](
  same :: lambda(A, A) :: Boolean, less :: lambda(A, A) :: Boolean, items :: List[A]
) :: List[A] =
  sortBy(less, items) >sorted> _distinct(same, sorted)

--| Sorts into increasing order, dropping duplicates.
--> sortUnique([3, 1, 3])
--< [1, 3]
def sortUnique[A](items :: List[A]) :: List[A] = sortUniqueBy[A]((=), (<:), items)

--| Gathers the values of neighbouring pairs whose keys are equal by the given test.
def groupBy[K, V](same :: lambda(K, K) :: Boolean, pairs :: List[(K, V)]) :: List[(K, List[V])] =
  def gather(K, List[V], List[(K, V)]) :: List[(K, List[V])]
  def gather(key, values, (next, value):rest) if (same(next, key)) =
    gather(key, value : values, rest)
  def gather(key, values, rest) = (key, reverse(values)) : start(rest)
  def start(List[(K, V)]) :: List[(K, List[V])]
  def start((key, value):rest) = gather(key, [value], rest)
  def start([]) = []
  start(pairs)

--| Gathers the values of neighbouring pairs with equal keys: `[(1, 5), (1, 6)]` gives `[(1, [5, 6])]`.
--> group([("a", 1), ("a", 2), ("b", 3)])
--< [("a", [1, 2]), ("b", [3])]
def group[K, V](pairs :: List[(K, V)]) :: List[(K, List[V])] = groupBy[K, V]((=), pairs)

--| The numbers from `low` up to, but not including, `high`, in steps of the given size.
--> rangeBy(0, 1, 0.25)
--< [0, 0.25, 0.50, 0.75]
def rangeBy(low :: Number, high :: Number, step :: Number) :: List[Number] =
  def from(next :: Number) :: List[Number] = if next >= high then [] else next : from(next + step)
  if step <= 0 && low <: high then Error("a range needs a step above 0, but got " + step)
  else from(low)

--| The numbers from `low` up to, but not including, `high`.
--> range(2, 5)
--< [2, 3, 4]
def range[N](low :: N, high :: N) :: List[N] = rangeBy(low, high, 1) :!: List[N]

--| Whether some element passes the test. It publishes, and kills the other calls, as soon as it knows.
--> any(lambda(n) = n <: 0, [3, -1])
--< true
def any[A](test :: lambda(A) :: Boolean, items :: List[A]) :: Boolean =
  parallel.race(true, test, items)

--| Whether every element passes the test. It publishes, and kills the other calls, as soon as it knows.
--> all(lambda(n) = n <: 0, [3, -1])
--< false
def all[A](test :: lambda(A) :: Boolean, items :: List[A]) :: Boolean =
  parallel.race(false, test, items)

--| The sum of the numbers; 0 if there are none.
--> sum([1, 2.50])
--< 3.50
def sum(numbers :: List[Number]) :: Number = foldl[Number, Number]((+), 0, numbers)

--| The product of the numbers; 1 if there are none.
def product(numbers :: List[Number]) :: Number = foldl[Number, Number]((*), 1, numbers)

--| Whether every element is true.
def and(truths :: List[Boolean]) :: Boolean = foldl[Boolean, Boolean]((&&), true, truths)

--| Whether some element is true.
def or(truths :: List[Boolean]) :: Boolean = foldl[Boolean, Boolean]((||), false, truths)

--| The least element. An empty list is an error.
--> minimum([4, 2, 6])
--< 2
def minimum[A](items :: List[A]) :: A = foldl1(lambda(a :: A, b :: A) = min(a, b), items)

--| The greatest element. An empty list is an error.
--> maximum([4, 2, 6])
--< 6
def maximum[A](items :: List[A]) :: A = foldl1(lambda(a :: A, b :: A) = max(a, b), items)

--| The elements that an array or a collection has now.
--= iterableToList for arrayToList
--> arrayToList("a,b".split(","))
--< ["a", "b"]
site arrayToList = "immediate to_list" :: lambda[A](List[A]) :: List[A]
site iterableToList = "immediate to_list" :: lambda[A](List[A]) :: List[A]

--| A new array of the elements.
site listToArray = "immediate list_to_array" :: lambda[A](List[A]) :: Array[A]

--| A copy of the elements of an array from `start` up to, but not including, `end`.
def sliceArray[A](array :: Array[A], start :: Integer, end :: Integer) :: Array[A] =
  array.slice(start, end)

--| A site that publishes the next element each time it is called, and halts after the last.
def IterableToStream[A](items :: List[A]) :: lambda() :: A =
  Channel[A]() >queue> seqMap(queue.put, items) >> queue.getD
