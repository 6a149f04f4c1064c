-- One run of a workflow: what its function can ask for, and how that is replayed.
--
-- Whatever a run learns from a step, a sleep or a message is committed first and given its *turn*, a number. It is then
-- published only when the program is at rest and no lower turn is waiting. After a restart the stored turns are taken in
-- the same way, so a race between them has the same winner. A timer or a message that is not yet committed waits with its
-- time in place of a turn, and so comes after those and in the order of the times.

import "internal/runtime"
import "internal/store" as storage

site _Mark = "control mark_thread" :: lambda() :: {. isKilled :: lambda() :: Boolean .}
site _awaitTurn = "waiting await_turn" :: lambda(Integer) :: Signal

type Handle = {.
  id :: String,
  step :: lambda[A](Top, lambda() :: A) :: A,
  sleep :: lambda(Top, Number) :: Signal,
  receive :: lambda(Top) :: Dynamic,
  key :: lambda(Top) :: String,
  inbox :: lambda(String) :: {. send :: lambda(Top) :: Signal, isFull :: lambda() :: Boolean .}
.}

-- What the process that owns a run does for it. `write` takes a run's id, a kind, a name, a value, whether it is waiting, and
-- a cell for its turn or else `null`. `look` returns once all messages have been seen that came before it, and `seenUntil`
-- is the last time for which that holds.
type _Owner = {.
  workflow :: String,
  write :: lambda((String, String, String, String, Boolean, Cell[Integer])) :: Signal,
  look :: lambda() :: Signal,
  seenUntil :: Ref[Integer],
  send :: lambda(Top, Top, Top) :: Signal
.}

-- The owner, the id, when it was created, its witness, what is known of each name, and its sleeps and receives that may still be
-- waiting. What is known is a stored row, how far it has got, or for a message, its cell. A tuple, since there may be very many.
type Run = (_Owner, String, Integer, runtime.Witness, Map[String, Dynamic], Channel[Dynamic])

def inbox((_, _, _, _, known, _) :: Run, name :: String) :: Cell[Dynamic] =
  "message " + name >key> known.putIfAbsent(key, Cell[Dynamic]()) >> known.get(key)

def _isRow(known :: Dynamic) :: Boolean = fieldOr(known, "kind", null) /= null

def _usedTwice(id :: String, kind :: String, name :: String) :: Bot =
  Error("the run " + Write(id) + " has a second " + kind + " named " + Write(name))

-- Gives the stored row, or `null`.
def _useName((_, id, _, _, known, _) :: Run, kind :: String, name :: String) :: Dynamic =
  known.put(kind + " " + name, "used") >before>
  if before = null || _isRow(before) then before else _usedTwice(id, kind, name)

-- A run that has had an error, or is no longer ours, is about to be killed. A halt would let a `;` go on meanwhile.
def _whileOurs((_, _, _, witness, _, _) :: Run) :: Signal =
  if witness.isOpen() then signal else Cell[Signal]().read()

def _commit(
  (owner, id, _, _, _, _) as run :: Run, kind :: String, name :: String, value :: String
) :: Signal =
  _whileOurs(run) >> Cell[Integer]() >turn> owner.write((id, kind, name, value, false, turn)) >>
  turn? >number> _awaitTurn(number)

def _step[A](run :: Run, given :: Top, task :: lambda() :: A) :: A =
  def perform(name :: String) :: A =
    _whileOurs(run) >> runtime.Witness() >witness>
    (
      Let(
        runtime.witnessed(witness, lambda() =
          Let(task()) >value> storage.stored(value, "the value of the step " + Write(name))
        )
      )
      ; (null, null)
    ) >(text, value)>
    _whileOurs(run) >> Ift(text /= null || witness.isClean()) >> _commit(run, "step", name, text) >>
    Iff(text = null) >> value
  storage.checkedName(given) >name> _useName(run, "step", name) >row>
  if row = null then perform(name)
  else _awaitTurn(row.turn) >> Iff(row.value = null) >> storage.decodeValue(row.value)

-- For a sleep or a receive. `event()` gives the time that it happened. Its row says whether it waits, for those who look.
def _await(
  (owner, id, _, _, known, waits) as run :: Run,
  kind :: String,
  name :: String,
  value :: String,
  row :: Dynamic,
  event :: lambda() :: Integer
) :: Signal =
  def wait() :: Signal =
    _whileOurs(run) >> known.put(kind + " " + name, "waiting") >> _Mark() >mark>
    waits.put((kind, name, value, mark)) >>
    (
      if fieldOr(row, "is_waiting", false) then signal
      else owner.write((id, kind, name, value, true, null))
    ) >>
    event() >time> _awaitTurn(time) >> _commit(run, kind, name, value)
  fieldOr(row, "turn", null) >turn> (if turn = null then wait() else _awaitTurn(turn)) >>
  known.put(kind + " " + name, "used") >> signal

-- The writes that say which of its waits have been killed since it was last asked.
def abandonedWaits((_, id, _, _, known, waits) :: Run) :: List[Dynamic] =
  def review((kind, name, value, mark) as wait :: Dynamic) :: List[Dynamic] =
    if known.get(kind + " " + name) = "used" then []
    else if mark.isKilled() then [(id, kind, name, value, false, null)]
    else waits.put(wait) >> []
  waits.getAll() >all> concat(map(review, all))

def _sleep((owner, _, _, _, _, _) as run :: Run, given :: Top, delay :: Number) :: Signal =
  storage.checkedName(given) >name> _useName(run, "sleep", name) >row>
  (
    if row = null then Rtimer.time() + Ceil(min(max(delay, 0), 1e14)) else Read[Integer](row.value)
  ) >deadline>
  -- A message that came in time must have been seen before the timer counts.
  _await(run, "sleep", name, "" + deadline, row, lambda() =
    (if deadline <: owner.seenUntil? then signal else Atimer(deadline) >> owner.look()) >> deadline
  )

-- A name is used up only when its message is published, so a run can give up on one and wait for it again.
def _receive((_, id, _, _, known, _) as run :: Run, given :: Top) :: Dynamic =
  storage.checkedName(given) >name> known.get("receive " + name) >row>
  (if row = "used" then _usedTwice(id, "receive", name) else inbox(run, name)) >message>
  _await(run, "receive", name, null, row, lambda() = message?.arrived) >>
  storage.decodeValue(message?.value)

def _handle((owner, id, created, _, _, _) as run :: Run) :: Handle = {.
  id = id,
  step = lambda[A](name :: Top, task :: lambda() :: A) = _step(run, name, task),
  sleep = lambda(name :: Top, delay :: Number) = _sleep(run, name, delay),
  receive = lambda(name :: Top) = _receive(run, name),
  key = lambda(name :: Top) =
    hex(sha256(WriteJSON([owner.workflow, id, created, name]))).substring(0, 32),
  inbox = lambda(name :: String) = {.
    send = lambda(value :: Top) = owner.send(id, name, value),
    isFull = lambda() = inbox(run, name).readD() >> true ; false
  .}
.}

-- Gives the state, the result and the error to store, unless the run is taken away first.
def execute(
  (_, id, _, witness, _, _) as run :: Run,
  body :: lambda(Handle, Dynamic) :: Top,
  input :: String
) :: (String, String, String) =
  def encoded(value :: Top) :: String =
    runtime.witnessed(witness, lambda() =
      fst(storage.stored(value, "the result of the run " + Write(id)))
    )
  def outcome(result :: Cell[Top]) :: (String, String, String) =
    (result.readD() >value> encoded(value) ; null) >text>
    if witness.isOpen() then
      witness.dismiss() >> (if text = null then "halted" else "done", text, null)
    else
      witness.error() >error> Iff(error = null) >> ("running", null, error.replace("\u0000", " "))
  -- The body may halt as soon as it has published, so which of those is heard of first says nothing.
  _handle(run) >handle> storage.decodeValue(input) >given> Cell[Top]() >result>
  Let(
    witness.onEnd()
    | runtime.witnessed(witness, lambda() = body(handle, given) >value> result := value)
  ) >> outcome(result)
