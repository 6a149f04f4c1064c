--# Databases
--# [Databases](databases.md) has the URLs and the types. A killed statement is cancelled in the database, though a write may have
--# been made just before. Killing `rows` closes its cursor. A failure's exception has its `sqlstate`.

import "internal/runtime"

site _openDatabase = "waiting open_database" :: lambda(String) :: Dynamic

--| Each takes SQL, and perhaps a list of the values of `$1`, `$2` and so on. `query` gives the rows as records, and `execute` how many
--| it changed. `rows` publishes those of a query one at a time, `paced` to 1,000. `queryEach` runs one statement for each list
--| of values, all or nothing, and gives the rows of each.
type Queries = {.
  query :: lambda(String) :: List[Dynamic] && lambda(String, List[Top]) :: List[Dynamic],
  execute :: lambda(String) :: Integer && lambda(String, List[Top]) :: Integer,
  rows :: lambda(String) :: Dynamic && lambda(String, List[Top]) :: Dynamic,
  queryEach :: lambda(String, List[List[Top]]) :: List[List[Dynamic]]
.}

--| A database has those methods too. `transaction(body)` calls the body with `Queries` of its own. It commits and publishes the first
--| value, and rolls back if the body halts, has an error or is killed. `name` is the URL without its password.
type Database = Queries && {.
  transaction :: lambda[A](lambda(Queries) :: A) :: A,
  close :: lambda() :: Signal,
  name :: String
.}

def _queries(executor :: Dynamic) :: Queries =
  def rows(sql :: String) :: Dynamic = rows(sql, [])
  def rows(sql :: String, values :: List[Top]) :: Dynamic =
    using(
      lambda() = executor.rows(sql, values),
      lambda(cursor :: Dynamic) = cursor.close(),
      lambda(cursor :: Dynamic) = paced(1000, cursor.next)
    )
  {.
    query = executor.query,
    execute = executor.execute,
    rows = rows,
    queryEach = executor.queryEach
  .}

--| Connects to `sqlite:PATH` or to `postgres://USER:PASSWORD@HOST/NAME`.
--> Database("sqlite::memory:") >db> db.execute("create table stock (item text, count integer)") >>
--> db.execute("insert into stock values ($1, $2)", ["tea", 3]) >> db.query("select * from stock")
--< [{. item = "tea", count = 3 .}]
def Database(url :: String) :: Database =
  _openDatabase(url) >database>
  def transaction[A](body :: lambda(Queries) :: A) :: A =
    def attempt(begun :: Dynamic) :: A =
      runtime.Witness() >witness> _queries(begun) >queries>
      Let(runtime.witnessed(witness, lambda() = body(queries))) >value>
      Ift(witness.isClean()) >> begun.commit() >> value
    using(lambda() = database.begin(), lambda(begun :: Dynamic) = begun.close(), attempt)
  (
    _queries(database) + {.
      transaction = transaction,
      close = database.close,
      name = database.name()
    .}
  ) :!: Database
