{- Evaluates an expression tree, held in a datatype, for many values of its variable. -}
val size = 50
type Term = Number(_) | Variable() | Sum(_, _) | Product(_, _) | IfEven(_, _, _)
def grow(0, seed) = if seed % 3 = 0 then Variable() else Number(seed % 17)
def grow(depth, seed) =
  def part(n) = grow(depth - 1, (seed * 31 + n) % 1009)
  if seed % 5 = 0 then IfEven(part(1), part(2), part(3))
  else if seed % 2 = 0 then Sum(part(1), part(2))
  else Product(part(1), part(2))
def value(Number(n), _) = n
def value(Variable(), x) = x
def value(Sum(a, b), x) = (value(a, x) + value(b, x)) % 10007
def value(Product(a, b), x) = value(a, x) * value(b, x) % 10007
def value(IfEven(test, yes, no), x) = if value(test, x) % 2 = 0 then value(yes, x) else value(no, x)
val term = grow(10, 1)
def run(x, total) = if x = size then total else run(x + 1, total + value(term, x))

run(0, 0)
{-
OUTPUT:
235898
-}
