-- One lease, and the runs that are executed under it.

import "internal/workflow/callers"
import Office from "internal/workflow/office"
import "internal/workflow/office" as offices
import Commit, Owner, Run from "internal/workflow/run"
import Ending from "internal/workflow/store"
import "internal/workflow/upkeep"

type Finish = {. run :: Run, ending :: Ending .}

-- The runs that are on trial together, since when, and whether the next death would set them aside.
type Trial = {. ids :: List[String], size :: Integer, since :: Integer, isLast :: Boolean .}

-- `safeUntil` is by our own clock. `admitted` has runs to load, and `released` the ids of those
-- that have been `stopped` for a notice. The next turn comes after both the last that was given and the last that was loaded.
type Tenure = {.
  office :: Office,
  owner :: Owner,
  runs :: Map[String, Run],
  admitted :: Channel[List[Run]],
  commits :: Channel[Commit],
  finishes :: Channel[Finish],
  acquittals :: Channel[String],
  stopped :: Channel[Run],
  released :: Channel[String],
  lastTurn :: Ref[Integer],
  lastLoaded :: Ref[Integer],
  trial :: Ref[Trial],
  renewedAt :: Ref[Integer],
  safeUntil :: Ref[Integer],
  isOver :: Cell[Signal]
.}

-- While a transaction of ours has the file locked, no one can take the lease, and we cannot renew it.
def _holdsLease(office :: Office, safeUntil :: Ref[Integer], isOver :: Cell[Signal]) :: Boolean =
  (safeUntil?, upkeep.elapsed()) >(deadline, now)>
  (
    if office.store.holders.value() :> 0 then
      safeUntil := max(deadline, now + _margin(office.lease))
    else if now :> deadline then upkeep.raise(isOver)
    else signal
  ) >> ~upkeep.isRaised(isOver)

-- With the time between two looks at the clock, this is still short of the lease.
def _margin(lease :: Integer) :: Integer = lease * 3 / 4

def Tenure(office :: Office) :: Tenure =
  val (commits, acquittals) = (Channel[Commit](), Channel[String]())
  val (safeUntil, isOver) = (Ref(0), Cell[Signal]())
  val owner = {.
    name = UUID(),
    workflow = office.workflow,
    store = office.store,
    lease = office.lease,
    isClosing = office.isClosing,
    holdsLease = lambda() = _holdsLease(office, safeUntil, isOver),
    commit = lambda(commit :: Commit) = offices.submit(office, commits, commit),
    acquit = lambda(id :: String) = offices.submit(office, acquittals, id),
    look = lambda() = offices.look(office),
    seenUntil = Ref(0),
    send = lambda(id :: Top, name :: Top, value :: Top) =
      callers.send(office, id, name, value, null)
  .}
  {.
    office = office,
    owner = owner,
    runs = Map[String, Run](),
    admitted = Channel[List[Run]](),
    commits = commits,
    finishes = Channel[Finish](),
    acquittals = acquittals,
    stopped = Channel[Run](),
    released = Channel[String](),
    lastTurn = Ref(0),
    lastLoaded = Ref(0),
    trial = Ref[Trial]({. ids = [], size = 1, since = 0, isLast = false .}),
    renewedAt = Ref(0),
    safeUntil = safeUntil,
    isOver = isOver
  .}

-- The store has given it so much time, counted from no earlier than `asked`.
def noteRenewal(tenure :: Tenure, asked :: Integer, time :: Integer) :: Signal =
  tenure.renewedAt := asked >> tenure.safeUntil := asked + _margin(time)

-- Publishes when the runs must stop. It halts if the program ends.
def lapse(tenure :: Tenure) :: Signal =
  def watch() :: Signal =
    upkeep.idle(tenure.office.lease / 8) >> if tenure.owner.holdsLease() then watch() else signal
  tenure.isOver? | watch()
