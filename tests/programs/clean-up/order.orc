{- A clean-up runs once however its body ends, inner ones first, and its construct halts only after it. -}
val log = Channel()
def note(text) = log.put(text)
def held(name, delay, body) = using(lambda() = name, lambda(it) = Rwait(delay) >> note(it), lambda(_) = body())
def forever() = Rwait(100000)
def show(value) = Println((value, log.getAll()))

(finally(lambda() = 1 | 2, lambda() = Rwait(5) >> note("halted")) >> stop ; show("after")) >>
settle(lambda() = held("outer", 0, lambda() = held("inner", 20, forever)) | Rwait(1) >> "killed") >a> show(a) >>
-- A kill within the body leaves a clean-up running, which the outer one still waits for.
(held("outer", 0, lambda() = Let(held("inner", 20, forever) | Rwait(1))) >> stop ; show("ended")) >>
settle(lambda() = held("first", 5, lambda() = "value")) >b> show(b) >>
(settle(lambda() = held("silent", 5, lambda() = stop)) ; "nothing") >c> show(c) >>
-- Nothing was acquired, so nothing is released.
settle(lambda() = using(forever, note, note) | Rwait(1) >> "gave up") >d> show(d) >>
(using(lambda() = stop, note, note) ; show("none")) >>
((try finally(lambda() = 1 / 0, lambda() = note("failed") >> throw "late") catch (e) stop) ; show("caught")) >> stop
{-
OUTPUT:
("after", ["halted"])
("killed", ["inner", "outer"])
("ended", ["inner", "outer"])
("value", ["first"])
("nothing", ["silent"])
("gave up", [])
("none", [])
("caught", ["failed"])
-}
{- STDERR:
-}
