{- Three ways to put a limit on a slow call. Pruning kills the loser, so nothing is left running. -}

def lookup(name, delay) = Rwait(delay) >> name + " answered"

-- A default.
val fallback = lookup("slow", 60000) | Rwait(50) >> "used the default"

-- Telling a timeout from an answer.
def describe(Some(answer)) = answer
def describe(None()) = "timed out"
val detected = Let(timeout(lookup("quick", 10), 5000))

-- Keeping whatever has arrived by a deadline.
val arrived = Channel()
val partial =
  Let(
    each([(1, 10), (2, 20), (3, 60000)]) >(n, delay)> Rwait(delay) >> arrived.put(n) >> stop
    | Rwait(300)
  ) >>
  arrived.getAll()

Println(fallback) >> Println(describe(detected)) >> Println(partial) >> stop

{-
OUTPUT:
used the default
quick answered
[1, 2]
-}
