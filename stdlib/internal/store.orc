-- The tables that workflows are kept in, and what both their owners and `WorkflowStore` do to them.

import "internal/runtime"

site _encodeValue = "immediate encode_value" :: lambda(Top, String) :: String
site decodeValue = "immediate decode_value" :: lambda(String) :: Dynamic

-- Of the tables and of the text of values. A release that changes either must migrate the stores of every earlier one.
val _storeVersion = 1

-- Times are in milliseconds from 1970. A run is `running`, `done`, `halted` or `cancelled`; while it runs it has at most one
-- owner, a process that holds a lease. A step's `turn` is its place among its run's commits, or null while it waits.
val _storeTables = "
create table orc_owners (owner text primary key, process text not null, expires bigint not null);
create table orc_runs (
  workflow text, id text, input text not null, state text not null, result text, error text, owner text,
  created bigint not null, finished bigint, primary key (workflow, id));
create index orc_runs_by_owner on orc_runs (owner, state, workflow);
create table orc_steps (
  workflow text, id text, kind text, name text, value text, turn bigint, is_waiting boolean not null, since bigint not null,
  primary key (workflow, id, kind, name));
create table orc_messages (
  workflow text, id text, name text, value text not null, arrived bigint not null, is_new boolean not null,
  primary key (workflow, id, name));
create index orc_new_messages on orc_messages (workflow) where is_new;
create table orc_store (version bigint not null)"

-- With the SQL that differs between the two kinds: the time now, a test of membership in the list `$2`, and what
-- keeps a query off the rows that another process is taking.
type Store = {.
  db :: Database,
  isShared :: Boolean,
  now :: String,
  among :: String,
  unclaimed :: String
.}

def defaultURL() :: String =
  (Environment("ORC_STORE") >url> Iff(url = "") >> url) ; "sqlite:orc-workflows.db"

def open(url :: String, mayCreate :: Boolean) :: Store =
  val isShared = url.startsWith("postgres")
  def tables(queries :: Queries) :: List[Dynamic] =
    if isShared then
      queries.query(
        "select tablename as name from pg_tables where schemaname = current_schema() and tablename = 'orc_store'"
      )
    else queries.query("select name from sqlite_schema where type = 'table'")
  def create(tx :: Queries) :: Top =
    (if isShared then tx.query("select pg_advisory_xact_lock(hashtext('orc_store'))") else []) >>
    tables(tx) >found>
    if found = [] then
      tx.execute(_storeTables) >> tx.execute("insert into orc_store values ($1)", [_storeVersion])
    else 0
  def check(db :: Database) :: Signal =
    tables(db) >found>
    if member({. name = "orc_store" .}, found) then
      fieldOr(
        db.query("select max(version) as version from orc_store"), [0, "version"], "unknown"
      ) >version>
      (
        if version = _storeVersion then signal
        else
          Error(
            db.name + " is of version " + version + ", and this program reads version " +
              _storeVersion + "; compile it with a newer orcc"
          )
      )
    else if found = [] && mayCreate then db.transaction(create) >> check(db)
    else Error(db.name + " is a database, but not a store of workflows")
  val db =
    try
      Database(if mayCreate || isShared then url else url + "?mode=rw") >opened> check(opened) >>
      opened
    catch (cause) Error("cannot use the workflow store: " + cause.getMessage())
  if isShared then {.
    db = db, isShared = true, now = "(extract(epoch from clock_timestamp()) * 1000)::bigint",
    among = "= any($2)", unclaimed = " for update skip locked"
  .}
  else {.
    db = db, isShared = false, now = "cast(unixepoch('subsec') * 1000 as integer)",
    among = "in (select value from json_each($2))", unclaimed = ""
  .}

-- Of a workflow, a run, a step or a message. They are keys, which PostgreSQL bounds.
def checkedName(given :: Top) :: String =
  "" + given >name>
  if name.length() <= 200 && ~name.contains("\u0000") then name
  else
    Error(
      "a name or an id in a workflow may have at most 200 characters, and no NUL, but one is " +
        Write(name.substring(0, min(name.length(), 40)))
    )

-- The value is read back at once, so that what could not be is found out now, and a run sees the same before and after a restart.
def stored(value :: Top, what :: String) :: (String, Dynamic) =
  _encodeValue(value, what) >text>
  if text.length() <= 67108864 then (text, decodeValue(text))
  else Error(what + " cannot be stored: it is larger than 64 MB")

-- Takes lists of a workflow, a run, a name, a value and a time, and gives the value that each message has now.
def putMessages(queries :: Queries, messages :: List[List[Top]]) :: List[List[Dynamic]] =
  queries.queryEach("
  insert into orc_messages values ($1, $2, $3, $4, $5, not exists (select 1 from orc_runs where workflow = $1 and id = $2 and state <> 'running'))
  on conflict (workflow, id, name) do update set name = excluded.name returning value", messages)

def isSame(stored :: String, text :: String) :: Boolean =
  if stored = text then true else decodeValue(stored) = decodeValue(text)

def sendMessage(
  put :: lambda(List[Top]) :: List[Dynamic],
  workflow :: String,
  id :: Top,
  name :: Top,
  value :: Top
) :: Signal =
  stored(value, "the message " + Write(name)) >(text, _)>
  put([workflow, checkedName(id), checkedName(name), text, Rtimer.time()]) >kept>
  if isSame(head(kept).value, text) then signal
  else runtime.fail("the run " + Write(id) + " already has another message named " + Write(name))

def cancelRun(store :: Store, workflow :: String, id :: Top) :: Boolean =
  store.db.execute(
    "update orc_runs set state = 'cancelled', error = null, finished = $3 where workflow = $1 and id = $2 and state = 'running'",
    [workflow, checkedName(id), Rtimer.time()]
  ) :> 0

-- A cancelled run is left until its owner has let go of it, or that might write more.
def deleteRuns(store :: Store, condition :: String, values :: List[Top]) :: Integer =
  val finished = " from orc_runs where state <> 'running' and owner is null and " + condition
  def delete(tx :: Queries) :: Integer =
    tx.query("delete" + finished + " returning workflow, id", values) >runs>
    map(lambda(run :: Dynamic) = [run.workflow, run.id], runs) >keys>
    seqMap(
      lambda(table :: String) =
        tx.queryEach("delete from " + table + " where workflow = $1 and id = $2", keys),
      ["orc_steps", "orc_messages"]
    ) >>
    length(runs)
  store.db.transaction(delete)
