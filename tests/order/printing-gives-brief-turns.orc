{- A branch that is already awake gets a few steps when another prints, but does not run on ahead of it. -}
val (start, results) = (Cell(), Channel())
def wrapUp(0) = results.close()
def wrapUp(k) = wrapUp(k - 1)

start? >> wrapUp(1000) >> stop
| Rwait(1) >> start := signal >> Println("working") >> results.put(1) >> stop
| (results.get() ; "lost")
{-
OUTPUT:
working
1
-}
