{- Killing and halting go through any depth of nested combinators. -}
val never = Channel()
def pruned(n) = if n = 0 then never.get() else Let(pruned(n - 1) | never.get())
def fallback(n) = if n = 0 then Rwait(1) >> stop else ((fallback(n - 1) | stop) ; stop)
Let(pruned(50000) | Rwait(300) >> "killed") | (fallback(50000) ; "halted")
{-
OUTPUT:PERMUTABLE
"killed"
"halted"
-}
{-
STDERR:
-}
