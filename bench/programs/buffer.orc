{- Eight producers and five consumers share one bounded buffer of job records. -}
val size = 2000
val producerCount = 8
val consumerCount = 5

val jobs = BoundedChannel(50)

def produce(_, 0) = signal
def produce(id, left) =
  jobs.put({. producer = id, weight = left * id % 1000 .}) >> produce(id, left - 1)

def consume(count, total) =
  (jobs.get() >job> Some(job) ; None()) >next> handle(next, count, total)
def handle(Some(job), count, total) = consume(count + 1, total + job.weight + job.producer)
def handle(None(), count, total) = (count, total)

val results = map(lambda(_) = consume(0, 0), range(0, consumerCount))

joinMap(lambda(id) = produce(id, size / producerCount), range(1, producerCount + 1)) >>
jobs.close() >> (sum(map(fst, results)), sum(map(snd, results)))
{-
OUTPUT:
(2000, 767500)
-}
