-- A run that stores every kind of value and of row, and then waits for the message "go". `tests/e2e/stores` was made with it.
include "date.inc"

type Tree = Leaf() | Node(_, _)

def values() = [
  null, true, signal, 7, 2 ** 70, 1.50, 2e3, 1.5 / 0.5, 0.1.doubleValue(), -1.0 / 0, "é\u0000\n", Bytes([0, 255]), (1, [2]), {. .},
  {. "$tuple" = [1, 2] .}, {. b = 1, a = 2 .}, Node(Leaf(), Some(None())), Instant("2031-03-09T14:30:00.000000001+01:00"),
  LocalDate(2031, 3, 9), LocalDateTime(2031, 3, 9, 0, 0), Set([1]), "a,b".split(","), Map() >m> m.put((1, 2), 3) >> m
]

def keep(w, input) =
  w.step("values", lambda() = Println("computing") >> values()) >stored>
  (w.step("halts", lambda() = Println("halting") >> stop) ; "halted") >halted>
  w.sleep("brief", 1) >> w.receive("early") >early> Println("waiting") >> w.receive("go") >>
  (input, Write(stored) = Write(values()), index(stored, 16) >Node(Leaf(), Some(inner))> inner, index(stored, 7) / 2, halted, early)

val runs = Workflow("keep", keep)

runs.send("1", "early", (1, 2)) >> (runs.run("1", Some("in")) | Arguments() >["go"]> runs.send("1", "go", signal) >> stop)
