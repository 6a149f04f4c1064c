-- Runs with parallel steps, races, sleeps and messages. Each task logs that it has begun. The arguments are the
-- first and the last run to start, and the first to send a message to.
val unit = 1 / Read(Environment("UNIT") ; "1")

def pay(tx, n) =
  tx.execute("insert into ledger values ($1)", [n]) >> Rwait(Random(2))

def job(w, n) =
  def step(name, task) = w.step(name, lambda() = Println("began " + w.id + " " + name) >> Rwait(Random(4)) >> task())
  (step("a", lambda() = Random(1000)), step("b", lambda() = step("inner", lambda() = Random(1000)) + 1)) >(a, b)>
  Let(step("x", lambda() = "x") | step("y", lambda() = "y") | w.sleep("t", 4) >> "t") >winner>
  step("after-" + winner, lambda() = a + b * unit) >total> w.transaction("pay", lambda(tx) = pay(tx, n)) >>
  (step("halts", lambda() = Ift(Random(2) = 0) >> "published") ; "halted") >half>
  step("then-" + half, lambda() = w.receive("go") | w.sleep("deadline", 3600000) >> "late") >message>
  if total = a + b && message = n then "after-" + winner + " then-" + half else "wrong"

val jobs = Workflow("job", job)

map(Read, Arguments()) >[first, last, told]>
( for(first, last + 1) >n> jobs.run("" + n, n) >result> Println("ended " + n + " " + result)
| for(told, last + 1) >n> Rwait(Random(20)) >> jobs.send("" + n, "go", n)
) >> stop
