-- The first argument names a workflow to run, and the others are for it.
val (name, words) = Arguments() >first:rest> (first, rest)
def has(word) = member(word, words)
def say(text) = lambda() = Println(text) >> text
def wait() = Println("waiting") >> if has("stay") then Rwait(1e9) else signal

def mended(w, _) = w.step("a", say("a")) >> (w.step("b", lambda() = Ift(has("mended")) ; 1 / 0) ; Println("otherwise")) >> w.step("c", say("c"))
def twice(w, _) = w.step("a", say("a")) >> w.step("a", say("again"))
def unstorable(w, _) = w.step("make a channel", lambda() = [Channel()])
def caught(w, _) = (try w.step("a", lambda() = Println("a") >> throw "up") catch (e) e) >e> wait() >> e
def halting(w, _) = w.step("a", lambda() = Println("a") >> stop)

def race(w, _) =
  val begun = Cell()
  def slow() = begun? >> "slow"
  -- The first to be asked for is the second to commit.
  collect(lambda() = w.step("slow", slow) | w.step("fast", lambda() = "fast") >fast> begun := signal >> fast) >seen>
  Println(seen) >> wait() >> seen

def deadline(w, _) = w.step("decide", lambda() = w.sleep("deadline", 1500) >> "late" | w.receive("answer") | Rwait(100) >> wait() >> stop)
def patient(w, _) = Let(w.receive("answer") | w.sleep("first", 1)) >> Println("reminded") >> w.receive("answer")
def keys(w, _) = Println((w.key("a") = w.key("a"), w.key("a") = w.key("b"))) >> Println(w.key("a")) >> wait()
def month(w, _) = w.sleep("month", 30 * 86400000) >> Rtime() / 86400000
def empty(w, input) = input
def large(w, _) = seqMap(lambda(n) = w.step("" + n, lambda() = Println(n) >> "x".repeat(100000)), range(0, 30)) >> "stored"

val bodies = {.
  mended = mended, twice = twice, unstorable = unstorable, caught = caught, halting = halting, race = race, deadline = deadline,
  patient = patient, keys = keys, month = month, empty = empty, large = large
.}
val runs = Workflow(name, field(bodies, name))

if has("resume") then runs >> stop
else if has("input") then
  (runs.run("1", {. a = 1, b = 2 .}), runs.run("1", {. b = 2, a = 1 .})) >both> Println(both) >> (runs.run("1", 3) ; runs.forget("1")) >> runs.run("1", 3)
else if has("messages") then runs.send("1", "answer", 1) >> runs.send("1", "answer", 1) >> (runs.send("1", "answer", 2) ; runs.run("1", null))
else (runs.run("1", null) ; "halted")
