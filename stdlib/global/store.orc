--# The workflow store
--# For looking after runs from outside, as `orcc workflows` does.

import "internal/store" as storage

--| `state` is `running`, `done`, `halted`, `cancelled`, or `failed` if it has stopped on an `error` and waits for mended code.
--| What a run does not have yet is `null`.
type StoredRun = {.
  workflow :: String,
  id :: String,
  state :: String,
  error :: String,
  created :: Instant,
  finished :: Instant
.}

--| `kind` is `step`, `sleep` or `receive`, and `state` is `done`, `halted`, `waiting` or `abandoned`. The value of a sleep is its deadline.
type StoredStep = {.
  kind :: String,
  name :: String,
  state :: String,
  value :: Dynamic,
  since :: Instant
.}

--| `runs()` publishes each run, the oldest first. The others take a workflow and an id: `run` adds `input` and `result`, and halts if there
--| is no such run; `send` takes a name and a value too; `cancel` says whether the run was unfinished. `deleteFinished(age)`
--| deletes the runs that finished longer ago than that, and as old messages to runs that never began, and counts the runs.
type WorkflowStore = {.
  runs :: lambda() :: StoredRun,
  run :: lambda(String, String) :: Dynamic,
  steps :: lambda(String, String) :: List[StoredStep],
  messages :: lambda(String, String) :: List[
    {. name :: String, value :: Dynamic, arrived :: Instant .}
  ],
  send :: lambda(String, String, String, Top) :: Signal,
  cancel :: lambda(String, String) :: Boolean,
  deleteFinished :: lambda(Number) :: Integer
.}

--| The store that `ORC_STORE` names, or the one at a URL. It must exist.
def WorkflowStore() :: WorkflowStore = WorkflowStore(storage.defaultURL())
def WorkflowStore(url :: String) :: WorkflowStore =
  storage.open(url, false) >store>
  def decoded(text :: Dynamic) :: Dynamic = if text = null then null else storage.decodeValue(text)
  def summary(row :: Dynamic) :: StoredRun = {.
    workflow = row.workflow, id = row.id, state = if row.error = null then row.state else "failed",
    error = row.error,
    created = Instant(row.created),
    finished = if row.finished = null then null else Instant(row.finished)
  .}
  def step(row :: Dynamic) :: StoredStep = {.
    kind = row.kind, name = row.name,
    state =
      if row.turn = null then (if row.is_waiting then "waiting" else "abandoned")
      else if row.kind = "step" && row.value = null then "halted"
      else "done",
    value = if row.kind = "sleep" then Instant(Read[Number](row.value)) else decoded(row.value),
    since = Instant(row.since)
  .}
  def select(table :: String, order :: String, workflow :: String, id :: String) :: List[Dynamic] =
    store.db.query(
      "select * from " + table + " where workflow = $1 and id = $2 order by " + order,
      [workflow, id]
    )
  def message(row :: Dynamic) = {.
    name = row.name,
    value = decoded(row.value),
    arrived = Instant(row.arrived)
  .}
  def deleteFinished(age :: Number) :: Integer =
    Rtimer.time() - Floor(min(age, 1e15)) >before>
    store.db.execute("
      delete from orc_messages where arrived < $1
      and not exists (select 1 from orc_runs r where r.workflow = orc_messages.workflow and r.id = orc_messages.id)", [
      before
    ]) >>
    storage.deleteRuns(store, "finished <= $1", [before])
  {.
    runs = lambda() =
      store.db.rows(
        "select workflow, id, state, error, created, finished from orc_runs order by created, workflow, id"
      ) >row> summary(row),
    run = lambda(workflow :: String, id :: String) =
      each(select("orc_runs", "id", workflow, id)) >row>
      summary(row) + {. input = decoded(row.input), result = decoded(row.result) .},
    steps = lambda(workflow :: String, id :: String) =
      map(step, select("orc_steps", "turn nulls last, since", workflow, id)),
    messages = lambda(workflow :: String, id :: String) =
      map(message, select("orc_messages", "arrived", workflow, id)),
    send = lambda(workflow :: String, id :: String, name :: String, value :: Top) =
      storage.sendMessage(
        lambda(row :: List[Top]) = head(storage.putMessages(store.db, [row])),
        storage.checkedName(workflow),
        id,
        name,
        value
      ),
    cancel = lambda(workflow :: String, id :: String) = storage.cancelRun(store, workflow, id),
    deleteFinished = deleteFinished
  .}
