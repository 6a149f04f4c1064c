{- A number that ends in `f` is a double. -}
def name(0.5f) = "half"
def name(-1f) = "minus one"
def name(_) = "other"
def f(x) = x

Println((0.1f + 0.2f, 0.1 + 0.2, 1f / 3, 7 / 2f, 2.5e3f, -0f, 1e-320f :> 0, 1f / 0)) >>
Println((0.5f = 0.5, 0.5f * 0.10, floor(2.7f), 2f ** 0.5f = sqrt(2), Read("[1.5f, -2f]"))) >>
map(name, [0.5f, 0.5, -1, f(2)])
{-
OUTPUT:
(0.30000000000000004, 0.3, 0.3333333333333333, 3.5, 2500.0, -0.0, true, Infinity)
(true, 0.050, 2, true, [1.5, -2.0])
["half", "half", "minus one", "other"]
-}
