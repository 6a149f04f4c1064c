class System = "java.lang.System"

{- Waits for 1 ms over and over until `work` publishes, then publishes the nanoseconds that each wait took. -}
def ticking(work) =
  val isDone = Ref(false)
  def tick(before, waits) =
    if isDone? then waits else Rwait(1) >> System.nanoTime() >now> tick(now, now - before : waits)
  Let(work()) >> isDone := true >> stop | tick(System.nanoTime(), []) >waits> each(waits)

def times(n, act) = if n = 0 then signal else act(n - 1) >> times(n - 1, act)
def padding(size) = if size = 0 then "" else "." + padding(size - 1)
