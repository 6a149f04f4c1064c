{- A saga books a trip one step at a time. Unless every step succeeds, those that were begun are undone, the latest
   first: when one fails, when time runs out, and on Ctrl-C. To try that, give it the argument `wait`. -}

def saga(steps) =
  val isComplete = Ref(false)
  def from([]) = isComplete := true
  -- A step that was cut short is undone too, since the service may have acted before its answer was lost.
  def from({. act = act, undo = undo .}:later) =
    finally(lambda() = Let(act()) >> from(later), lambda() = Iff(isComplete?) >> undo())
  from(steps)

-- Stands for a service, whose answer is what `answer` publishes.
def booking(what, answer) = {.
  act = lambda() = Println("booking the " + what) >> answer(),
  undo = lambda() = Rwait(10) >> Println("cancelled the " + what)
.}

def accept() = Rwait(10)
def refuse() = stop
def hang() = Rwait(3600000)

-- `settle` publishes only when the compensations have ended.
def trip(car, patience) =
  val steps = [booking("flight", accept), booking("hotel", accept), booking("car", car)]
  settle(lambda() = (saga(steps) >> "booked" ; "refused") | Rwait(patience) >> "timed out")

if Arguments() = ["wait"] then trip(hang, 3600000)
else seqMap(lambda(car) = Println(trip(car, 1000)), [accept, refuse, hang]) >> stop

{-
OUTPUT:
booking the flight
booking the hotel
booking the car
booked
booking the flight
booking the hotel
booking the car
cancelled the car
cancelled the hotel
cancelled the flight
refused
booking the flight
booking the hotel
booking the car
cancelled the car
cancelled the hotel
cancelled the flight
timed out
-}
