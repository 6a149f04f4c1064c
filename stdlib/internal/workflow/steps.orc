-- `w.step`, `w.transaction` and `w.onCancel`.

import "internal/runtime"
import "internal/workflow/connection"
import Run, Compensation from "internal/workflow/run"
import "internal/workflow/run" as runs
import Scope from "internal/workflow/scope"
import "internal/workflow/scope"
import NewStep, StepRow from "internal/workflow/store"
import "internal/workflow/store"
import "internal/workflow/upkeep"
import "internal/workflow/values"

def _valueOf(name :: String) :: String = "the value of the step " + Write(name)

-- The task is not called again, so what it read from queues must be counted from here.
def _restorePositions(run :: Run, text :: String) :: Signal =
  def restore((queue, position) :: (String, Dynamic)) :: Signal =
    run.positions? >before>
    run.positions := before + Record(queue, max[Integer](position, fieldOr(before, queue, 0)))
  if text = null then signal else seqMap(restore, recordEntries(values.decode(text)))

def _positions(run :: Run) :: String =
  run.positions? >positions>
  if positions = {. .} then null else values.stored(positions, "a position").text

def _mayPerform(run :: Run, outer :: Scope) :: Signal =
  runs.mayBegin(run, outer) >>
  if run.owner.holdsLease() && (outer.steps /= [] || ~upkeep.isRaised(run.owner.isClosing)) then
    signal
  else upkeep.hang()

def _mayStoreHalt(run :: Run) :: Signal =
  run.witness.misfit() >misfit>
  if misfit = null then signal else Error("the run " + Write(run.id) + " halts because " + misfit)

-- A task that halts after an exception has left it has not halted for good.
def _perform[A](
  run :: Run,
  outer :: Scope,
  step :: NewStep,
  task :: lambda(NewStep) :: A,
  isTransaction :: Boolean
) :: A =
  def attempt(inner :: Scope) :: values.Stored =
    runtime.Witness() >witness>
    witness.setSubject(if isTransaction then inner + {. isTransaction = true .} else inner) >>
    (
      Let(
        runtime.witnessed(witness, lambda() =
          Let(task(step)) >value> values.stored(value, _valueOf(step.name))
        )
      )
      ; runs.whileOurs(run) >> Ift(witness.isClean()) >> _mayStoreHalt(run) >> {.
          text = null,
          value = null
        .}
    )
  _mayPerform(run, outer) >> scope.inStep(outer, attempt) >{. text = text, value = value .}>
  runs.commit(run, step + {. value = text, positions = _positions(run) .}) >turn>
  runs.acquit(run) >> upkeep.awaitTurn(turn) >> Iff(text = null) >> value

-- A transaction may have been committed just before a crash, and have no turn.
def _replay(run :: Run, outer :: Scope, row :: StepRow) :: Dynamic =
  (
    if row.turn /= null then row.turn
    else runs.mayBegin(run, outer) >> runs.commit(run, row + {. began = null .})
  ) >turn>
  upkeep.awaitTurn(turn) >> _restorePositions(run, row.positions) >> Iff(row.value = null) >>
  values.decode(row.value)

def _step[A](
  run :: Run,
  outer :: Scope,
  kind :: String,
  name :: String,
  task :: lambda(NewStep) :: A,
  isTransaction :: Boolean
) :: A =
  def from(Option[StepRow]) :: A
  def from(Some(row)) = _replay(run, outer, row)
  def from(None()) =
    runs.newStep(run, outer, kind, name) >step> _perform(run, outer, step, task, isTransaction)
  runs.useName(run, kind, name) >row> from(row)

def step[A](run :: Run, given :: Top, task :: lambda() :: A) :: A =
  values.checkedName(given) >name> runs.callersScope(run) >outer>
  _step(run, outer, "step", name, lambda(_ :: NewStep) = task(), false)

-- Each is thrown to roll a transaction back.
type _Objection = _NotOurs() | _AlreadyDone()

-- Its row has a key, so however many owners try, only one transaction can commit.
def _commitWith(run :: Run, step :: NewStep, task :: lambda(Queries) :: Top) :: Dynamic =
  val owner = run.owner
  def isOurs(tx :: Queries) :: Boolean =
    store.checkLease(owner.store, tx, owner.name, owner.lease / 3, true) >lease>
    (
      lease >Some(notices)> (if notices = 0 then true else ~store.hasNotice(tx, owner.name, run.id))
      ; false
    )
  def perform(tx :: Queries) :: String =
    Let(task(tx)) >value> values.stored(value, _valueOf(step.name)).text >text>
    runs.whileOurs(run) >>
    if ~isOurs(tx) then throw _NotOurs()
    else if store.addStep(tx, owner.workflow, step + {. value = text .}) then text
    else throw _AlreadyDone()
  -- A commit that seemed to fail may have been made.
  def once(tx :: Queries) :: String =
    store.wholeStep(
      tx, {. workflow = owner.workflow, id = run.id .}, step.kind, step.name
    ) >earlier>
    if earlier = null then perform(tx) else earlier
  def attempt() :: String =
    try upkeep.awake(lambda() = connection.transactFor(owner.store, once))
    catch (_NotOurs()) upkeep.hang()
    catch (_AlreadyDone()) attempt()
  values.decode(attempt())

def transaction[A](run :: Run, given :: Top, task :: lambda(Queries) :: A) :: A =
  values.checkedName(given) >name> runs.callersScope(run) >outer>
  _step[A](run, outer, "step", name, lambda(step :: NewStep) = _commitWith(run, step, task), true)

-- The variables that `undo` uses are waited for, since the code that would bind them is killed before it is called.
def onCancel(run :: Run, given :: Top, task :: lambda() :: Top) :: Signal =
  def turnOf(Scope, String, Option[StepRow]) :: Integer
  def turnOf(_, _, Some(row)) = row.turn
  def turnOf(here, name, None()) =
    runs.mayBegin(run, here) >> runs.commit(run, runs.newStep(run, here, "compensation", name))
  values.checkedName(given) >name> runs.callersScope(run) >here> task >undo>
  if scope.isNested(here) then
    Error("`onCancel` cannot be called inside a step, since a stored step does not run again")
  else
    runs.useName(run, "compensation", name) >row> turnOf(here, name, row) >turn>
    upkeep.awaitTurn(turn) >>
    run.compensations := {. name = name, undo = undo .} : run.compensations?

def undo(run :: Run, compensation :: Compensation) :: Signal =
  _step(
    run,
    run.scope + {. isUndoing = true .},
    "undo",
    compensation.name,
    lambda(_ :: NewStep) = compensation.undo(),
    false
  ) >> signal
  ; signal
