{- A persistent binary search tree, built from a datatype. -}
val size = 2000
type Tree = Node(_, _, _) | Leaf()
def insert(Leaf(), key) = Node(Leaf(), key, Leaf())
def insert(Node(left, here, right) as tree, key) =
  if key < here then Node(insert(left, key), here, right)
  else if key = here then tree
  else Node(left, here, insert(right, key))
def build(0, _, tree) = tree
def build(n, seed, tree) =
  (seed * 1103515245 + 12345) % 2147483648 >next> insert(tree, next % 100003) >bigger>
  build(n - 1, next, bigger)
def depths(Leaf(), _) = 0
def depths(Node(left, _, right), depth) = depth + depths(left, depth + 1) + depths(right, depth + 1)

depths(build(size, 42, Leaf()), 1)
{-
OUTPUT:
25067
-}
