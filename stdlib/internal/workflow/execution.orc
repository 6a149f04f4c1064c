-- Calling a workflow's function for a run, and telling how that has ended.

import "internal/runtime"
import Run, Compensation, Entry, Stored from "internal/workflow/run"
import "internal/workflow/run" as runs
import "internal/workflow/scope"
import Ending, StepRow, Cancelled, Done, Failed, Halted from "internal/workflow/store"
import "internal/workflow/steps"
import "internal/workflow/upkeep"
import "internal/workflow/values"
import "internal/workflow/waits"

-- From then on, it is an error if the run reads a variable that has halted outside it, and a `misfit` if no clause matches its input.
site _watchRun = "immediate watch_run" :: lambda(runtime.Witness, Top) :: Signal

type Handle = {.
  id :: String,
  step :: lambda[A](Top, lambda() :: A) :: A,
  transaction :: lambda[A](Top, lambda(Queries) :: A) :: A,
  sleep :: lambda(Top, Number) :: Signal,
  receive :: lambda(Top) :: Dynamic,
  next :: lambda(Top) :: Dynamic,
  onCancel :: lambda(Top, lambda() :: Top) :: Signal,
  key :: lambda(Top) :: String,
  inbox :: lambda(String) :: {. send :: lambda(Top) :: Signal, isFull :: lambda() :: Boolean .}
.}

type Body = lambda(Handle, Dynamic) :: Top

def _handle(run :: Run) :: Handle = {.
  id = run.id,
  step = lambda[A](name :: Top, task :: lambda() :: A) = steps.step(run, name, task),
  transaction = lambda[A](name :: Top, task :: lambda(Queries) :: A) =
    steps.transaction(run, name, task),
  sleep = lambda(name :: Top, delay :: Number) = waits.sleep(run, name, delay),
  receive = lambda(name :: Top) = waits.receive(run, name),
  next = lambda(queue :: Top) = waits.next(run, queue),
  onCancel = lambda(name :: Top, undo :: lambda() :: Top) = steps.onCancel(run, name, undo),
  key = lambda(name :: Top) =
    hex(sha256(WriteJSON([run.owner.workflow, run.id, run.claim.created, name]))).substring(0, 32),
  inbox = lambda(name :: String) = {.
    send = lambda(value :: Top) = run.owner.send(run.id, name, value),
    isFull = lambda() = runs.inbox(run, name, null).readD() >> true ; false
  .}
.}

def _unreached(run :: Run) :: List[StepRow] =
  def rowIn(Entry) :: List[StepRow]
  def rowIn(Stored(row)) = [row]
  def rowIn(_) = []
  concat(map(rowIn, iterableToList(run.entries.values())))

def _failure(run :: Run, cause :: String) :: Ending =
  upkeep.warn(
    "the run " + Write(run.id) + " of " + Write(run.owner.workflow) + " has failed: " + cause
  ) >> Failed(cause)

-- The code that stored its history came further than this, so what stopped it now is new.
def _halted(run :: Run) :: Ending =
  _unreached(run) >unreached>
  (
    if run.hasCommitted? then []
    else if length(unreached) = run.entries.size() then unreached
    else
      filter(
        lambda(row :: StepRow) = ~row.isNested && (row.turn /= null || row.isWaiting), unreached
      )
  ) >missed>
  if run.witness.misfit() /= null then _failure(run, run.witness.misfit())
  else if missed = [] then Halted()
  else
    _failure(
      run,
      "this code halts before it comes to the " + head(missed).kind + " " +
        Write(head(missed).name) + ", which is stored"
    )

def _call(run :: Run, witness :: runtime.Witness, body :: Body, input :: String) :: Top =
  _handle(run) >handle> values.decode(input) >given> _watchRun(witness, given) >>
  body(handle, given)

-- Goes over a cancelled run's history, and gives the names of the compensations that it has not come to. An error or a halt on the way
-- need not matter. It may be in a wait that is not stored, though that is less likely once a branch can go no further.
def _rehearse(run :: Run, body :: Body, input :: String) :: List[String] =
  def missing() :: List[String] =
    map(
      lambda(row :: StepRow) = row.name,
      filter(lambda(row :: StepRow) = row.kind = "compensation", _unreached(run))
    )
  (runtime.Witness(), length(missing()), Rtime(), run.scope.activity.hasWaited) >(
    witness, count, began, hasStopped
  )>
  def watch() :: List[String] =
    upkeep.atRest() >>
    if length(run.compensations?) >= count then []
    else if Rtime() - began <: (if hasStopped? then 3000 else 60000) then Rwait(50) >> watch()
    else missing()
  def replay() :: Top =
    runtime.witnessed(witness, lambda() = _call(run, witness, body, input)) >> stop
    ; hasStopped := true
  witness.setSubject(run.scope) >> settle(lambda() = replay() >> stop | watch())

def _compensate(run :: Run, missing :: List[String]) :: Signal =
  if missing = [] then
    seqMap(lambda(compensation :: Compensation) = steps.undo(run, compensation), run.compensations?)
  else
    Error(
      "the run " + Write(run.id) +
        " is cancelled, but this code does not come to its `onCancel` named " + Write(head(missing))
    )

-- One that has come to a wait, with no step at work, is not what took its last owner down.
def _probation(run :: Run) :: Bot =
  upkeep.atRest() >> Iff(upkeep.isRaised(run.isAcquitted)) >>
  if run.scope.activity.hasWaited? && ~scope.isWorking(run.scope.activity) then
    runs.acquit(run) >> stop
  else upkeep.idle(100) >> _probation(run)

def setAside(run :: Run) :: Ending =
  _failure(
    run,
    "it was under way when " + run.claim.deaths +
      " processes died in a row, so it is set aside until it is retried"
  )

-- Halts if the run is taken away first.
def execute(run :: Run, body :: Body, input :: String) :: Ending =
  val witness = run.witness
  -- The body may halt as soon as it has published, so which of those is heard of first says nothing.
  val result = Cell[Top]()
  def proceed() :: Signal =
    if run.claim.cancelled = null then
      runtime.witnessed(witness, lambda() =
        _call(run, witness, body, input) >value> result := value
      )
    else
      _rehearse(run, body, input) >missing>
      runtime.witnessed(witness, lambda() = _compensate(run, missing))
  def encoded(value :: Top) :: String =
    runtime.witnessed(witness, lambda() =
      values.stored(value, "the result of the run " + Write(run.id)).text
    )
  def ending() :: Ending =
    (result.readD() >value> encoded(value) ; null) >text>
    if ~witness.isOpen() then witness.error() >error> Iff(error = null) >> Failed(error)
    else
      witness.dismiss() >>
      if run.claim.cancelled /= null then Cancelled()
      else if text = null then _halted(run)
      else Done(text)
  witness.setSubject(run.scope) >> runs.whileOurs(run) >>
  Let(
    witness.onEnd()
    | proceed()
    | Ift(run.claim.deaths :> 0) >> _probation(run)
  ) >> ending()
