{- Binary trees: builds and walks many short-lived trees beside a long-lived one. -}
val size = 6

type Tree = Leaf() | Node(_, _)

def build(0) = Node(Leaf(), Leaf())
def build(depth) = Node(build(depth - 1), build(depth - 1))

def check(Leaf()) = 0
def check(Node(left, right)) = 1 + check(left) + check(right)

def churn(_, 0, total) = total
def churn(depth, left, total) = churn(depth, left - 1, total + check(build(depth)))

def round(total, depth) = churn(depth, 2 ** (size - depth + 4), total)

check(build(size + 1)) >stretch>
build(size) >longLived>
foldl(round, 0, rangeBy(4, size + 1, 4)) >churned> (stretch, churned, check(longLived))
{-
OUTPUT:
(255, 1984, 127)
-}
