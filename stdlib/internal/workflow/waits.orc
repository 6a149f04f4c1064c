-- `w.sleep`, `w.receive` and `w.next`.

import Run, Commit, Entry, Journal, Wait, Stored, Reached, Unused, Used from "internal/workflow/run"
import "internal/workflow/run" as runs
import Scope from "internal/workflow/scope"
import "internal/workflow/scope"
import MessageRow, NewStep, StepRow from "internal/workflow/store"
import "internal/workflow/upkeep"
import "internal/workflow/values"

site _Mark = "control mark_thread" :: lambda() :: {. isKilled :: lambda() :: Boolean .}

-- `event()` gives the time that it happened. The row says whether the run waits, for those who look.
def _await(
  run :: Run, here :: Scope, step :: NewStep, row :: Option[StepRow], event :: lambda() :: Integer
) :: Signal =
  def wait(isNoted :: Boolean) :: Integer =
    runs.mayBegin(run, here) >> _Mark() >mark> Cell[Signal]() >isOver>
    run.journal.waits.put({. step = step, mark = mark, isOver = isOver .}) >>
    (if isNoted then signal else runs.note(run, step + {. isWaiting = true .})) >>
    scope.waiting(here, event) >time> upkeep.awaitTurn(time) >> runs.commit(run, step) >turn>
    isOver := signal >> turn
  def turnOf(Option[StepRow]) :: Integer
  def turnOf(Some(row)) = if row.turn = null then wait(row.isWaiting) else row.turn
  def turnOf(None()) = wait(false)
  turnOf(row) >turn> upkeep.awaitTurn(turn)

-- For the waits that have been killed since it was last asked.
def abandoned(journal :: Journal) :: List[Commit] =
  def review(wait :: Wait) :: List[Commit] =
    if upkeep.isRaised(wait.isOver) then []
    else if wait.mark.isKilled() then [
      {. journal = journal, newStep = wait.step, turnGiven = null .}
    ]
    else journal.waits.put(wait) >> []
  journal.waits.getAll() >all> concat(map(review, all))

def sleep(run :: Run, given :: Top, delay :: Number) :: Signal =
  values.checkedName(given) >name> runs.callersScope(run) >here>
  runs.useName(run, "sleep", name) >row>
  (
    row >Some(stored)> Read[Integer](stored.value) ; Rtimer.time() + Ceil(min(max(delay, 0), 1e14))
  ) >deadline>
  -- A message that came in time must have been seen before the timer counts.
  _await(
    run,
    here,
    runs.newStep(run, here, "sleep", name) + {. value = "" + deadline .},
    row,
    lambda() =
      (if deadline <: run.owner.seenUntil? then signal else Atimer(deadline) >> run.owner.look()) >>
      deadline
  )

-- A name is used up only when its message is published, so a run can give up on one and wait for it again.
-- It says whether this call has the message, and not an earlier one.
def _take(
  run :: Run, here :: Scope, kind :: String, name :: String, message :: Cell[MessageRow]
) :: Boolean =
  def reach(Entry) :: Option[StepRow]
  def reach(Stored(row)) =
    runs.setEntry(run, kind, name, if row.turn = null then Unused() else Reached(row)) >> Some(row)
  def reach(Reached(row)) = Some(row)
  def reach(_) = None[StepRow]()
  runs.entry(run, kind, name) >entry> reach(entry) >row>
  _await(run, here, runs.newStep(run, here, kind, name), row, lambda() = message?.arrived) >>
  runs.setEntry(run, kind, name, Used()) /= Used()

def receive(run :: Run, given :: Top) :: Dynamic =
  values.checkedName(given) >name> runs.callersScope(run) >here>
  if runs.entry(run, "receive", name) = Used() then runs.usedTwice(run, "receive", name)
  else
    runs.inbox(run, name, null) >message> _take(run, here, "receive", name, message) >>
    values.decode(message?.value)

def next(run :: Run, given :: Top) :: Dynamic =
  values.checkedName(given) >queue> runs.callersScope(run) >here>
  def from(position :: Integer) :: Dynamic =
    runs.inbox(run, queue, position) >message>
    if _take(run, here, "next", queue + " #" + (position + 1), message) then
      run.positions := run.positions? + Record(queue, position + 1) >>
      run.inboxes.remove(runs.inboxName(queue, position)) >> values.decode(message?.value)
    else from(position + 1)
  fieldOr(run.positions?, queue, 0) >position> from(position)
