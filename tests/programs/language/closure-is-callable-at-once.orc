{- A function can be called, or passed to a function, before what it captures is bound. -}
val late = Rwait(40) >> Println("bound") >> 1
def early() = Println("called") >> stop | late >> stop
def run(f) = f()
run(early) | early >> Println("published") >> stop
{-
OUTPUT:
called
bound
published
-}
