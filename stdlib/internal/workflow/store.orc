-- Every statement that reads or changes the tables of `schema`.
--
-- An owner locks its row of `orc_owners` before it writes for its runs. Whoever else changes one of them locks that row too, and leaves
-- a notice, so nothing that the owner had yet to write for that run is written.

import Store from "internal/workflow/connection"
import "internal/workflow/schema"

site _thisProcess = "immediate this_process" :: lambda() :: String
site _hasEnded = "immediate process_has_ended" :: lambda(String) :: Boolean

type Key = {. workflow :: String, id :: String .}

-- The most rows that one query for many runs brings.
val pageSize = 2000

def _now(store :: Store) :: String = schema.now(store.isShared)

def _ifShared(store :: Store, sql :: String) :: String = if store.isShared then sql else ""

-- For the runs of the workflow `$1` whose ids are in the list `$2`.
def _ofRuns(store :: Store) :: String =
  " where workflow = $1 and id " +
    (if store.isShared then "= any($2)" else "in (select value from json_each($2))")

val _ofRun = " where workflow = $1 and id = $2"

def _unlessNone[A](items :: List[Top], query :: lambda() :: List[A]) :: List[A] =
  if items = [] then [] else query()

def _ids(rows :: List[{. id :: String .}]) :: List[String] =
  map(lambda(row :: {. id :: String .}) = row.id, rows)

-- Until the transaction ends.
def _exclude(store :: Store, tx :: Queries, name :: String) :: Top =
  if store.isShared then tx.query("select pg_advisory_xact_lock(hashtext($1))", [name]) else []

{- Large values -}

-- A query for many rows leaves a large value empty, which no value's text is. Those are then fetched one at a time.
def _brief(column :: String) :: String =
  "case when octet_length(" + column + ") > 4096 then '' else " + column + " end as " + column

def isLeftOut(text :: String) :: Boolean = text = ""

-- `null` if the row has gone.
def _whole(queries :: Queries, sql :: String, values :: List[Top]) :: String =
  fieldOr(queries.query(sql, values), [0, "value"], null)

-- A result that may be too large for one answer.
def _all(queries :: Queries, sql :: String, values :: List[Top]) :: List[Dynamic] =
  queries.query(sql + " limit " + pageSize, values) >rows>
  if length(rows) <: pageSize then rows else collect(lambda() = queries.rows(sql, values))

{- Leases -}

def register(store :: Store, tx :: Queries, owner :: String, time :: Integer) :: Top =
  tx.execute(
    "insert into orc_owners (owner, process, expires) values ($1, $2, " + _now(store) + " + $3)
    on conflict (owner) do update set expires = excluded.expires",
    [owner, _thisProcess(), time]
  )

-- On a file, a lease lasts until someone ends it.
def _isHeld(store :: Store) :: String =
  " where owner = $1" + _ifShared(store, " and expires > " + _now(store))

def renew(store :: Store, queries :: Queries, owner :: String, time :: Integer) :: Boolean =
  queries.execute(
    "update orc_owners set expires = " + _now(store) + " + $2" + _isHeld(store), [owner, time]
  ) :> 0

-- How many notices the owner has, or `None()` if its lease has passed. The transaction may then pause for only so many milliseconds,
-- since a process that is stopped must not keep its locks for as long as the others' leases.
def checkLease(
  store :: Store, tx :: Queries, owner :: String, pause :: Integer, willWrite :: Boolean
) :: Option[Integer] =
  tx.query(
    "select notices" +
      _ifShared(
        store, ", set_config('idle_in_transaction_session_timeout', '" + pause + "', true)"
      ) +
      " from orc_owners" + _isHeld(store) +
      _ifShared(store, if willWrite then " for update" else ""),
    [owner]
  ) >rows>
  if rows = [] then None[Integer]() else Some[Integer](head(rows).notices)

def takeNotices(tx :: Queries, owner :: String) :: List[String] =
  tx.execute("update orc_owners set notices = 0 where owner = $1", [owner]) >>
  _ids(tx.query("delete from orc_notices where owner = $1 returning id", [owner]))

def hasNotice(tx :: Queries, owner :: String, id :: String) :: Boolean =
  tx.query("select id from orc_notices where owner = $1 and id = $2", [owner, id]) /= []

def _disown(tx :: Queries, owners :: List[{. owner :: String .}], deaths :: Integer) :: Top =
  seqMap(
    lambda({. owner = owner .} :: {. owner :: String .}) =
      tx.execute("delete from orc_notices where owner = $1", [owner]) >>
      tx.execute(
        "update orc_runs set owner = null, deaths = deaths + case when error is null then cast($2 as bigint) else 0 end where owner = $1",
        [owner, deaths]
      ),
    owners
  )

def resign(tx :: Queries, owner :: String) :: Top =
  _disown(tx, tx.query("delete from orc_owners where owner = $1 returning owner", [owner]), 0)

type _Lease = {. owner :: String, process :: String, remaining :: Integer .}

-- Those that have passed, and those of processes that are known to be dead.
def endLeases(store :: Store, tx :: Queries, self :: String) :: Top =
  def end(lease :: _Lease) :: Top =
    _hasEnded(lease.process) >isDead>
    if ~isDead && lease.remaining :> 0 then signal
    else
      tx.query(
        "delete from orc_owners where owner = $1 and ($2 or expires <= " + _now(store) +
          ") returning owner",
        [lease.owner, isDead]
      ) >ended> _disown(tx, ended, 1)
  tx.query(
    "select owner, process, expires - " + _now(store) +
      " as remaining from orc_owners where owner <> $1 order by owner",
    [self]
  ) >leases> seqMap[_Lease](end, leases)

{- Runs -}

type NewRun = {. id :: String, input :: String, created :: Integer, place :: Integer .}

-- In one order, or two processes might each wait for a row that the other has made.
def addRuns(tx :: Queries, workflow :: String, runs :: List[NewRun]) :: Top =
  _unlessNone(runs, lambda() =
    sortBy(lambda(a :: NewRun, b :: NewRun) = a.id <: b.id, runs) >sorted>
    tx.queryEach(
      "insert into orc_runs (workflow, id, input, state, created, place, is_queued) values ($1, $2, $3, 'running', $4, $5, true)
      on conflict do nothing",
      map(lambda(run :: NewRun) = [workflow, run.id, run.input, run.created, run.place], sorted)
    )
  )

-- `input` and `result` may be left out.
type RunRow = {.
  id :: String,
  state :: String,
  input :: String,
  result :: String,
  error :: String, owner :: String, deaths :: Integer
.}

val _runRow = "id, state, " + _brief("input") + ", " + _brief("result") + ", error, owner, deaths"

def findRuns(store :: Store, queries :: Queries, workflow :: String, ids :: List[String]) :: List[
  RunRow
] =
  _unlessNone[RunRow](ids, lambda() =
    _all(queries, "select " + _runRow + " from orc_runs" + _ofRuns(store), [workflow, ids])
  )

def wholeInput(queries :: Queries, run :: Key) :: String =
  _whole(queries, "select input as value from orc_runs" + _ofRun, [run.workflow, run.id])

def wholeResult(queries :: Queries, run :: Key) :: String =
  _whole(queries, "select result as value from orc_runs" + _ofRun, [run.workflow, run.id])

-- No other process can count them until the transaction ends.
def countExecuting(store :: Store, tx :: Queries, workflow :: String) :: Integer =
  _exclude(store, tx, "orc_runs " + workflow) >>
  tx.query(
    "select count(*) as count from orc_runs
    where owner in (select owner from orc_owners) and state = 'running' and workflow = $1 and error is null",
    [workflow]
  ) >rows> head(rows).count

type FreeRun = {. id :: String, deaths :: Integer .}

-- From `least` up to but not including `most`.
type Deaths = {. least :: Integer, most :: Integer .}

def _freeRuns(
  store :: Store,
  tx :: Queries,
  workflow :: String,
  deaths :: Deaths,
  choice :: String,
  count :: Integer
) :: List[FreeRun] =
  tx.query(
    "select id, deaths from orc_runs where owner is null and state = 'running' and workflow = $1 and " +
      choice + " limit $4" +
      _ifShared(store, " for update skip locked"),
    [workflow, deaths.least, deaths.most, count]
  )

-- One that has too many deaths and an error has been set aside already.
def freeRunsOutside(
  store :: Store, tx :: Queries, workflow :: String, deaths :: Deaths, count :: Integer
) :: List[FreeRun] =
  _freeRuns(
    store, tx, workflow, deaths,
    "(deaths < $2 or deaths >= $3 and error is null) order by created, place", count
  )

def freeRunsWithin(
  store :: Store, tx :: Queries, workflow :: String, deaths :: Deaths, count :: Integer
) :: List[FreeRun] =
  _freeRuns(
    store, tx, workflow, deaths,
    "deaths <> 0 and deaths >= $2 and deaths < $3 order by deaths, created", count
  )

type Claim = {.
  id :: String,
  input :: String,
  created :: Integer,
  place :: Integer,
  deaths :: Integer,
  cancelled :: Integer
.}

-- The oldest first.
def claim(
  store :: Store, tx :: Queries, workflow :: String, ids :: List[String], owner :: String
) :: List[Claim] =
  _unlessNone[Claim](ids, lambda() =
    tx.query(
      "update orc_runs set owner = $3, error = null, is_queued = false" + _ofRuns(store) +
        " returning id, " + _brief("input") + ", created, place, deaths, cancelled",
      [workflow, ids, owner]
    ) >claims>
    sortBy[Claim](
      lambda(a :: Claim, b :: Claim) =
        if a.created = b.created then a.place <: b.place else a.created <: b.created,
      claims
    )
  )

-- A plain test of the owner would have SQLite go through all of its runs.
def _changeOwn(
  store :: Store,
  tx :: Queries,
  workflow :: String,
  ids :: List[String],
  owner :: String,
  change :: String
) :: Top =
  if ids = [] then 0
  else
    tx.execute(
      "update orc_runs set " + change + _ofRuns(store) + " and coalesce(owner, '') = $3",
      [workflow, ids, owner]
    )

def release(
  store :: Store, tx :: Queries, workflow :: String, ids :: List[String], owner :: String
) :: Top =
  _changeOwn(store, tx, workflow, ids, owner, "owner = null")

def clearDeaths(
  store :: Store, tx :: Queries, workflow :: String, ids :: List[String], owner :: String
) :: Top =
  _changeOwn(store, tx, workflow, ids, owner, "deaths = 0")

-- A run that has failed is still `running`. Its owner keeps it, so that only a later start tries it again.
type Ending = Done(String) | Halted() | Cancelled() | Failed(String)

type EndedRun = {. id :: String, ending :: Ending .}

def endRuns(tx :: Queries, workflow :: String, runs :: List[EndedRun], owner :: String) :: List[
  RunRow
] =
  Rtimer.time() >now>
  def columns(Ending) :: List[Top]
  def columns(Done(result)) = ["done", result, null, now, null]
  def columns(Halted()) = ["halted", null, null, now, null]
  def columns(Cancelled()) = ["cancelled", null, null, now, null]
  def columns(Failed(error)) = ["running", null, error.replace("\u0000", " "), null, owner]
  _unlessNone[RunRow](runs, lambda() =
    concat(
      tx.queryEach(
        "update orc_runs set state = $3, result = $4, error = $5, finished = $6, owner = $7" +
          _ofRun +
          " and state = 'running' returning " + _runRow,
        map(lambda(run :: EndedRun) = workflow : run.id : columns(run.ending), runs)
      )
    )
  )

{- Steps -}

-- `value` is `null` for a step that has halted, and a sleep's is its deadline.
type StepRow = {.
  id :: String,
  kind :: String,
  name :: String,
  value :: String,
  isWaiting :: Boolean,
  isNested :: Boolean,
  positions :: String,
  turn :: Integer
.}

type NewStep = {.
  id :: String,
  kind :: String,
  name :: String,
  value :: String,
  isWaiting :: Boolean,
  isNested :: Boolean,
  positions :: String,
  began :: Integer
.}

val _insertStep = "
  insert into orc_steps (workflow, id, kind, name, value, turn, is_waiting, since, began, is_nested, positions)
  values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) on conflict (workflow, id, kind, name) do "

def _stepColumns(workflow :: String, step :: NewStep, turn :: Integer, now :: Integer) :: List[
  Top
] =
  [
    workflow,
    step.id,
    step.kind,
    step.name,
    step.value,
    turn,
    step.isWaiting,
    now,
    step.began,
    step.isNested,
    step.positions
  ]

-- Each with its turn, or `null`. A turn stands, unless the message that it was for has been waited for again.
def putSteps(tx :: Queries, workflow :: String, steps :: List[(NewStep, Integer)]) :: Top =
  _unlessNone(steps, lambda() =
    Rtimer.time() >now>
    tx.queryEach(
      _insertStep + "update
      set turn = excluded.turn, is_waiting = excluded.is_waiting, since = excluded.since, positions = excluded.positions
      where orc_steps.turn is null or (excluded.kind in ('receive', 'next') and excluded.turn is not null)",
      map(
        lambda((step, turn) :: (NewStep, Integer)) = _stepColumns(workflow, step, turn, now), steps
      )
    )
  )

-- With no turn yet. Says whether it was not there.
def addStep(tx :: Queries, workflow :: String, step :: NewStep) :: Boolean =
  tx.execute(_insertStep + "nothing", _stepColumns(workflow, step, null, Rtimer.time())) :> 0

def findSteps(store :: Store, queries :: Queries, workflow :: String, ids :: List[String]) :: List[
  StepRow
] =
  _all(
    queries,
    "select id, kind, name, " + _brief("value") +
      ", turn, is_waiting as \"isWaiting\", is_nested as \"isNested\", positions from orc_steps" +
      _ofRuns(store),
    [workflow, ids]
  )

def wholeStep(queries :: Queries, run :: Key, kind :: String, name :: String) :: String =
  _whole(
    queries,
    "select value from orc_steps" + _ofRun + " and kind = $3 and name = $4",
    [run.workflow, run.id, kind, name]
  )

{- Messages -}

-- One for a queue has a key, and any other has `null`.
type NewMessage = {.
  id :: String,
  name :: String,
  value :: String,
  key :: String,
  arrived :: Integer
.}

-- Likewise with `position`.
type MessageRow = {.
  id :: String,
  name :: String,
  position :: Integer,
  value :: String,
  arrived :: Integer
.}

val _isWanted = "not exists (select 1 from orc_runs" + _ofRun + " and state <> 'running')"

-- Gives the value that each has now, which is an earlier one's if that had its name or its key.
def putMessages(
  store :: Store, tx :: Queries, workflow :: String, messages :: List[NewMessage]
) :: List[String] =
  def put(sql :: String, rows :: List[List[Top]]) :: List[String] =
    _unlessNone(rows, lambda() =
      map(lambda(kept :: List[Dynamic]) = head(kept).value :: String, tx.queryEach(sql, rows))
    )
  def columns(message :: NewMessage) :: List[Top] = [
    workflow, message.id, message.name, message.value, message.arrived
  ]
  def weave(List[NewMessage], List[String], List[String]) :: List[String]
  def weave([], _, _) = []
  def weave(message:rest, single, queued) =
    if message.key = null then head(single) : weave(rest, tail(single), queued)
    else head(queued) : weave(rest, single, tail(queued))
  filter(lambda(message :: NewMessage) = message.key /= null, messages) >forQueues>
  (if forQueues = [] then signal else _exclude(store, tx, "orc_queued " + workflow)) >>
  put(
    "insert into orc_messages values ($1, $2, $3, $4, $5, " + _isWanted + ")
    on conflict (workflow, id, name) do update set name = excluded.name returning value",
    map(columns, filter(lambda(message :: NewMessage) = message.key = null, messages))
  ) >single>
  put(
    "insert into orc_queued values (
      $1, $2, $3, (select coalesce(max(position) + 1, 0) from orc_queued" + _ofRun +
      " and name = $3), $6, $4, $5, " + _isWanted + ")
    on conflict (workflow, id, name, key) do update set name = excluded.name returning value",
    map(lambda(message :: NewMessage) = append[Top](columns(message), [message.key]), forQueues)
  ) >queued> weave(messages, single, queued)

def _messageRow(position :: String) :: String =
  "id, name, " + position + " as position, " + _brief("value") + ", arrived"

def findMessages(
  store :: Store, queries :: Queries, workflow :: String, ids :: List[String]
) :: List[MessageRow] =
  _all(
    queries,
    "select " + _messageRow("null") + " from orc_messages" + _ofRuns(store) +
      " union all select " + _messageRow("position") + " from orc_queued" + _ofRuns(store),
    [workflow, ids]
  )

-- Of the owner's runs. There may be more if it gives as many as `pageSize`.
def takeNewMessages(tx :: Queries, workflow :: String, owner :: String) :: List[MessageRow] =
  def takeFrom(table :: String, key :: String, position :: String) :: List[MessageRow] =
    tx.query(
      "update " + table + " set is_new = false where (" + key + ") in (
        select " + key + " from " + table + " m where is_new and workflow = $1
        and exists (select 1 from orc_runs r where r.workflow = $1 and r.id = m.id and r.owner = $2) limit " +
        pageSize + ")
      returning " + _messageRow(position),
      [workflow, owner]
    )
  takeFrom("orc_messages", "workflow, id, name", "null") >single>
  append(single, takeFrom("orc_queued", "workflow, id, name, position", "position"))

def wholeMessage(queries :: Queries, workflow :: String, message :: MessageRow) :: String =
  [workflow, message.id, message.name] >key>
  if message.position = null then
    _whole(queries, "select value from orc_messages" + _ofRun + " and name = $3", key)
  else
    _whole(
      queries,
      "select value from orc_queued" + _ofRun + " and name = $3 and position = $4",
      append[Top](key, [message.position])
    )

{- Schedules -}

-- The last time that has had its run, or else `time`, from which the schedule then counts.
def openSchedule(tx :: Queries, workflow :: String, name :: String, time :: Integer) :: Integer =
  tx.query(
    "insert into orc_schedules values ($1, $2, $3) on conflict (workflow, name) do update set name = excluded.name returning latest",
    [workflow, name, time]
  ) >rows> head(rows).latest

-- Says whether no one had come so far.
def advanceSchedule(tx :: Queries, workflow :: String, name :: String, time :: Integer) :: Boolean =
  tx.execute(
    "insert into orc_schedules values ($1, $2, $3) on conflict (workflow, name) do update set latest = $3 where orc_schedules.latest < $3",
    [workflow, name, time]
  ) :> 0

{- Changing a run from outside -}

-- Says whether the run met the condition.
def _amend(tx :: Queries, run :: Key, change :: String, condition :: String) :: Boolean =
  def notify({. owner = owner .} :: {. owner :: String .}) :: Top =
    tx.execute("update orc_owners set notices = notices + 1 where owner = $1", [owner]) >count>
    if count = 0 then 0 else tx.execute("insert into orc_notices values ($1, $2)", [owner, run.id])
  [run.workflow, run.id] >key>
  tx.execute(
    "update orc_owners set notices = notices where owner = (select owner from orc_runs" + _ofRun +
      ")",
    key
  ) >>
  tx.query(
    "update orc_runs set " + change + _ofRun + " and " + condition + " returning owner", key
  ) >changed>
  seqMap[{. owner :: String .}](notify, changed) >> changed /= []

def _end(tx :: Queries, run :: Key, condition :: String) :: Boolean =
  _amend(
    tx,
    run,
    "state = 'cancelled', error = null, finished = " + Rtimer.time(),
    "state = 'running' and " + condition
  )

def terminate(tx :: Queries, run :: Key) :: Boolean = _end(tx, run, "true")

def _tellToCompensate(tx :: Queries, run :: Key) :: Boolean =
  _amend(
    tx,
    run,
    "cancelled = coalesce(cancelled, " + Rtimer.time() + "), error = null, deaths = 0",
    "state = 'running' and (cancelled is null or error is not null)"
  ) >isTold>
  if isTold then
    tx.execute(
      "update orc_steps set is_waiting = false" + _ofRun + " and is_waiting", [run.workflow, run.id]
    ) >> true
  else false

-- One that is compensating already is left to it.
def cancel(tx :: Queries, run :: Key) :: Boolean =
  if _end(tx, run, "not exists (select 1 from orc_steps" + _ofRun + " and kind = 'compensation')")
  then true
  else if _tellToCompensate(tx, run) then true
  else
    tx.query(
      "select id from orc_runs" + _ofRun + " and state = 'running'", [run.workflow, run.id]
    ) /= []

-- One that is no longer cancelled forgets its compensations too, since it may now do what needs them again.
def retry(tx :: Queries, run :: Key) :: Boolean =
  _amend(
    tx,
    run,
    "state = 'running', error = null, finished = null, deaths = 0, is_queued = true, cancelled = case when state = 'running' then cancelled end",
    "(state in ('halted', 'cancelled') or error is not null)"
  ) >isRetried>
  if ~isRetried then false
  else
    tx.execute(
      "delete from orc_steps" + _ofRun + " and (kind in ('step', 'undo') and value is null
      or kind = 'undo' and exists (select 1 from orc_runs" + _ofRun + " and cancelled is null))",
      [run.workflow, run.id]
    ) >> true

def _deleteRuns(tx :: Queries, condition :: String, values :: List[Top]) :: Integer =
  tx.query(
    "delete from orc_runs where state <> 'running' and " + condition + " returning workflow, id",
    values
  ) >runs>
  map[Key, List[Top]](lambda(run :: Key) = [run.workflow, run.id], runs) >keys>
  seqMap(
    lambda(table :: String) = tx.queryEach("delete from " + table + _ofRun, keys),
    ["orc_steps", "orc_messages", "orc_queued"]
  ) >>
  length(runs)

def forget(tx :: Queries, run :: Key) :: Boolean =
  _deleteRuns(tx, "workflow = $1 and id = $2", [run.workflow, run.id]) :> 0

-- Also the messages as old to runs that never began.
def deleteFinished(tx :: Queries, before :: Integer) :: Integer =
  def deleteStrays(table :: String) :: Top =
    tx.execute(
      "delete from " + table + " where arrived < $1
      and not exists (select 1 from orc_runs r where r.workflow = " + table +
        ".workflow and r.id = " + table + ".id)",
      [before]
    )
  seqMap(deleteStrays, ["orc_messages", "orc_queued"]) >>
  _deleteRuns(tx, "finished <= $1", [before])

{- Looking, which also reads a store of version 1 -}

def _isOld(store :: Store) :: Boolean = store.version? = 1

def _state(store :: Store) :: String =
  "case when state <> 'running' then state when error is not null then 'failed' " +
    (
      if _isOld(store) then ""
      else "when cancelled is not null then 'cancelling' when is_queued then 'queued' "
    ) + "else state end"

type Summary = {.
  workflow :: String,
  id :: String,
  state :: String,
  error :: String,
  created :: Integer,
  finished :: Integer
.}

def _summaries(store :: Store) :: String =
  "select workflow, id, " + _state(store) + " as state, error, created, finished from orc_runs"

def eachRun(store :: Store, queries :: Queries) :: Summary =
  queries.rows(_summaries(store) + " order by created, workflow, id")

def findSummary(store :: Store, queries :: Queries, run :: Key) :: List[Summary] =
  queries.query(_summaries(store) + _ofRun, [run.workflow, run.id])

-- An empty text stands for any.
type Choice = {.
  workflow :: String,
  state :: String,
  id :: String,
  skip :: Integer,
  limit :: Integer
.}

def newestRuns(store :: Store, queries :: Queries, choice :: Choice) :: List[Summary] =
  queries.query(
    _summaries(store) + " where ($1 = '' or workflow = $1) and ($2 = '' or " + _state(store) +
      " = $2)
    and substr(id, 1, length($3)) = $3 order by created desc, workflow, id desc limit $4 offset $5",
    [choice.workflow, choice.state, choice.id, choice.limit, choice.skip]
  )

type Count = {. workflow :: String, state :: String, count :: Integer .}

def countRuns(store :: Store, queries :: Queries) :: List[Count] =
  queries.query(
    "select workflow, " + _state(store) +
      " as state, count(*) as count from orc_runs group by 1, 2 order by 1, 2"
  )

type HistoryRow = {.
  kind :: String,
  name :: String,
  value :: String,
  turn :: Integer,
  isWaiting :: Boolean,
  since :: Integer,
  began :: Integer
.}

-- Those that wait come last.
def history(
  store :: Store, queries :: Queries, run :: Key, skip :: Integer, limit :: Integer
) :: List[HistoryRow] =
  queries.query(
    "select kind, name, " + _brief("value") + ", turn, is_waiting as \"isWaiting\", since, " +
      (if _isOld(store) then "since" else "coalesce(began, since)") + " as began from orc_steps" +
      _ofRun +
      " order by turn nulls last, since, kind, name limit $3 offset $4",
    [run.workflow, run.id, limit, skip]
  )

def countSteps(queries :: Queries, run :: Key) :: Integer =
  head(
    queries.query("select count(*) as count from orc_steps" + _ofRun, [run.workflow, run.id])
  ).count

def messagesOf(store :: Store, queries :: Queries, run :: Key) :: List[MessageRow] =
  _all(
    queries,
    "select " + _messageRow("null") + " from orc_messages" + _ofRun +
      (
        if _isOld(store) then ""
        else " union all select " + _messageRow("position") + " from orc_queued" + _ofRun
      ),
    [run.workflow, run.id]
  ) >rows>
  sortBy[MessageRow](
    lambda(a :: MessageRow, b :: MessageRow) =
      if a.arrived = b.arrived then fieldOr(a, "position", 0) <: fieldOr(b, "position", 0)
      else a.arrived <: b.arrived,
    rows
  )
