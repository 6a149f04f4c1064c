{- However a kill falls among many users of a pool, each thing that was taken is given back once. -}
val pool = Channel()
val taken = Counter(0)
def take() = pool.get() >it> taken.inc() >> Print("") >> it
def give(it) = taken.dec() >> pool.put(it)
def busy(0) = signal
def busy(n) = busy(n - 1)
def round(n) = settle(lambda() = upto(5) >k> using(take, give, lambda(it) = busy(n * k)) >> stop | busy(n * 7 % 50))

seqMap(pool.put, [1, 2, 3]) >> seqMap(round, range(0, 60)) >> (sort(pool.getAll()), taken.value())
{-
OUTPUT:
([1, 2, 3], 0)
-}
