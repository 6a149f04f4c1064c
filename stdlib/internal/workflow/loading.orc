-- Reading the histories of runs. That is apart from the clerk's rounds, which renew the lease meanwhile, and no query is large.

import "internal/workflow/connection"
import Run, Stored from "internal/workflow/run"
import "internal/workflow/run" as runs
import MessageRow, StepRow from "internal/workflow/store"
import "internal/workflow/store"
import Tenure from "internal/workflow/tenure"

def _whole(tenure :: Tenure, text :: String, fetch :: lambda(Queries) :: String) :: String =
  if store.isLeftOut(text) then connection.persist[String](tenure.office.store, 60000, fetch)
  else text

def deliver(tenure :: Tenure, run :: Run, message :: MessageRow) :: Signal =
  _whole(tenure, message.value, lambda(queries :: Queries) =
    store.wholeMessage(queries, run.owner.workflow, message)
  ) >text>
  (runs.inbox(run, message.name, message.position) := message + {. value = text .} ; signal)

def _byRun[R](idOf :: lambda(R) :: String, rows :: List[R]) :: Map[String, List[R]] =
  Map[String, List[R]]() >lists>
  seqMap(lambda(row :: R) = idOf(row) >id> lists.put(id, row : lists.getOrDefault(id, [])), rows) >>
  lists

-- Hands on each run with its input, once all that it needs is in memory. Replaying it then frees that, while the next is read.
def load(tenure :: Tenure, batch :: List[Run], loaded :: lambda(Run, String) :: Signal) :: Signal =
  val (db, workflow) = (tenure.office.store, tenure.office.workflow)
  val ids = map(lambda(run :: Run) = run.id, batch)
  def read[R](find :: lambda(connection.Store, Queries, String, List[String]) :: List[R]) :: List[
    R
  ] =
    connection.persist[List[R]](db, 60000, lambda(queries :: Queries) =
      find(db, queries, workflow, ids)
    )
  _byRun(lambda(row :: StepRow) = row.id, read(store.findSteps)) >steps>
  _byRun(lambda(row :: MessageRow) = row.id, read(store.findMessages)) >messages>
  def complete(run :: Run) :: String =
    val key = {. workflow = workflow, id = run.id .}
    def recall(row :: StepRow) :: Top =
      _whole(tenure, row.value, lambda(queries :: Queries) =
        store.wholeStep(queries, key, row.kind, row.name)
      ) >text>
      runs.setEntry(run, row.kind, row.name, Stored(row + {. value = text .})) >>
      tenure.lastLoaded := max[Integer](tenure.lastLoaded?, fieldOr(row, "turn", 0))
    seqMap(recall, steps.getOrDefault(run.id, [])) >> steps.remove(run.id) >>
    seqMap(
      lambda(row :: MessageRow) = deliver(tenure, run, row), messages.getOrDefault(run.id, [])
    ) >>
    _whole(tenure, run.claim.input, lambda(queries :: Queries) = store.wholeInput(queries, key))
  seqMap(lambda(run :: Run) = complete(run) >input> loaded(run, input), batch)
