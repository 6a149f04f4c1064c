-- What must hold of either kind of database, whose URL is the argument.
include "date.inc"

val db = Database(head(Arguments()))
def attempt(f) = (try f() catch (e) (if e.getClass().contains("IOException") then "failure" else "error")) ; "halted"
def count() = head(db.query("select count(*) as n from notes")).n
def add(queries, id) = queries.execute("insert into notes values ($1, 'x')", [id])

val values = [-(2 ** 63), 12.50, 10 ** 30 + 0.000001, 0.1.doubleValue(), "'); drop é", Bytes([0, 255]), true, null, Instant("2031-03-09T14:30:00.25+01:00"), LocalDate(2031, 3, 9)]

def kinds() =
  db.execute("create table kinds (a bigint, b numeric(10, 2), c numeric, d double precision, e text, f bytea, g boolean, h text, i timestamptz, j date)") >>
  db.execute("insert into kinds values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)", values) >>
  head(db.query("select * from kinds where i <= $2 and b > $1 and g", [9.5, Instant("2031-03-09T13:30:01Z")])) >row>
  (row, map(snd, recordEntries(row)) = values)

def statements() =
  db.execute("create table notes (id integer primary key, note text); create index by_note on notes (note)") >>
  db.queryEach("insert into notes values ($1, $2) returning id", [[1, "a"], [2, null]]) >made>
  db.execute("update notes set note = $1", ["b"]) >changed>
  attempt(lambda() = db.queryEach("insert into notes values ($1, 'x')", [[3], [1]])) >repeated>
  (made, changed, repeated, count(), db.query("select * from notes where id = 9"))

def mistakes() = map(attempt, [
  lambda() = db.query("selec 1"), lambda() = db.query("select * from absent"), lambda() = db.query("select $1, $2 as b", [1]),
  lambda() = db.query("select 1 as a, 2 as a"), lambda() = db.query("select $1", [{. .}]), lambda() = db.execute("begin")
])

def transactions() =
  def outcome(body) = settle(lambda() = attempt(lambda() = db.transaction(body)) | Rwait(300) >> "killed") >result> (result, count())
  def inTurn([]) = []
  def inTurn(body:others) = outcome(body) >first> first : inTurn(others)
  inTurn([
    lambda(tx) = add(tx, 10) >> add(tx, 11) >> (count() | Rwait(100000)),
    lambda(tx) = add(tx, 12) >> stop,
    lambda(tx) = add(tx, 12) >> 1 / 0 ; "went on",
    lambda(tx) = add(tx, 12) >> attempt(lambda() = add(tx, 1)),
    lambda(tx) = add(tx, 12) >> Rwait(100000),
    lambda(tx) = (tx.rows("select id from notes where id < 10") >row> add(tx, row.id + 20) >> stop ; "copied")
  ])

val numbers = "with recursive n(i) as (select 1 union all select i + 1 from n where i < $1) "

def streaming() =
  val seen = Counter()
  (db.rows(numbers + "select i from n", [3000]) >> seen.inc() >> stop ; Let(db.rows(numbers + "select i from n", [10 ** 12]))) >first>
  (seen.value(), first)

def killing() = Let(db.query(numbers + "select count(*) from n", [10 ** 12]) | Rwait(100) >> "killed") >result> (result, count())

def crowd() = joinMap(lambda(id) = db.transaction(lambda(tx) = add(tx, id)), range(100, 200)) >> count()

seqMap(lambda(part) = Println(part()), [kinds, statements, mistakes, transactions, streaming, killing, crowd]) >> db.close() >> attempt(count)
