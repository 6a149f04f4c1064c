{- Loops that allocate little or nothing for all their work. None may keep a timer from killing it. -}
class ArrayList = java.util.ArrayList
def forever(step) = step() >> forever(step)
def timed(name, step) = Let(forever(step) | Rwait(5) >> Println(name))
val big = 3 ** 100000
val text = "ab".repeat(5000)
val numbers = ArrayList(range(0, 20000))
val json = " ".repeat(100000) + "1"
val selfApplying = ArrayList([apply])

timed("remainder", lambda() = big % 1000000007) >>
big + 1 >bigger> timed("comparison", lambda() = big <: bigger) >>
timed("regular expression", lambda() = text.matches("(a|b)*c")) >>
timed("search", lambda() = numbers.contains(-1)) >>
timed("Read", lambda() = Read(json)) >>
timed("ReadJSON", lambda() = ReadJSON(json)) >>
timed("no delay", lambda() = (Rwait(0), Rwait(0))) >>
selfApplying.add(selfApplying) >> timed("apply", lambda() = apply(apply, selfApplying)) >> stop
{-
OUTPUT:
remainder
comparison
regular expression
search
Read
ReadJSON
no delay
apply
-}
