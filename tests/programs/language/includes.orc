{- An include is found beside the file that names it. -}
include "included/outer.inc"
outer()
{-
OUTPUT:
"inner"
-}
