{- Offers an echo, and a tally whose work on a shared map cannot be handed to another core. -}
val counts = Map()

def tally(0) = 0
def tally(n) = counts.put(n % 1000, counts.getOrDefault(n % 1000, 0) + 1) >> tally(n - 1)

Offer("echo", lambda(n) = n) >> Offer("tally", lambda(n) = tally(20000) + n) >>
Println("serving") >> stop
