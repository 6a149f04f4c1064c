{- Dining philosophers. Each picks up the lower-numbered fork first, so they cannot deadlock. -}

val seats = 5
val forks = Table(seats, lambda(_) = Semaphore(1))

def dine(seat, 0) = "philosopher " + seat + " has eaten enough"
def dine(seat, meals) =
  val neighbour = (seat + 1) % seats
  val first = forks(min(seat, neighbour))
  val second = forks(max(seat, neighbour))
  Rwait(Random(10)) >> first.acquire() >> second.acquire() >>
  Rwait(Random(10)) >> second.release() >> first.release() >>
  dine(seat, meals - 1)

upto(seats) >seat> Println(dine(seat, 3)) >> stop

{-
OUTPUT:PERMUTABLE
philosopher 0 has eaten enough
philosopher 1 has eaten enough
philosopher 2 has eaten enough
philosopher 3 has eaten enough
philosopher 4 has eaten enough
-}
