{- Runs the commands in a TOML file, each as soon as those that it needs have succeeded, and shows their output as
   it comes. The first failure stops the others. However the run ends, on Ctrl-C too, each task that was started
   has its `clean` command run. With no file it runs the graph below. -}

val sample = "
[fetch]
run = ['echo', 'fetched']

[serve]
needs = ['fetch']
run = ['sleep', '600']
clean = ['echo', 'server removed']

[test]
needs = ['fetch']
run = ['sh', '-c', 'echo one test failed >&2; exit 3']

[publish]
needs = ['test']
run = ['echo', 'published']
"

val flags = Flags("Runs a graph of commands.", {. file = "", jobs = 4 .}, {.
  file = {.
    help = "A table for each task, with run, and perhaps needs, folder and clean",
    positional = true
  .},
  jobs = {. help = "The most tasks at a time", short = "j" .}
.})

def needs(task) = fieldOr(task, "needs", [])

-- The names of the tasks that can never start.
def unreachable(tasks, done) =
  def isReady((_, task)) = all(lambda(name) = member(name, done), needs(task))
  val (ready, others) = (filter(isReady, tasks), filter(lambda(task) = ~isReady(task), tasks))
  if ready = [] then map(fst, others) else unreachable(others, append(map(fst, ready), done))

def execute(name, command, folder) =
  InvokeExecutable(command, {. folder = folder, input = "", untilExit = true .}) >process>
  (
    (repeat(process.readOutLine) | repeat(process.readErrLine)) >line>
    Println(name + ": " + line) >> stop
    ; process.exitValue()
  )

-- Publishes what went wrong, or "" if nothing did.
def run(tasks) =
  val places = Semaphore(flags.jobs)
  val successes = apply(Record, concat(map(lambda((name, _)) = [name, Cell()], tasks)))
  def attempt(name, task) =
    fieldOr(task, "folder", ".") >folder> finally(
      lambda() = execute(name, task.run, folder) ; 127,
      lambda() = field(task, "clean") >command> execute(name, command, folder)
    )
  def start((name, task)) =
    joinMap(lambda(needed) = field(successes, needed)?, needs(task)) >>
    withLock(places, lambda() = attempt(name, task)) >status>
    if status = 0 then field(successes, name) := signal >> stop
    else name + " failed with status " + status
  settle(lambda() = forkMap(start, tasks) ; "")

recordEntries(ReadTOML(if flags.file = "" then sample else ReadFile(flags.file))) >tasks>
unreachable(tasks, []) >stuck>
(
  if stuck = [] then run(tasks)
  else "these need a task that is missing, or each other: " + joinText(stuck, ", ")
) >flaw>
Println(if flaw = "" then "all done" else flaw) >> Ift(flaw /= "" && flags.file /= "") >> Exit(1)

{-
OUTPUT:
fetch: fetched
test: one test failed
serve: server removed
test failed with status 3
-}
