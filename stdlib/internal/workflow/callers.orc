-- Starting runs, waiting for them and sending to them.

import "internal/runtime"
import "internal/workflow/connection"
import Office, Enrolment, Inquiry from "internal/workflow/office"
import "internal/workflow/office" as offices
import "internal/workflow/scope"
import Key, NewMessage, RunRow from "internal/workflow/store"
import "internal/workflow/store"
import "internal/workflow/upkeep"
import "internal/workflow/values"

{- In the caller's thread -}

def keyOf(office :: Office, id :: Top) :: Key = {.
  workflow = office.workflow,
  id = values.checkedName(id)
.}

-- For what a later start may mend. A run that has called this must not take it for a halt, and store that.
def _failForNow(message :: String) :: Bot =
  if scope.current() = None() then runtime.fail(message) else Error(message)

def _closed(office :: Office) :: Bot =
  _failForNow("the workflow " + Write(office.workflow) + " is closed")

def _answerIn[A](office :: Office, cell :: Cell[A]) :: A =
  def given(Option[A]) :: A
  def given(Some(answer)) = answer
  def given(None()) = _closed(office)
  offices.answerIn(office, cell) >answer> given(answer)

def _inquire(office :: Office, id :: String, input :: String, willWait :: Boolean) :: Enrolment =
  scope.outsideTransaction() >> Cell[Enrolment]() >answer>
  offices.submit(
    office, office.inquiries, {. id = id, input = input, willWait = willWait, answer = answer .}
  ) >>
  _answerIn(office, answer)

def _whole(
  office :: Office, id :: String, text :: String, fetch :: lambda(Queries, Key) :: String
) :: String =
  if store.isLeftOut(text) then
    connection.ask(office.store, lambda(queries :: Queries) = fetch(queries, keyOf(office, id)))
  else text

def _cancelled(id :: String) :: Bot = runtime.fail("the run " + Write(id) + " was cancelled")

def _outcome(office :: Office, id :: String, enrolment :: Enrolment) :: Dynamic =
  def lastRow() :: RunRow = _answerIn(office, enrolment.lastRow)
  def await(Option[scope.Scope]) :: RunRow
  def await(Some(here)) = scope.waiting(here, lastRow)
  def await(None()) = lastRow()
  await(scope.current()) >row>
  if row = null || fieldOr(row, "state", null) = "cancelled" then _cancelled(id)
  else if row.state = "done" then
    _whole(office, id, row.result, store.wholeResult) >text>
    (if text = null then _cancelled(id) else values.decode(text))
  else
    Ift(row.state = "running") >>
    _failForNow(
      "the run " + Write(id) +
        " has failed" +
        (
          if row.deaths >= office.policy.maxDeaths then ""
          else ", and resumes when the program is next started"
        ) + ": " + row.error
    )

def _start(office :: Office, id :: String, input :: Top, willWait :: Boolean) :: Enrolment =
  values.stored(input, "the input of the run " + Write(id)).text >text>
  (
    if upkeep.isRaised(office.isClosing) then _closed(office)
    else _inquire(office, id, text, willWait)
  ) >enrolment>
  _whole(office, id, fieldOr(enrolment, ["row", "input"], null), store.wholeInput) >first>
  if (if first = null then true else values.isSame(first, text)) then enrolment
  else Error("the run " + Write(id) + " was started with another input")

def start(office :: Office, id :: Top, input :: Top) :: Signal =
  values.checkedName(id) >name> _start(office, name, input, false) >> signal

def run(office :: Office, id :: Top, input :: Top) :: Dynamic =
  values.checkedName(id) >name> _start(office, name, input, true) >enrolment>
  _outcome(office, name, enrolment)

def result(office :: Office, id :: Top) :: Dynamic =
  values.checkedName(id) >name> _inquire(office, name, null, true) >enrolment>
  if enrolment.row = null then runtime.fail("there is no run " + Write(name))
  else _outcome(office, name, enrolment)

-- `put` gives the value that is stored. `key` is `null` unless the message is for a queue.
def sendBy(
  put :: lambda(NewMessage) :: String, id :: Top, name :: Top, value :: Top, key :: String
) :: Signal =
  values.stored(value, "the message " + Write(name)).text >text>
  {.
    id = values.checkedName(id),
    name = values.checkedName(name),
    value = text,
    key = key,
    arrived = Rtimer.time()
  .} >message>
  if values.isSame(put(message), text) then signal
  else if key = null then
    runtime.fail("the run " + Write(id) + " already has another message named " + Write(name))
  else
    runtime.fail(
      "the queue " + Write(name) + " of the run " + Write(id) +
        " already has another message with the key " + Write(key)
    )

-- Storing one twice does no harm, so if the clerk has gone it is stored from here.
def send(office :: Office, id :: Top, name :: Top, value :: Top, key :: String) :: Signal =
  def put(message :: NewMessage) :: String =
    Cell[String]() >answer>
    (
      if upkeep.isRaised(office.isClosed) then signal
      else offices.submit(office, office.sendings, {. message = message, answer = answer .})
    ) >>
    offices.answerIn(office, answer) >kept>
    (
      kept >Some(text)> text
      ; connection.transact(office.store, lambda(tx :: Queries) =
          head(store.putMessages(office.store, tx, office.workflow, [message]))
        )
    )
  scope.outsideTransaction() >> sendBy(put, id, name, value, key)

-- Publishes once this process has acted on it.
def amend(office :: Office, id :: Top, change :: lambda(Queries, Key) :: Boolean) :: Boolean =
  scope.outsideTransaction() >> keyOf(office, id) >key>
  connection.transact(office.store, lambda(tx :: Queries) = change(tx, key)) >isChanged>
  Let(offices.look(office) | office.isClosed? | upkeep.stayAwake()) >> isChanged

def state(office :: Office, id :: Top) :: String =
  keyOf(office, id) >key>
  connection.ask(office.store, lambda(queries :: Queries) =
    store.findSummary(office.store, queries, key)
  ) >found>
  each(found) >run> run.state

{- In the clerk's -}

-- `found` has the rows of those that are `wanted`, unless they have been deleted. `isOurs` says whether a run is being executed here.
def answer(
  office :: Office,
  inquiries :: List[Inquiry],
  wanted :: List[String],
  found :: List[RunRow],
  isOurs :: lambda(String) :: Boolean
) :: Signal =
  val rows = Map[String, RunRow]()
  def enrol(inquiry :: Inquiry) :: Signal =
    (if inquiry.willWait then office.awaited.putIfAbsent(inquiry.id, Cell[RunRow]()) else signal) >>
    inquiry.answer := {. row = rows.get(inquiry.id), lastRow = office.awaited.get(inquiry.id) .}
  -- One that has failed and has no owner is about to be resumed, unless it is set aside.
  def hasEnded(row :: RunRow) :: Boolean =
    if row = null then true
    else
      row.state /= "running" ||
        (row.error /= null && (row.owner /= null || row.deaths >= office.policy.maxDeaths))
  -- Whatever is looked at goes to the back of the line.
  def review(id :: String) :: Top =
    rows.get(id) >row> office.elsewhere.remove(id) >>
    if hasEnded(row) then conclude(office, id, row)
    else if office.awaited.containsKey(id) && ~isOurs(id) then office.elsewhere.add(id)
    else signal
  seqMap(lambda(row :: RunRow) = rows.put(row.id, row), found) >> seqMap(enrol, inquiries) >>
  seqMap(review, wanted)

def conclude(office :: Office, id :: String, row :: RunRow) :: Signal =
  office.elsewhere.remove(id) >> office.awaited.remove(id) >cell>
  if cell = null then signal else cell := row
