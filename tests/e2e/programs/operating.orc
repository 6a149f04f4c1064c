-- The first argument names a case, and the others are for it.
val (name, words) = Arguments() >first:rest> (first, rest)
def has(word) = member(word, words)
def say(text) = lambda() = Println(text) >> text
def wait() = Println("waiting") >> if has("stay") then Rwait(1e9) else signal
def outcome(runs, id) = (try runs.result(id) catch (e) e.getMessage()) ; "halted"
def workflow(body) = Workflow(name, body)
def once(body, input) = workflow(body) >runs> (runs.run("1", input) ; runs.state("1"))

-- Each of these halts unless the variable is set.
val setting = Environment("SETTING")
val broken = 1 / Read(Environment("DIVISOR") ; "1")
val late = Rwait(20) >> setting
def orElse(value, default) = value ; default
def lengthOf(text) = text.length()
def class Client() =
  val address = Environment("SETTING")
  def call() = address.length()
  stop
val client = Client()
val uses = {.
  direct = lambda() = setting, late = lambda() = late + "!", passed = lambda() = lengthOf(setting), error = lambda() = broken + 1,
  method = lambda() = client.call(), retried = lambda() = retry(2, 1, lambda() = setting), caught = lambda() = try setting catch (_) "caught",
  compensated = lambda() = Ift(setting /= "") >> Println("paid") ; "declined"
.}
def outer() = once(lambda(w, _) = w.step("use", field(uses, head(words))) ; w.step("undo", say("undone")), 0)
def optional() =
  def body(w, _) =
    val own = w.step("own", lambda() = stop)
    val port = Read(setting)
    def defaults() = (setting ; "a", orElse(setting, "b"), setting.trim() ; "c", port ; 80, setting >text> Println(text) ; "e")
    w.step("read", lambda() = Println(defaults())) >> w.step("last", lambda() = own)
  once(body, 0)

def fitting() =
  def old(w, {. item = item .}) = w.step("a", say("a")) >> wait() >> item
  def clause(w, {. count = count .}) = count
  def declared(w, input) = val {. count = count .} = input  w.step("b", lambda() = count) ; "compensated"
  def filtered(w, input) = input >{. count = _ .}> old(w, input)
  def lenient(w, input) = val {. count = count .} = input  w.step("b", lambda() = count ; 1)
  once(field({. old = old, lenient = lenient, clause = clause, declared = declared, filtered = filtered .}, head(words)), {. item = "tea" .})

def family() =
  val children = Workflow("child", lambda(w, n) = w.step("divide", lambda() = 6 / (if has("mended") then n else 0)))
  once(lambda(w, n) = w.step("child", lambda() = children.run(w.id, n)) ; "gave up", 2)

def basics() =
  val attempts = Counter()
  def body(w, n) =
    w.step("first", say("first " + w.id)) >> w.receive("go") >>
    w.step("flaky", lambda() = attempts.inc() >> Ift(attempts.value() :> 1) >> n)
  workflow(body) >runs> seqMap(lambda(part) = Println(part()), [
    lambda() = (runs.state("1") ; "absent", outcome(runs, "1"), runs.retry("1")),
    lambda() = runs.start("1", 7) >> runs.start("1", 7) >> Rwait(50) >> (runs.state("1"), runs.retry("1"), runs.forget("1")),
    lambda() = runs.send("1", "go", signal) >> outcome(runs, "1") >first> (first, runs.state("1")),
    lambda() = runs.retry("1") >did> outcome(runs, "1") >second> (did, second, runs.state("1")),
    lambda() = runs.start("2", 8) >> Rwait(50) >> runs.cancel("2") >did> outcome(runs, "2") >end> (did, end, runs.forget("2")),
    lambda() = runs.start("2", 9) >> Rwait(50) >> runs.cancel("2") >> runs.retry("2") >> runs.send("2", "go", signal) >> outcome(runs, "2"),
    lambda() = map(lambda(row) = (row.state, row.count), WorkflowStore().counts())
  ]) >> stop

def closing() =
  def body(w, ms) = w.step("work", lambda() = Rwait(ms) >> w.step("inner", say("worked " + w.id))) >> w.step("more", say("more " + w.id))
  val (runs, idlers) = (workflow(body), Workflow("idle", lambda(w, _) = w.step("wait", lambda() = w.receive("never"))))
  if has("resume") then idlers.close() >> runs.cancel("slow") >> runs.result("quick")
  else
    (runs.start("quick", 1000), runs.start("slow", 1e9), idlers.start("1", 0)) >> Rwait(100) >>
    (outcome(runs, "slow") | (idlers.close(1e9), runs.close(5000)) >> runs.send("quick", "late", 1) >> (runs.start("new", 0) ; stop))

def queues() =
  def read(w, n) = w.step("read " + n, lambda() = w.next("q") | w.sleep("patience " + n, 200) >> "none")
  def body(w, _) = read(w, 0) >a> w.next("q") >b> read(w, 1) >c> wait() >> (w.next("q"), w.next("q")) >(d, e)> [a, b, c, d, e]
  workflow(body) >runs> runs.enqueue("1", "q", 1, "k1") >> runs.enqueue("1", "q", 1, "k1") >> runs.enqueue("1", "q", "x".repeat(5000).length(), "k2") >>
  (runs.run("1", 0) | Iff(has("stay")) >> seqMap(lambda(n) = runs.enqueue("1", "q", n), [3, 4, 5]) >> stop)

def saga() =
  def body(w, _) =
    w.onCancel("release", say("release")) >> w.step("reserve", say("reserve")) >what>
    w.onCancel("refund", lambda() = w.step("ask", say("ask")) >> wait() >> "un" + what) >>
    w.step("charge", lambda() = finally(lambda() = Println("charging") >> Rwait(1e9), lambda() = Rwait(20) >> Println("tidied")))
  workflow(body) >runs> runs.start("1", 0) >> outcome(runs, "1")

def undoing() =
  def body(w, _) =
    w.onCancel("refund", say("refund")) >> (if has("dropped") then signal else w.onCancel("tell", say("tell"))) >>
    w.step("charge", lambda() = 0) >n> wait() >> (if has("error") then 1 / n else w.receive("never"))
  def cancel(runs) = Rwait(100) >> runs.cancel("1") >> outcome(runs, "1") >> Println(runs.state("1"))
  workflow(body) >runs> runs.start("1", 0) >> Iff(has("stay")) >> cancel(runs) >> Ift(has("twice")) >> runs.retry("1") >> cancel(runs) >> stop

def limited() =
  val (most, now, order) = (Ref(0), Counter(), Channel())
  def body(w, n) = w.step("work", lambda() = now.inc() >> order.put(n) >> most := max(most?, now.value()) >> Rwait(n % 3 * 5) >> now.dec())
  Workflow(name, body, {. limit = 3 .}) >runs>
  seqMap(lambda(n) = runs.start("" + (100 - n), n), range(0, 30)) >> map(lambda(n) = runs.result("" + (100 - n)), range(0, 30)) >>
  (most? <= 3, order.getAll() = range(0, 30))

def poison() =
  def body(w, isPoison) = w.step("work", lambda() = if isPoison && ~has("mended") then Rwait(20) >> Exit(9) else Rwait(200))
  Workflow(name, body, {. maxDeaths = 4 .}) >runs> range(0, 8) >ids>
  map(lambda(n) = runs.start(n, n = 3), ids) >> (if has("mended") then runs.retry(3) else signal) >>
  map(lambda(n) = outcome(runs, n) >> runs.state(n), ids)

def paying() =
  val others = Workflow("others", lambda(_, _) = 0)
  def pay(tx, n) = tx.execute("create table if not exists paid (n integer primary key)") >> tx.execute("insert into paid values ($1)", [n]) >> n
  def body(w, _) =
    (w.transaction("halts", lambda(tx) = pay(tx, 1) >> stop) ; "rolled back") >a> w.transaction("pays", lambda(tx) = pay(tx, 2)) >b>
    (w.transaction("again", lambda(tx) = pay(tx, 2)) ; "refused") >c> wait() >>
    (a, b, c, if has("nested") then w.transaction("outer", lambda(tx) = pay(tx, 3) >> if has("sleep") then w.sleep("inner", 1) else others.start("2", 0)) else signal)
  once(body, 0)

-- The arguments are an expression, a zone and a number of hours.
def scheduled() =
  workflow(lambda(w, time) = w.step("say", say(w.id + " " + time.format("%H:%M")))) >runs>
  Let(runs.schedule(head(words), index(words, 1), {. catchUp = has("catch-up") .}) | Rwait(Read(index(words, 2)) * 3600000)) >> stop

val cases = {.
  outer = outer, optional = optional, fitting = fitting, family = family, basics = basics, closing = closing, queues = queues, saga = saga,
  undoing = undoing, limited = limited, poison = poison, paying = paying, scheduled = scheduled
.}

field(cases, name)()
