{- An inner clock holds the outer one until it has halted; a real timer holds neither. -}
def at(t, name) = Vawait(t) >> Println(name) >> stop
Vclock(IntegerTimeOrder) >> Vawait(0) >> (
    at(1, "outer")
  | Vclock(IntegerTimeOrder) >> (at(100, "inner") | Rwait(20) >> Println(Vtime()) >> stop)
  | Rwait(100) >> Vawait(1) >now> (Vawait(0) ; now))
{-
OUTPUT:
inner
100
outer
false
-}
