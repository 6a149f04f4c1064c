-- One execution of a run: what it knows of its history, and how it adds to that.
--
-- Whatever a run learns from a step, a sleep or a message is committed first and given its *turn*, a number. It is then
-- published only when the program is at rest and no lower turn is waiting. After a restart the stored turns are taken in
-- the same way, so a race between them has the same winner. A timer or a message that is not yet committed waits with its
-- time in place of a turn, and so comes after those and in the order of the times.

import "internal/runtime"
import Store from "internal/workflow/connection"
import "internal/workflow/scope"
import Claim, MessageRow, NewStep, StepRow from "internal/workflow/store"
import "internal/workflow/upkeep"

-- A sleep or a message whose row says that it is waited for.
type Wait = {.
  step :: NewStep,
  mark :: {. isKilled :: lambda() :: Boolean .},
  isOver :: Cell[Signal]
.}

-- What the clerk needs of a run to store its steps. It stops being current when it ends, or is taken away.
type Journal = {. isCurrent :: Ref[Boolean], waits :: Channel[Wait] .}

-- `turnGiven` is `null` for a row that only says whether the run waits.
type Commit = {. journal :: Journal, newStep :: NewStep, turnGiven :: Cell[Integer] .}

-- What the process that holds a lease does for its runs. `look` returns once all messages have been seen that came before it, and
-- `seenUntil` is the last time for which that holds. `acquit` says of a run that it does not take its process down.
type Owner = {.
  name :: String,
  workflow :: String,
  store :: Store,
  lease :: Integer,
  isClosing :: Cell[Signal],
  holdsLease :: lambda() :: Boolean,
  commit :: lambda(Commit) :: Signal,
  acquit :: lambda(String) :: Signal,
  look :: lambda() :: Signal,
  seenUntil :: Ref[Integer],
  send :: lambda(Top, Top, Top) :: Signal
.}

-- What is known of a name. A message's row is `Reached` until it is published, since another call may have to take over.
type Entry = Unused() | Stored(StepRow) | Reached(StepRow) | Used()

type Compensation = {. name :: String, undo :: lambda() :: Top .}

-- `positions` has a key for each queue that has been read. `compensations` has the latest first.
type Run = {.
  id :: String,
  claim :: Claim,
  owner :: Owner,
  witness :: runtime.Witness,
  scope :: scope.Scope,
  entries :: Map[String, Entry],
  inboxes :: Map[String, Cell[MessageRow]],
  journal :: Journal,
  positions :: Ref[Dynamic],
  compensations :: Ref[List[Compensation]],
  hasCommitted :: Ref[Boolean],
  isAcquitted :: Cell[Signal],
  isGone :: Cell[Signal]
.}

def Run(owner :: Owner, claim :: Claim) :: Run = {.
  id = claim.id,
  claim = claim,
  owner = owner,
  witness = runtime.Witness(),
  scope = scope.outermost(),
  entries = Map[String, Entry](),
  inboxes = Map[String, Cell[MessageRow]](),
  journal = {. isCurrent = Ref(true), waits = Channel[Wait]() .},
  positions = Ref[Dynamic]({. .}),
  compensations = Ref[List[Compensation]]([]),
  hasCommitted = Ref(false),
  isAcquitted = Cell[Signal](),
  isGone = Cell[Signal]()
.}

def entry(run :: Run, kind :: String, name :: String) :: Entry =
  run.entries.getOrDefault(kind + " " + name, Unused())

-- Gives what was known before.
def setEntry(run :: Run, kind :: String, name :: String, entry :: Entry) :: Entry =
  run.entries.put(kind + " " + name, entry) >before> if before = null then Unused() else before

def usedTwice(run :: Run, kind :: String, name :: String) :: Bot =
  Error("the run " + Write(run.id) + " has a second " + kind + " named " + Write(name))

def useName(run :: Run, kind :: String, name :: String) :: Option[StepRow] =
  def rowIn(Entry) :: Option[StepRow]
  def rowIn(Unused()) = None[StepRow]()
  def rowIn(Stored(row)) = Some(row)
  def rowIn(_) = usedTwice(run, kind, name)
  setEntry(run, kind, name, Used()) >before> rowIn(before)

-- `position` is `null` unless it is in a queue.
def inboxName(name :: String, position :: Integer) :: String =
  if position = null then " " + name else position + " " + name

def inbox(run :: Run, name :: String, position :: Integer) :: Cell[MessageRow] =
  inboxName(name, position) >key> Cell[MessageRow]() >fresh>
  run.inboxes.putIfAbsent(key, fresh) >before>
  if before = null then fresh else before

-- Of the code that calls one of the run's methods.
def callersScope(run :: Run) :: scope.Scope =
  run.witness.noteBegun() >> scope.outsideTransaction() >current>
  (
    current >Some(found)> Ift(found.activity.hasWaited = run.scope.activity.hasWaited) >> found
    ; run.scope
  )

def whileOurs(run :: Run) :: Signal = if run.witness.isOpen() then signal else upkeep.hang()

-- For anything that is not stored yet. A run that has been cancelled only goes over its history, to find its compensations.
def mayBegin(run :: Run, here :: scope.Scope) :: Signal =
  if run.claim.cancelled = null || here.isUndoing then whileOurs(run)
  else run.scope.activity.hasWaited := true >> upkeep.hang()

def newStep(run :: Run, here :: scope.Scope, kind :: String, name :: String) :: NewStep = {.
  id = run.id,
  kind = kind,
  name = name,
  value = null,
  isWaiting = false,
  isNested = scope.isNested(here),
  positions = null,
  began = Rtimer.time()
.}

def note(run :: Run, step :: NewStep) :: Signal =
  run.owner.commit({. journal = run.journal, newStep = step, turnGiven = null .})

-- Gives its turn.
def commit(run :: Run, step :: NewStep) :: Integer =
  whileOurs(run) >> run.hasCommitted := true >> Cell[Integer]() >turn>
  run.owner.commit({. journal = run.journal, newStep = step, turnGiven = turn .}) >> turn?

def acquit(run :: Run) :: Signal =
  if run.claim.deaths = 0 then signal
  else (run.isAcquitted := signal >> run.owner.acquit(run.id) ; signal)
