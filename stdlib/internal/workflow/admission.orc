-- Which runs a process takes on.
--
-- When a process dies, no one knows which of its runs was the cause. A run that has seen two such deaths and got nowhere between them
-- is a *suspect*. The others go first. Suspects are then tried in groups, which double while all goes well, and one that the next
-- death would set aside is tried alone. So only a run that kills its process is ever set aside for that.

import Office, Policy from "internal/workflow/office"
import Deaths, FreeRun from "internal/workflow/store"
import "internal/workflow/store"
import Tenure, Trial from "internal/workflow/tenure"
import "internal/workflow/upkeep"

-- The most runs that a round takes on, so that other processes get their share.
val _batch = 256

-- `hasMore` is whether another round could take more at once, and `hasBacklog` whether any are left.
type Admission = {.
  ordinary :: List[String],
  suspects :: List[FreeRun],
  hasMore :: Boolean,
  hasBacklog :: Boolean
.}

val nobody = {. ordinary = [], suspects = [], hasMore = false, hasBacklog = false .} :: Admission

def _suspicious(policy :: Policy) :: Deaths = {.
  least = min(2, policy.maxDeaths - 1),
  most = policy.maxDeaths
.}

def _isLastChance(policy :: Policy, run :: FreeRun) :: Boolean = run.deaths = policy.maxDeaths - 1

-- How long the process must have lived. One that is killed from outside again and again then never gets to blame a run.
def _delay(run :: FreeRun) :: Integer = Floor(50 * 2 ** min(run.deaths, 10))

def _isTrialOver(trial :: Trial) :: Boolean =
  trial.ids = [] || upkeep.elapsed() - trial.since :> (if trial.isLast then 600000 else 5000)

def _nextTrial(Office, Trial, List[FreeRun]) :: List[FreeRun]
def _nextTrial(_, _, []) = []
def _nextTrial(office, trial, (first:_) as suspects) =
  if ~_isTrialOver(trial) || upkeep.elapsed() - office.opened <: _delay(first) then []
  else if _isLastChance(office.policy, first) then [first]
  else filter(lambda(run :: FreeRun) = run.deaths = first.deaths, suspects)

def _firstOf(count :: Integer, runs :: List[FreeRun]) :: List[FreeRun] =
  take(min(count, length(runs)), runs)

def _idsOf(runs :: List[FreeRun]) :: List[String] = map(lambda(run :: FreeRun) = run.id, runs)

def choose(tenure :: Tenure, tx :: Queries) :: Admission =
  val (office, trial) = (tenure.office, tenure.trial?)
  val deaths = _suspicious(office.policy)
  def room() :: Integer =
    if office.policy.limit = null then _batch
    else
      max(
        0,
        min(_batch, office.policy.limit - store.countExecuting(office.store, tx, office.workflow))
      )
  store.freeRunsOutside(office.store, tx, office.workflow, deaths, 1) >first>
  store.freeRunsWithin(office.store, tx, office.workflow, deaths, trial.size) >waiting>
  if first = [] && waiting = [] then nobody
  else
    room() >places> _firstOf(places, _nextTrial(office, trial, waiting)) >suspects>
    places - length(suspects) >rest>
    store.freeRunsOutside(office.store, tx, office.workflow, deaths, rest + 1) >free>
    {.
      ordinary = _idsOf(_firstOf(rest, free)),
      suspects = suspects,
      hasMore = places = _batch && length(free) :> rest,
      hasBacklog = length(free) :> rest || waiting /= []
    .}

def ids(admission :: Admission) :: List[String] =
  append(_idsOf(admission.suspects), admission.ordinary)

def beginTrial(tenure :: Tenure, admission :: Admission) :: Signal =
  if admission.suspects = [] then signal
  else
    tenure.trial := {.
      ids = _idsOf(admission.suspects),
      size = min(2 * length(admission.suspects), _batch),
      since = upkeep.elapsed(),
      isLast = _isLastChance(tenure.office.policy, head(admission.suspects))
    .}

-- Takes out of the trial the runs that are acquitted or have gone.
def reviewTrial(tenure :: Tenure, acquitted :: List[String]) :: Signal =
  tenure.trial? >trial>
  if trial.ids = [] then signal
  else
    Set(acquitted) >cleared>
    tenure.trial :=
      trial + {.
        ids =
          filter(
            lambda(id :: String) = tenure.runs.containsKey(id) && ~cleared.contains(id), trial.ids
          )
      .}
