--# Workflows
--# [Workflows](workflows.md) says what is promised.

import "internal/clerk"
import "internal/runtime"
import "internal/steps"
import "internal/store" as storage

site _apart = "control apart" :: lambda[A](lambda() :: A) :: A

--| What a workflow's function is given. `step(name, task)` stores and publishes the first value of the task, or that it halted.
--| `sleep(name, ms)` keeps its deadline, and `receive(name)` waits for the message of that name. `key(name)` is text that is the
--| same each time in this run, and in no other. `inbox(name)` can `send` that message to this run, and say whether it `isFull`.
--| A killed `receive` leaves the message for another of that name, and a killed step stores nothing unless its task had ended.
type WorkflowRun = steps.Handle

--| `run(id, input)` starts the run or joins it, and publishes its result. `send(id, name, value)` publishes a signal once the message is
--| stored. `cancel(id)` ends a run that is unfinished, and `forget(id)` deletes one that is finished; they say whether they did.
--| Killing `run` leaves the run going, and a killed `send` may still be stored.
type Workflow[A, B] = {.
  run :: lambda(Top, A) :: B,
  send :: lambda(Top, Top, Top) :: Signal,
  cancel :: lambda(Top) :: Boolean,
  forget :: lambda(Top) :: Boolean
.}

--| The workflow of this name, whose runs are calls of `body(w, input)`. Its unfinished runs resume, and keep the program going.
--> Workflow("order", lambda(w, item) = w.step("charge", lambda() = "paid for " + item)) >orders>
--> orders.run("order-1", "tea")
--< "paid for tea"
def Workflow[A, B](name :: String, body :: lambda(WorkflowRun, A) :: B) :: Workflow[A, B] =
  {.
    workflow = storage.checkedName(name), lease = clerk.leaseTime(),
    store = storage.open(storage.defaultURL(), true),
    bell = Channel[Signal](), isClosed = Cell[Signal](),
    starts = Channel[(String, String, Cell[Dynamic])](),
    sends = Channel[(List[Top], Cell[Dynamic])](), looks = Channel[Cell[Signal]](),
    awaited = Map[String, Cell[Dynamic]](), elsewhere = Set[String]()
  .} >office>
  def outcome(id :: String, row :: Dynamic) :: B =
    if row.state = "done" then storage.decodeValue(row.result)
    else if row.state = "cancelled" then runtime.fail("the run " + Write(id) + " was cancelled")
    else
      Ift(row.state = "running") >>
      runtime.fail(
        "the run " + Write(id) +
          " has stopped on an error, and resumes when the program is next started"
      )
  def run(given :: Top, input :: A) :: B =
    storage.checkedName(given) >id> storage.stored(input, "the input of the run " + Write(id)) >(
      text, _
    )>
    Cell[Dynamic]() >answer>
    office.starts.put((id, text, answer)) >> office.bell.put(signal) >>
    clerk.answerIn(office, answer) >(
      first, ending
    )>
    if storage.isSame(fieldOr([first], 0, text), text) then
      outcome(id, clerk.answerIn(office, ending))
    else Error("the run " + Write(id) + " was started with another input")
  body >settled>
  MakeSite(lambda() = signal | _apart(lambda() = clerk.serve(office, settled)) >> stop)() >> {.
    run = run,
    send = lambda(id :: Top, message :: Top, value :: Top) =
      clerk.send(office, id, message, value),
    cancel = lambda(id :: Top) = storage.cancelRun(office.store, office.workflow, id),
    forget = lambda(id :: Top) =
      storage.deleteRuns(
        office.store, "workflow = $1 and id = $2", [office.workflow, storage.checkedName(id)]
      ) :> 0
  .}
