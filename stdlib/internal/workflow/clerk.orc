-- The thread that serves one workflow. It holds one lease after another, executes runs under each, and talks to the store in rounds.

import "internal/workflow/connection"
import Body from "internal/workflow/execution"
import "internal/workflow/execution"
import "internal/workflow/loading"
import Office from "internal/workflow/office"
import "internal/workflow/office" as offices
import "internal/workflow/round"
import Run from "internal/workflow/run"
import "internal/workflow/scope"
import Ending from "internal/workflow/store"
import "internal/workflow/store"
import Tenure from "internal/workflow/tenure"
import "internal/workflow/tenure" as tenures
import "internal/workflow/upkeep"

def _finish(tenure :: Tenure, run :: Run, ending :: Ending) :: Signal =
  offices.submit(tenure.office, tenure.finishes, {. run = run, ending = ending .})

-- Even loading a run may be what kills, so one that is set aside is not loaded.
def _loadAll(tenure :: Tenure, loaded :: lambda(Run, String) :: Signal) :: Bot =
  def isSetAside(run :: Run) :: Boolean = run.claim.deaths >= tenure.office.policy.maxDeaths
  tenure.admitted.get() >batch>
  seqMap(
    lambda(run :: Run) = run.isGone := signal >> _finish(tenure, run, execution.setAside(run)),
    filter(isSetAside, batch)
  ) >>
  loading.load(tenure, filter(lambda(run :: Run) = ~isSetAside(run), batch), loaded) >>
  _loadAll(tenure, loaded)

def _executeAll(tenure :: Tenure, body :: Body) :: Bot =
  val ready = Channel[(Run, String)]()
  def execute(run :: Run, input :: String) :: Top =
    Ift(run.witness.isOpen()) >> execution.execute(run, body, input) >ending>
    _finish(tenure, run, ending)
  _loadAll(tenure, lambda(run :: Run, input :: String) = ready.put((run, input)))
  | repeat(ready.get) >(run, input)>
    finally(lambda() = execute(run, input), lambda() = run.isGone := signal) >> stop

-- A run that someone has changed is free again once its clean-ups have ended, or have had their time.
def _releaseAll(tenure :: Tenure) :: Bot =
  repeat(tenure.stopped.get) >run> Let(run.isGone? | upkeep.idle(tenure.office.lease)) >>
  offices.submit(tenure.office, tenure.released, run.id) >> stop

-- Publishes when the lease is over. `isNeeded` is what the office has last been told.
def _rounds(
  tenure :: Tenure, mustLook :: Boolean, hadBacklog :: Boolean, isNeeded :: Ref[Boolean]
) :: Signal =
  val office = tenure.office
  def tell(needs :: Boolean) :: Signal =
    if needs = isNeeded? then signal else isNeeded := needs >> office.needs.put(needs)
  round.perform(tenure, mustLook) >outcome>
  if upkeep.isRaised(tenure.isOver) then signal
  else
    (if outcome.hasBacklog = null then hadBacklog else outcome.hasBacklog) >hasBacklog>
    tell(hasBacklog || outcome.hasMore || ~tenure.runs.isEmpty()) >>
    (if outcome.hasMore then signal else office.bell.get()) >>
    _rounds(tenure, outcome.hasMore, hasBacklog, isNeeded)

-- The runs of the lease before it are freed with no death to their names.
def _register(tenure :: Tenure, earlier :: String) :: Signal =
  val office = tenure.office
  connection.persist(office.store, lambda(db :: Database) =
    upkeep.elapsed() >now>
    db.transaction(lambda(tx :: Queries) =
      store.resign(tx, earlier) >>
      store.register(office.store, tx, tenure.owner.name, office.lease)
    ) >>
    now
  ) >asked> tenures.noteRenewal(tenure, asked, office.lease)

def _stopAtLapse(tenure :: Tenure, body :: Body) :: Bot =
  Let(tenures.lapse(tenure) | _executeAll(tenure, body) | _releaseAll(tenure)) >>
  Iff(tenure.runs.isEmpty()) >>
  upkeep.warn(
    "the lease of the workflow " + Write(tenure.office.workflow) +
      " could not be renewed, so its runs stop until it has another"
  ) >>
  stop

def _hold(
  current :: Ref[Tenure], body :: Body, earlier :: String, isNeeded :: Ref[Boolean]
) :: Bot =
  current? >tenure> tenure.office >office> _register(tenure, earlier) >>
  (
    _stopAtLapse(tenure, body)
    | _rounds(tenure, true, false, isNeeded) >> office.elsewhere.addAll(office.awaited.keys()) >>
      connection.disconnect(office.store) >>
      current := Tenure(office) >> _hold(current, body, tenure.owner.name, isNeeded)
  )

-- Publishes when the program has nothing more to wait for.
def _poll(office :: Office) :: Signal =
  def tick() :: Bot =
    upkeep.idle(min(office.lease / 8, 200)) >>
    (if office.isPollDue? then signal else office.isPollDue := true >> office.bell.put(signal)) >>
    tick()
  tick() ; signal

def _keepAwake(office :: Office, isNeeded :: Boolean) :: Bot =
  Let(office.needs.get() | Ift(isNeeded) >> upkeep.stayAwake()) >next> _keepAwake(office, next)

-- Publishes when no step is at work and all is stored, or the time is up.
def _close(current :: Ref[Tenure]) :: Signal =
  val office = current?.office
  def isWorking() :: Boolean =
    any(
      lambda(run :: Run) = scope.isWorking(run.scope.activity),
      iterableToList(current?.runs.values())
    )
  -- The first time stores the steps, and the second the runs that have ended with them.
  def flush() :: Signal = offices.look(office) >> upkeep.atRest()
  def drain() :: Signal =
    upkeep.atRest() >> if isWorking() then Rwait(10) >> drain() else flush() >> flush()
  office.patience? >patience> Let(drain() | Rwait(patience) | upkeep.stayAwake())

-- If this cannot be done, the lease will pass.
def _resign(tenure :: Tenure) :: Top =
  def resign(tx :: Queries) :: Top = store.resign(tx, tenure.owner.name)
  Let(
    (try connection.database(tenure.office.store).transaction(resign) catch (_) signal)
    | Rwait(min(tenure.office.lease, 5000))
  )

def serve(office :: Office, body :: Body) :: Signal =
  Ref(Tenure(office)) >current>
  def work() :: Signal =
    Let(
      (_hold(current, body, "", Ref(true)) ; signal)
      | _keepAwake(office, true)
      | _poll(office)
      | _close(current)
    )
  settle(lambda() = finally(work, lambda() = _resign(current?))) >> office.isClosed := signal

def close(office :: Office, patience :: Number) :: Signal =
  max(patience, 0) >limit> upkeep.raise(office.isClosing) >> (office.patience := limit ; signal) >>
  upkeep.awake(lambda() = office.isClosed?)

def leaseTime() :: Integer =
  (Environment("ORC_STORE_LEASE") >text> Iff(text = "") >> text ; "10000") >text>
  if text.matches("[1-9][0-9]{2,7}") then Read[Integer](text)
  else
    upkeep.abandon(
      "ORC_STORE_LEASE is " + Write(text) + ", but must be from 100 to 99999999 milliseconds"
    )
