-- A process's share of one workflow: what outlasts a lease, and what its callers ask of the clerk.

import Store from "internal/workflow/connection"
import NewMessage, RunRow from "internal/workflow/store"
import "internal/workflow/upkeep"

-- `limit` is `null` if there is none.
type Policy = {. limit :: Integer, maxDeaths :: Integer .}

-- The row is `null` if there is no such run. `lastRow` gets the one that it ends with.
type Enrolment = {. row :: RunRow, lastRow :: Cell[RunRow] .}

-- With an `input`, it starts the run if that is not there.
type Inquiry = {. id :: String, input :: String, willWait :: Boolean, answer :: Cell[Enrolment] .}

-- The answer is the value that is stored.
type Sending = {. message :: NewMessage, answer :: Cell[String] .}

-- Each request is followed by a ring of the `bell`. `awaited` has the `lastRow` of each run that a caller waits for, and `elsewhere`
-- the ids of those that are not ours. `needs` hears whether there are runs, to keep the program going for.
type Office = {.
  workflow :: String,
  store :: Store,
  lease :: Integer,
  policy :: Policy,
  opened :: Integer,
  bell :: Channel[Signal],
  inquiries :: Channel[Inquiry],
  sendings :: Channel[Sending],
  looks :: Channel[Cell[Signal]],
  isPollDue :: Ref[Boolean],
  places :: Ref[Integer],
  awaited :: Map[String, Cell[RunRow]],
  elsewhere :: Set[String],
  needs :: Channel[Boolean],
  isClosing :: Cell[Signal],
  patience :: Cell[Number],
  isClosed :: Cell[Signal]
.}

def Office(workflow :: String, store :: Store, lease :: Integer, policy :: Policy) :: Office = {.
  workflow = workflow,
  store = store,
  lease = lease,
  policy = policy,
  opened = upkeep.elapsed(),
  bell = Channel[Signal](),
  inquiries = Channel[Inquiry](),
  sendings = Channel[Sending](),
  looks = Channel[Cell[Signal]](),
  isPollDue = Ref(false),
  places = Ref(0),
  awaited = Map[String, Cell[RunRow]](),
  elsewhere = Set[String](),
  needs = Channel[Boolean](),
  isClosing = Cell[Signal](),
  patience = Cell[Number](),
  isClosed = Cell[Signal]()
.}

def submit[A](office :: Office, queue :: Channel[A], request :: A) :: Signal =
  queue.put(request) >> office.bell.put(signal)

-- Returns once the clerk has seen all that was stored before this call.
def look(office :: Office) :: Signal =
  Cell[Signal]() >done> submit(office, office.looks, done) >> done?

-- `None()` if the workflow is closed first.
def answerIn[A](office :: Office, cell :: Cell[A]) :: Option[A] =
  Let(
    cell? >answer> Some(answer)
    | office.isClosed? >> (Some(cell.readD()) ; None[A]())
    | upkeep.stayAwake()
  )
