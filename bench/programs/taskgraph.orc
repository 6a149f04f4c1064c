{- Runs a build graph: every task waits on the cells of the named tasks that it needs. -}
val size = 100

def name(n) = "task-" + n

def task(n) =
  val r = (n + 1) * 48271 % 2147483647
  val needs = if n <: 10 then [] else map(lambda(k) = name(n - 1 - r / k % min(n, 500)), [1, 7, 61])
  {. name = name(n), cost = 1 + r % 20, needs = needs .}

-- Listed from the last to the first, so that most have to wait.
val tasks = reverse(map(task, range(0, size)))
val finished = Map()

def run(job) =
  val start = foldl(max, 0, map(lambda(need) = finished.get(need).read(), job.needs))
  val end = start + job.cost
  finished.get(job.name).write(end) >> end

seqMap(lambda(job) = finished.put(job.name, Cell()), tasks) >>
map(run, tasks) >ends> (maximum(ends), sum(ends))
{-
OUTPUT:
(167, 7512)
-}
