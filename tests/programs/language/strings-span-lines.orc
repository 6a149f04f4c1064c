{- A line end in a string is kept. -}
"one
  two -- not a comment" >text> (lines(text), Read("\"a
b\""))
{-
OUTPUT:
(["one", "  two -- not a comment"], "a\nb")
-}
