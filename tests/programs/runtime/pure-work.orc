{- Pure work of every shape, with the things that tie it to one scheduler mixed in. -}
type Tree = Node(_, _) | Leaf()
def fib(n) = if n <: 2 then n else fib(n - 1) + fib(n - 2)
def grow(n) = if n = 0 then Leaf() else Node(grow(n - 1), grow(n - 1))
def leaves(Leaf()) = 1
def leaves(Node(a, b)) = leaves(a) + leaves(b)
def adder(n) = lambda(x) = x + n
val cell = Ref(5)
val add = adder(fib(3))
val late = Rwait(5) >> 7
def carry(thing) = fib(15) >> thing
(fib(20), leaves(grow(10)), carry(cell) = cell, carry(add) = add, carry(late) + carry(cell)?, carry("s" + 2 ** 70),
 sum(collect(lambda() = upto(20) >n> fib(n))), (carry(1) / carry(0) ; "failed"), carry(Write([cell])))
{-
OUTPUT:
(6765, 1024, true, true, 12, "s1180591620717411303424", 10945, "failed", "[<Ref>]")
-}
{-
STDERR:
pure-work.orc:13:58: error: division by zero
-}
