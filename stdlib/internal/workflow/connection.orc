-- Reaching the store, and waiting for it when it is away.

import "internal/runtime"
import "internal/workflow/schema"
import "internal/workflow/upkeep"

-- `isShared` is whether it is a server. There the program's own transactions have connections apart, `spare`, so that they cannot keep
-- a lease from being renewed. On a file they take turns at `file`, and `holders` counts the one that has it locked.
type Store = {.
  url :: String,
  isShared :: Boolean,
  version :: Ref[Integer],
  db :: Ref[Option[Database]],
  spare :: Ref[Option[Database]],
  opening :: Semaphore,
  file :: Semaphore,
  holders :: Counter
.}

def _Store(url :: String) :: Store = {.
  url = url,
  isShared = url.startsWith("postgres"),
  version = Ref(0),
  db = Ref[Option[Database]](None()),
  spare = Ref[Option[Database]](None()),
  opening = Semaphore(1),
  file = Semaphore(1),
  holders = Counter()
.}

def defaultUrl() :: String =
  (Environment("ORC_STORE") >url> Iff(url = "") >> url) ; "sqlite:orc-workflows.db"

-- Every workflow of the program has this one.
val _own = _Store(defaultUrl())

def _connected(store :: Store, held :: Ref[Option[Database]]) :: Database =
  def given(Option[Database], lambda() :: Database) :: Database
  def given(Some(db), _) = db
  def given(None(), otherwise) = otherwise()
  def connect() :: Database = Database(store.url) >db> held := Some(db) >> db
  given(held?, lambda() = withLock(store.opening, lambda() = given(held?, connect)))

def database(store :: Store) :: Database = _connected(store, store.db)

-- A connection that has fallen silent may stay so for hours.
def disconnect(store :: Store) :: Signal =
  def drop(held :: Ref[Option[Database]]) :: Signal =
    held? >before> held := None() >> (before >Some(db)> db.close() ; signal)
  if store.isShared then drop(store.db) >> drop(store.spare) else signal

-- Whether time may mend it: anything from a server but a refusal to let us in, and from a file only a lock.
def _mayPass(store :: Store, cause :: Dynamic) :: Boolean =
  def isOf(states :: List[String]) :: Boolean =
    any(fieldOr(cause, "sqlstate", "").startsWith, states)
  if ~store.isShared then isOf(["55P03", "53300"])
  else if cause.getMessage().contains("the database is closed") then true
  else cause.getClass().contains("IOException") && ~isOf(["28", "3D", "42"])

type _Attempt[A] = _Succeeded(A) | _Failed(Dynamic) | _Postponed(String)

def _pause(flaw :: String, attempts :: Integer) :: Signal =
  upkeep.warn("the workflow store has failed, and will be tried again: " + flaw) >>
  upkeep.idle(min(50 * attempts * attempts, 1000))

-- `trouble` begins the error with which the program ends, if no further attempt could succeed.
def _persist[A](store :: Store, trouble :: String, attempt :: lambda(Integer) :: _Attempt[A]) :: A =
  def after(Integer, _Attempt[A]) :: A
  def after(_, _Succeeded(value)) = value
  def after(count, _Postponed(flaw)) =
    _pause(flaw, count) >> attempt(count + 1) >next> after(count + 1, next)
  def after(count, _Failed(cause)) =
    if _mayPass(store, cause) then after(count, _Postponed[A](cause.getMessage()))
    else upkeep.abandon(trouble + cause.getMessage())
  attempt(1) >first> after(1, first)

-- A server has `patience` milliseconds to answer. The witness is for a task that would go on without what has failed.
def _attempt[A](store :: Store, patience :: Integer, task :: lambda() :: _Attempt[A]) :: _Attempt[
  A
] =
  def answer() :: _Attempt[A] =
    runtime.Witness() >witness>
    try runtime.witnessed(witness, task) >outcome> Ift(witness.isClean()) >> outcome
    catch (cause) _Failed[A](cause)
  def silence() :: _Attempt[A] =
    upkeep.idle(patience) >> disconnect(store) >>
    _Postponed[A]("it has not answered in " + patience + " ms")
  if store.isShared then Let(answer() | silence()) else Let(answer())

-- Tries for as long as it takes, and is more patient each time, in case the task is just slow. It halts if the program ends meanwhile.
def persist[A](store :: Store, task :: lambda(Database) :: A) :: A = persist[A](store, 10000, task)
def persist[A](store :: Store, patience :: Integer, task :: lambda(Database) :: A) :: A =
  Counter() >silences>
  def once() :: _Attempt[A] = database(store) >db> task(db) >value> _Succeeded(value)
  _persist[A](store, "the workflow store has failed: ", lambda(_ :: Integer) =
    _attempt[A](store, patience * (1 + silences.value()), once) >outcome>
    (outcome >_Postponed(_)> silences.inc() ; signal) >> outcome
  )

def transact[A](store :: Store, body :: lambda(Queries) :: A) :: A =
  upkeep.awake(lambda() = persist[A](store, lambda(db :: Database) = db.transaction(body)))

def ask[A](store :: Store, question :: lambda(Queries) :: A) :: A =
  upkeep.awake(lambda() = persist[A](store, question))

-- The classes of failure that are the database's, and not a statement's.
val _OfDatabase = {.
  unapply = lambda(cause :: Dynamic) =
    Ift(
      any(
        fieldOr(cause, "sqlstate", "").startsWith,
        ["08", "25006", "28", "3D", "40", "53", "55P03", "57", "58"]
      )
    ) >> cause
.}

-- For the program's own SQL, whose other failures are its own business.
def transactFor[A](store :: Store, body :: lambda(Queries) :: A) :: A =
  def holding(tx :: Queries) :: A =
    using(
      lambda() = store.holders.inc(),
      lambda(_ :: Signal) = store.holders.dec(),
      lambda(_ :: Signal) = body(tx)
    )
  def once() :: A =
    if store.isShared then _connected(store, store.spare).transaction(body)
    else withLock(store.file, lambda() = database(store).transaction(holding))
  _persist[A](store, "the workflow store has failed: ", lambda(_ :: Integer) =
    Let(
      try (once() >value> _Succeeded(value) :: _Attempt[A])
      catch (_OfDatabase(cause)) _Failed[A](cause)
    )
  )

def _checked(db :: Database, version :: Dynamic) :: Integer =
  if version = 1 || version = schema.version then version
  else if version = null || version = 0 then
    Error(db.name + " is a database, but not a store of workflows")
  else
    Error(
      db.name + " is of version " + version + ", and this program reads version " + schema.version +
        "; compile it with a newer orcc"
    )

def _upgrade(store :: Store, db :: Database) :: Boolean =
  schema.versionOf(db, store.isShared) >found>
  (
    if found = 0 || found = 1 then
      db.transaction(lambda(tx :: Queries) = schema.upgrade(tx, store.isShared))
    else found
  ) >version>
  store.version := _checked(db, version) >> version = schema.version

val _inUse =
  "it is being used by a program from an older orcc, which must stop before it can be migrated"

-- The program's own store, made or migrated if need be.
def open() :: Store =
  def once() :: _Attempt[Store] =
    if _upgrade(_own, database(_own)) then _Succeeded(_own) else _Postponed[Store](_inUse)
  if _own.version? = schema.version then _own
  else
    upkeep.awake(lambda() =
      _persist[Store](_own, "cannot use the workflow store: ", lambda(count :: Integer) =
        _attempt[Store](_own, 30000 * count, once)
      )
    )

-- One that must exist, and is tried once. Looking at it leaves its version as it is.
def visit(url :: String) :: Store =
  def existing(store :: Store) :: Store =
    try
      database(store) >db> store.version := _checked(db, schema.versionOf(db, store.isShared)) >>
      store
    catch (cause) Error("cannot use the workflow store: " + cause.getMessage())
  if url.startsWith("sqlite::memory:") && url = _own.url then open()
  else if url.startsWith("postgres") || url.contains("?mode=") then existing(_Store(url))
  else existing(_Store(url + "?mode=rw"))

def migrated(store :: Store) :: Database =
  database(store) >db>
  if store.version? = schema.version then db
  else if _upgrade(store, db) then db
  else Error("cannot change the workflow store: " + _inUse)
