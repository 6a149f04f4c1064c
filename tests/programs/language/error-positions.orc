{- An error names its place in the program, even when it happens in the library. -}
def half(n) = n / 2
  half("x")
| sum([1, true])
| map(take, [1])
| take(3, [1])
| Channel().push(1)
| 5(1)
| Error("mine")
{-
OUTPUT:
-}
{-
STDERR:
error-positions.orc:2:17: error: `/` expects a number as argument 1, but got "x"
error-positions.orc:4:3: error: `+` expects a number as argument 2, but got true
error-positions.orc:5:3: error: `take` takes 2 arguments, but was given 1
error-positions.orc:6:3: error: cannot take 3 elements from a list of 1
error-positions.orc:7:13: error: <Channel> has no member `push`
error-positions.orc:8:3: error: 5 cannot be called
error-positions.orc:9:3: error: mine
-}
