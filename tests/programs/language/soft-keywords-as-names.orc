{- These words are keywords only where they have to be. -}
def try(catch) = catch + 1
def capsule(import) = import * 2
val class = {. try = 1 .}
def site() = try(capsule(class.try))
site() | try site() / 0 catch (_) "caught"
{-
OUTPUT:PERMUTABLE
3
"caught"
-}
