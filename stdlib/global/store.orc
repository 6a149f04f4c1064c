--# The workflow store
--# For looking after runs from outside, as `orcc workflows` does.

import "internal/workflow/callers"
import "internal/workflow/connection"
import HistoryRow, Key, MessageRow, NewMessage, Summary from "internal/workflow/store"
import "internal/workflow/store" as tables
import "internal/workflow/values"

--| `state` is one of [the states](workflows.md#states). What a run does not have yet is `null`.
type StoredRun = {.
  workflow :: String,
  id :: String,
  state :: String,
  error :: String,
  created :: Instant,
  finished :: Instant
.}

--| `kind` is `step`, `sleep`, `receive`, `next`, `compensation` or `undo`, and `state` is `done`, `halted`, `waiting` or `abandoned`; a compensation is `ready`.
--| It `began` at one time, and has had that state `since` another. The value of a sleep is its deadline.
type StoredStep = {.
  kind :: String,
  name :: String,
  state :: String,
  value :: Dynamic,
  began :: Instant,
  since :: Instant
.}

--| `runs()` publishes each run, the oldest first. `newest(choice)` lists some, by a record that may have `workflow`, `state`, `id` (its
--| beginning), `skip` and `limit` (100). `counts()` has the number in each state of each workflow.
--|
--| The others take a workflow and an id. `run` adds `input`, `result` and the number of `steps`, and halts if there is no such run. `steps` may
--| be given how many to skip and a limit. A message's `position` is its place in a queue, from 0, or `null`. `send`, `enqueue`, `cancel`,
--| `terminate` and `retry` are as a workflow's. `deleteFinished(age)` deletes the runs that finished longer ago than that, and as old messages
--| to runs that never began, and counts the runs.
type WorkflowStore = {.
  runs :: lambda() :: StoredRun,
  newest :: lambda({. .}) :: List[StoredRun],
  counts :: lambda() :: List[{. workflow :: String, state :: String, count :: Integer .}],
  run :: lambda(String, String) :: Dynamic,
  steps :: lambda(String, String) :: List[StoredStep] &&
    lambda(String, String, Integer, Integer) :: List[StoredStep],
  messages :: lambda(String, String) :: List[
    {. name :: String, position :: Integer, value :: Dynamic, arrived :: Instant .}
  ],
  send :: lambda(String, String, String, Top) :: Signal,
  enqueue :: lambda(String, String, String, Top) :: Signal,
  cancel :: lambda(String, String) :: Boolean,
  terminate :: lambda(String, String) :: Boolean,
  retry :: lambda(String, String) :: Boolean,
  deleteFinished :: lambda(Number) :: Integer
.}

def _key(workflow :: String, id :: String) :: Key = {.
  workflow = values.checkedName(workflow),
  id = values.checkedName(id)
.}

def _decoded(text :: String, fetch :: lambda() :: String) :: Dynamic =
  (if tables.isLeftOut(text) then fetch() else text) >whole>
  if whole = null then null else values.decode(whole)

def _summary(row :: Summary) :: StoredRun =
  row + {.
    created = Instant(row.created),
    finished = if row.finished = null then null else Instant(row.finished)
  .}

def _stateOf(row :: HistoryRow) :: String =
  if member(row.kind, ["step", "undo"]) then (if row.value = null then "halted" else "done")
  else if row.kind = "compensation" then "ready"
  else if row.turn /= null then "done"
  else if row.isWaiting then "waiting"
  else "abandoned"

def _step(db :: Database, run :: Key, row :: HistoryRow) :: StoredStep = {.
  kind = row.kind,
  name = row.name,
  state = _stateOf(row),
  value =
    if row.kind = "sleep" then Instant(Read[Number](row.value))
    else _decoded(row.value, lambda() = tables.wholeStep(db, run, row.kind, row.name)),
  began = Instant(row.began),
  since = Instant(row.since)
.}

def _readers(store :: connection.Store, db :: Database) :: Dynamic =
  def run(key :: Key) :: Dynamic =
    each(tables.findSummary(store, db, key)) >row>
    _summary(row) + {.
      input = _decoded("", lambda() = tables.wholeInput(db, key)),
      result = _decoded("", lambda() = tables.wholeResult(db, key)),
      steps = tables.countSteps(db, key)
    .}
  def steps(workflow :: String, id :: String) :: List[StoredStep] =
    steps(workflow, id, 0, 1000000000000)
  def steps(workflow :: String, id :: String, skip :: Integer, limit :: Integer) :: List[
    StoredStep
  ] =
    _key(workflow, id) >key>
    map(
      lambda(row :: HistoryRow) = _step(db, key, row), tables.history(store, db, key, skip, limit)
    )
  def message(workflow :: String, row :: MessageRow) = {.
    name = row.name,
    position = row.position,
    value = _decoded(row.value, lambda() = tables.wholeMessage(db, workflow, row)),
    arrived = Instant(row.arrived)
  .}
  {.
    runs = lambda() = tables.eachRun(store, db) >row> _summary(row),
    newest = lambda(choice :: {. .}) =
      map(
        _summary,
        tables.newestRuns(
          store, db, {. workflow = "", state = "", id = "", skip = 0, limit = 100 .} + choice
        )
      ),
    counts = lambda() = tables.countRuns(store, db),
    run = lambda(workflow :: String, id :: String) = run(_key(workflow, id)),
    steps = steps,
    messages = lambda(workflow :: String, id :: String) =
      map(
        lambda(row :: MessageRow) = message(workflow, row),
        tables.messagesOf(store, db, _key(workflow, id))
      )
  .}

def _writers(store :: connection.Store, db :: Database) :: Dynamic =
  def put(target :: Database, workflow :: String)(message :: NewMessage) :: String =
    target.transaction(lambda(tx :: Queries) =
      head(tables.putMessages(store, tx, values.checkedName(workflow), [message]))
    )
  def amending(change :: lambda(Queries, Key) :: Boolean)(
    workflow :: String, id :: String
  ) :: Boolean =
    _key(workflow, id) >key>
    connection.migrated(store).transaction(lambda(tx :: Queries) = change(tx, key))
  {.
    send = lambda(workflow :: String, id :: String, name :: String, value :: Top) =
      callers.sendBy(put(db, workflow), id, name, value, null),
    enqueue = lambda(workflow :: String, id :: String, queue :: String, value :: Top) =
      callers.sendBy(put(connection.migrated(store), workflow), id, queue, value, UUID()),
    cancel = amending(tables.cancel),
    terminate = amending(tables.terminate),
    retry = amending(tables.retry),
    deleteFinished = lambda(age :: Number) =
      Rtimer.time() - Floor(min(age, 1e15)) >before>
      connection.migrated(store).transaction(lambda(tx :: Queries) =
        tables.deleteFinished(tx, before)
      )
  .}

--| The store that `ORC_STORE` names, or the one at a URL. It must exist.
def WorkflowStore() :: WorkflowStore = WorkflowStore(connection.defaultUrl())
def WorkflowStore(url :: String) :: WorkflowStore =
  connection.visit(url) >store> connection.database(store) >db>
  _readers(store, db) + _writers(store, db)
