{- Prints how many milliseconds so many runs at once take, with so many steps each. -}
val [runs, steps] = map(Read, Arguments())

def count(w, n) =
  if n = steps then n else w.step("add " + n, lambda() = n + 1) >next> count(w, next)

Workflow("count", count) >counting> UUID() >batch> Rclock() >clock>
sum(map(lambda(run) = counting.run(batch + run, 0), range(0, runs))) >total>
Ift(total = runs * steps) >> clock.time()
