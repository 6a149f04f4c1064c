--# Workflows
--# [Workflows](workflows.md) says what is promised.

import "internal/workflow/callers"
import "internal/workflow/clerk"
import "internal/workflow/connection"
import "internal/workflow/execution"
import Office, Policy from "internal/workflow/office"
import "internal/workflow/schedule"
import "internal/workflow/store"
import "internal/workflow/values"

site _apart = "control apart" :: lambda[A](lambda() :: A) :: A

--| What a workflow's function is given. `step(name, task)` stores and publishes the first value of the task, or that it halted.
--| `transaction(name, task)` is a step whose task is given `Queries` of the store's database, which commit with its value.
--| `sleep(name, ms)` keeps its deadline. `receive(name)` waits for the message of that name, and `next(queue)` for the next in that queue.
--| `onCancel(name, undo)` publishes a signal once it is stored that a cancel must call `undo()`, as a step. `key(name)` is text that is the
--| same each time in this run, and in no other. `inbox(name)` can `send` that message to this run, and say whether it `isFull`.
--| A killed `receive` or `next` leaves the message for another call, and a killed step stores nothing unless its task had ended.
type WorkflowRun = execution.Handle

--| `run(id, input)` starts the run or joins it, and publishes its result. `start` publishes a signal once the run is stored, `result(id)`
--| waits for it, and `state(id)` gives its [state](workflows.md#states) now, or halts if there is no such run. `send(id, name, value)` and
--| `enqueue(id, queue, value)` publish a signal once the message is stored; with a key as a fourth argument, `enqueue` can be repeated.
--|
--| `cancel(id)` ends an unfinished run after its compensations, and `terminate(id)` without them. `retry(id)` resumes one that has failed,
--| halted or been cancelled, and `forget(id)` deletes one that is finished. Each says whether it did.
--|
--| `schedule(cron, zone)` starts a run at [each of those times](workflows.md#schedules) until it is killed; its one option is `catchUp`.
--| `close()` [stops this process's share](workflows.md#closing), and waits 10 s for steps under way, or as many milliseconds as it is given.
--| Killing `run` or `result` leaves the run going, and any other call that is killed may still take effect.
type Workflow[A, B] = {.
  run :: lambda(Top, A) :: B,
  start :: lambda(Top, A) :: Signal,
  result :: lambda(Top) :: B,
  state :: lambda(Top) :: String,
  send :: lambda(Top, Top, Top) :: Signal,
  enqueue :: lambda(Top, Top, Top) :: Signal && lambda(Top, Top, Top, Top) :: Signal,
  cancel :: lambda(Top) :: Boolean,
  terminate :: lambda(Top) :: Boolean,
  retry :: lambda(Top) :: Boolean,
  forget :: lambda(Top) :: Boolean,
  schedule :: lambda(String, String) :: Bot && lambda(String, String, {. .}) :: Bot,
  close :: lambda() :: Signal && lambda(Number) :: Signal
.}

def _withDefaults(what :: String, defaults :: {. .}, options :: {. .}) :: Dynamic =
  map(lambda((key, _) :: (String, Dynamic)) = key, recordEntries(defaults)) >known>
  filter(
    lambda((key, _) :: (String, Dynamic)) = ~member(key, known), recordEntries(options)
  ) >unknown>
  if unknown = [] then defaults + options
  else
    Error(
      what + " has no option `" + fst(head(unknown)) + "`; it has `" + joinText(known, "` and `") +
        "`"
    )

def _policy(options :: {. .}) :: Policy =
  def count(name :: String, value :: Dynamic, least :: Integer) :: Integer =
    if (if Write(value).matches("[0-9]{1,15}") then value >= least else false) then value
    else
      Error(
        "the option `" + name + "` must be a whole number of at least " + least + ", but is " +
          Write(value)
      )
  _withDefaults("a workflow", {. limit = null, maxDeaths = 8 .}, options) >given> {.
    limit = if given.limit = null then null else count("limit", given.limit, 1),
    maxDeaths = count("maxDeaths", given.maxDeaths, 2)
  .}

def _methods(office :: Office) :: Dynamic =
  def enqueue(id :: Top, queue :: Top, value :: Top) :: Signal = enqueue(id, queue, value, UUID())
  def enqueue(id :: Top, queue :: Top, value :: Top, key :: Top) :: Signal =
    values.checkedName(key) >checked> callers.send(office, id, queue, value, checked)
  def keep(cron :: String, zone :: String) :: Bot = keep(cron, zone, {. .})
  def keep(cron :: String, zone :: String, options :: {. .}) :: Bot =
    _withDefaults("a schedule", {. catchUp = false .}, options) >given>
    schedule.keep(office, cron, zone, if given.catchUp then true else false)
  def close() :: Signal = close(10000)
  def close(patience :: Number) :: Signal = clerk.close(office, patience)
  {.
    run = lambda(id :: Top, input :: Top) = callers.run(office, id, input),
    start = lambda(id :: Top, input :: Top) = callers.start(office, id, input),
    result = lambda(id :: Top) = callers.result(office, id),
    state = lambda(id :: Top) = callers.state(office, id),
    send = lambda(id :: Top, name :: Top, value :: Top) =
      callers.send(office, id, name, value, null),
    enqueue = enqueue,
    cancel = lambda(id :: Top) = callers.amend(office, id, store.cancel),
    terminate = lambda(id :: Top) = callers.amend(office, id, store.terminate),
    retry = lambda(id :: Top) = callers.amend(office, id, store.retry),
    forget = lambda(id :: Top) = callers.amend(office, id, store.forget),
    schedule = keep,
    close = close
  .}

--| The workflow of this name, whose runs are calls of `body(w, input)`. Its unfinished runs resume, and keep the program going.
--| The [options](workflows.md#limits) are `limit` and `maxDeaths`.
--> Workflow("order", lambda(w, item) = w.step("charge", lambda() = "paid for " + item)) >orders>
--> orders.run("order-1", "tea")
--< "paid for tea"
def Workflow[A, B](name :: String, body :: lambda(WorkflowRun, A) :: B) :: Workflow[A, B] =
  Workflow[A, B](name, body, {. .})
def Workflow[A, B](
  name :: String, body :: lambda(WorkflowRun, A) :: B, options :: {. .}
) :: Workflow[A, B] =
  (values.checkedName(name), clerk.leaseTime(), _policy(options)) >(workflow, lease, policy)>
  connection.open() >db> body >settled> Office(workflow, db, lease, policy) >office>
  MakeSite(lambda() = signal | _apart(lambda() = clerk.serve(office, settled)) >> stop)() >>
  _methods(office)
