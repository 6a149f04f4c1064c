-- A process's share of one workflow. One thread, the *clerk*, talks to the store, in rounds of one transaction each: whatever has
-- been asked of it during a round goes into the next, which is how commits are grouped. Only it changes the tables of runs in memory.

import "internal/runtime"
import "internal/steps"
import "internal/store" as storage

site _idle = "waiting idle" :: lambda(Integer) :: Signal
site _stayAwake = "waiting stay_awake" :: lambda() :: Bot
site _thisProcess = "immediate this_process" :: lambda() :: String
site _hasEnded = "immediate process_has_ended" :: lambda(String) :: Boolean

-- The most runs that a round takes on, so that other processes get their share.
val _claimLimit = 256

-- What outlasts a lease. Each request to the clerk ends with a cell for its answer, and is followed by a ring of the `bell`.
-- `awaited` has a cell for the last row of each run that a caller waits for, and `elsewhere` the ids of those that are not ours.
type _Office = {.
  workflow :: String, store :: storage.Store, lease :: Integer, bell :: Channel[Signal],
  isClosed :: Cell[Signal],
  starts :: Channel[(String, String, Cell[Dynamic])], sends :: Channel[(List[Top], Cell[Dynamic])],
  looks :: Channel[Cell[Signal]],
  awaited :: Map[String, Cell[Dynamic]], elsewhere :: Set[String]
.}

def answerIn(office :: _Office, cell :: Cell[Dynamic]) :: Dynamic =
  Let(cell? | _stayAwake() | office.isClosed? >> null) >answer>
  if answer = null then Error("the workflow " + Write(office.workflow) + " has stopped") else answer

def send(office :: _Office, id :: Top, name :: Top, value :: Top) :: Signal =
  def put(row :: List[Top]) :: List[Dynamic] =
    Cell[Dynamic]() >kept> office.sends.put((row, kept)) >> office.bell.put(signal) >>
    answerIn(office, kept)
  storage.sendMessage(put, office.workflow, id, name, value)

def _look(office :: _Office) :: Signal =
  Cell[Signal]() >done> office.looks.put(done) >> office.bell.put(signal) >> done?

-- A transaction that is tried for a minute on a server, which may come back, and once on a file.
def _persist[A](office :: _Office, body :: lambda(Queries) :: A) :: A =
  -- A process that is stopped must not keep its locks for as long as the others' leases.
  def begin(tx :: Queries) :: A =
    (
      if office.store.isShared then
        tx.execute("set local idle_in_transaction_session_timeout = " + office.lease / 3)
      else 0
    ) >> body(tx)
  def attempt(number :: Integer) :: A =
    Let(
      try (office.store.db.transaction(begin) :: Dynamic, "")
      catch (cause) (null, cause.getMessage())
    ) >(value, flaw)>
    if flaw = "" then value
    else if ~office.store.isShared || number :> 60 then
      Error("the workflow store has failed: " + flaw)
    else
      (
        runtime.fail("the workflow store has failed, and will be tried again: " + flaw)
        ; Rwait(min(50 * number * number, 1000))
      ) >> attempt(number + 1)
  attempt(1)

def _disown(tx :: Queries, owners :: List[Dynamic]) :: Top =
  tx.queryEach(
    "update orc_runs set owner = null where owner = $1",
    map(lambda(row :: Dynamic) = [row.owner], owners)
  )

-- Ends the leases that have passed, and those of processes known to be dead. An owner renews its row in each transaction that
-- writes for its runs, so none of those can commit once this has.
def _endLeases(store :: storage.Store, tx :: Queries, self :: String) :: Top =
  def verdict(row :: Dynamic) :: List[Top] = [row.owner, _hasEnded(row.process), row.remaining <= 0]
  map(
    verdict,
    tx.query(
      "select owner, process, expires - " + store.now +
        " as remaining from orc_owners where owner <> $1",
      [self]
    )
  ) >verdicts>
  map(
    lambda(each :: List[Top]) = take(2, each),
    filter(lambda(each :: List[Top]) = member(true, each), verdicts)
  ) >suspects>
  _disown(
    tx,
    concat(
      tx.queryEach(
        "delete from orc_owners where owner = $1 and ($2 or expires <= " + store.now +
          ") returning owner",
        suspects
      )
    )
  )

-- One round's transaction, for the owner `self`. It gives `isHeld`, whether the lease holds, and what the store has said.
def _exchange(office :: _Office, self :: String, asked :: Dynamic, tx :: Queries) :: Dynamic =
  val (store, workflow) = (office.store, office.workflow)
  def ids(rows :: List[Dynamic]) :: List[String] =
    map(lambda(row :: Dynamic) = row.id :: String, rows)
  def ofRuns(sql :: String, chosen :: List[String]) :: List[Dynamic] =
    if chosen = [] then []
    else tx.query(sql + " where workflow = $1 and id " + store.among, [workflow, chosen])
  def ifLooking(query :: lambda() :: List[Dynamic]) :: List[Dynamic] =
    if asked.isLooking then query() else []
  def renew() :: Boolean =
    tx.execute(
      "update orc_owners set expires = " + store.now + " + $2 where owner = $1" +
        (if store.isShared then " and expires > " + store.now else ""),
      [self, office.lease]
    ) :> 0
  def orphans() :: List[Dynamic] =
    _endLeases(store, tx, self) >>
    tx.query(
      "select id from orc_runs where owner is null and state = 'running' and workflow = $1 limit " +
        _claimLimit + store.unclaimed,
      [workflow]
    )
  def newMessages() :: List[Dynamic] = tx.query("
    update orc_messages set is_new = false where is_new and workflow = $1
    and exists (select 1 from orc_runs r where r.workflow = $1 and r.id = orc_messages.id and r.owner = $2) returning id, name, value, arrived", [
    workflow, self
  ])
  def cancelled() :: List[Dynamic] =
    tx.query(
      "update orc_runs set owner = null where owner = $1 and state = 'cancelled' returning id, state, result, error",
      [self]
    )
  def work(free :: List[String]) :: Dynamic =
    tx.queryEach("
      insert into orc_steps values ($1, $2, $3, $4, $5, $6, $7, $8) on conflict (workflow, id, kind, name)
      do update set turn = excluded.turn, is_waiting = excluded.is_waiting, since = excluded.since
      where orc_steps.turn is null or (excluded.kind = 'receive' and excluded.turn is not null)", asked.steps) >>
    concat(tx.queryEach("
      update orc_runs set state = $3, result = $4, error = $5, finished = $6, owner = $7
      where workflow = $1 and id = $2 and state = 'running' returning id, state, result, error", asked.endings)) >ended>
    (
      if free = [] then []
      else
        tx.query(
          "update orc_runs set owner = $3, error = null where workflow = $1 and id " + store.among +
            " returning id, input, created",
          [workflow, free, self]
        )
    ) >claimed>
    Rtimer.time() >seenUntil>
    ofRuns("select id, kind, name, value, turn, is_waiting from orc_steps", free) >steps>
    ofRuns("select id, name, value, arrived from orc_messages", free) >earlier>
    ifLooking(newMessages) >new> ifLooking(cancelled) >dropped>
    {.
      isHeld = true,
      ended = append(ended, dropped),
      claimed = claimed,
      steps = steps,
      messages = append(earlier, new),
      seenUntil = seenUntil
    .}
  storage.putMessages(tx, asked.sends) >sent>
  tx.queryEach(
    "insert into orc_runs (workflow, id, input, state, created) values ($1, $2, $3, 'running', $4) on conflict do nothing",
    asked.starts
  ) >>
  ids(ifLooking(orphans)) >free> (if free /= [] || asked.mustRenew then renew() else true) >isHeld>
  (
    if isHeld then work(free)
    else {. isHeld = false, ended = [], claimed = [], steps = [], messages = [], seenUntil = 0 .}
  ) >news>
  (length(free) = _claimLimit) >isFull>
  append(
    map(lambda(row :: Dynamic) = row.get(1) :: String, asked.starts),
    if asked.isLooking && ~isFull then iterableToList(office.elsewhere) else []
  ) >wanted>
  ofRuns("select id, input, state, result, error, owner from orc_runs", wanted) >found>
  (news :: Dynamic) + {. sent = sent, wanted = wanted, found = found, isFull = isFull .}

-- Answers the callers whose runs have ended, and has the others wait. `isOurs` says whether a run is being executed here.
def _answerCallers(
  office :: _Office,
  starts :: List[(String, String, Cell[Dynamic])],
  news :: Dynamic,
  isOurs :: lambda(String) :: Boolean
) :: Signal =
  val rows = Map[String, Dynamic]()
  def conclude(row :: Dynamic) :: Top =
    office.elsewhere.remove(row.id) >> office.awaited.remove(row.id) >cell>
    (if cell = null then signal else cell := row)
  -- One that has been deleted meanwhile has no row.
  def rowOf(id :: String) :: Dynamic =
    rows.getOrDefault(
      id, {. id = id, input = null, state = "cancelled", error = null, owner = null .}
    )
  def enrol((id, _, answer) :: (String, String, Cell[Dynamic])) :: Signal =
    office.awaited.putIfAbsent(id, Cell[Dynamic]()) >>
    answer := (rowOf(id).input, office.awaited.get(id))
  def review(id :: String) :: Top =
    rowOf(id) >row>
    if row.state /= "running" || (row.error /= null && row.owner /= null) then conclude(row)
    else if isOurs(id) then office.elsewhere.remove(id)
    else office.elsewhere.add(id)
  seqMap(lambda(row :: Dynamic) = rows.put(row.id, row), news.found) >> seqMap(enrol, starts) >>
  seqMap(review, news.wanted) >> seqMap(conclude, news.ended)

-- Holds one lease. It publishes when that is lost, and halts if the store fails.
def _own(office :: _Office, body :: lambda(steps.Handle, Dynamic) :: Top) :: Signal =
  val (self, store) = (UUID(), office.store)
  val (runs, claims) = (Map[String, steps.Run](), Channel[(steps.Run, String)]())
  val (writes, endings) =
    (
      Channel[(String, String, String, String, Boolean, Cell[Integer])](),
      Channel[(String, (String, String, String))]()
    )
  val (lastTurn, renewedAt) = (Ref(0), Ref(Rtime()))
  val owner = {.
    workflow = office.workflow, seenUntil = Ref(0), look = lambda() = _look(office),
    write = lambda(write :: (String, String, String, String, Boolean, Cell[Integer])) =
      writes.put(write) >> office.bell.put(signal),
    send = lambda(id :: Top, name :: Top, value :: Top) = send(office, id, name, value)
  .}

  def admit(row :: Dynamic) :: Top =
    office.elsewhere.remove(row.id) >>
    runs.put(
      row.id,
      (owner, row.id, row.created, runtime.Witness(), Map[String, Dynamic](), Channel[Dynamic]())
    )
  def recall(row :: Dynamic) :: Top =
    runs.get(row.id) >(_, _, _, _, known, _)> known.put(row.kind + " " + row.name, row) >>
    lastTurn := max[Integer](lastTurn?, fieldOr(row, "turn", 0))
  def deliver(row :: Dynamic) :: Top =
    Ift(runs.containsKey(row.id)) >> steps.inbox(runs.get(row.id), row.name) := row ; signal
  def dismiss(row :: Dynamic) :: Top =
    if runs.containsKey(row.id) then
      runs.remove(row.id) >(_, _, _, witness, _, _)> witness.dismiss()
    else signal

  def round(isFirst :: Boolean) :: Signal =
    -- In this order, so that all that a run has written comes no later than its end.
    office.bell.getAll() >> endings.getAll() >ending> writes.getAll() >written>
    office.starts.getAll() >starts> office.sends.getAll() >sends> office.looks.getAll() >looks>
    Rtimer.time() >now> lastTurn? >before>
    filter(lambda(write :: Dynamic) = runs.containsKey(write(0)), written) >fresh>
    Set(map(lambda(write :: Dynamic) = write(0), fresh)) >writers>
    append(
      concat(map(lambda(id :: String) = steps.abandonedWaits(runs.get(id)), writers)), fresh
    ) >ours>
    length(ours) >count> lastTurn := before + count >>
    zip(ours, range(before + 1, before + count + 1)) >numbered>
    def stepRow(((id, kind, name, value, isWaiting, cell), turn) :: (Dynamic, Integer)) :: List[
      Top
    ] =
      [office.workflow, id, kind, name, value, if cell = null then null else turn, isWaiting, now]
    def endingRow((id, (state, result, error)) :: Dynamic) :: List[Top] =
      [
        office.workflow,
        id,
        state,
        result,
        error,
        if error = null then now else null,
        if error = null then null else self
      ]
    {.
      isLooking = isFirst || starts /= [] || sends /= [] || looks /= [],
      mustRenew = ours /= [] || ending /= [] || Rtime() - renewedAt? :> office.lease / 4,
      steps = map(stepRow, numbered),
      endings = map(endingRow, filter(lambda(end :: Dynamic) = runs.containsKey(end(0)), ending)),
      starts =
        map(
          lambda((id, input, _) :: Dynamic) = [office.workflow, id, input, now],
          sortBy(lambda(a :: Dynamic, b :: Dynamic) = a(0) <: b(0), starts)
        ),
      sends = map(lambda(send :: Dynamic) = send(0), sends)
    .} >asked> Rtime() >began> Counter() >commits>
    -- If a commit seems to fail it may yet have been made, and then what it took on would never be heard of again.
    _persist(office, lambda(tx :: Queries) =
      _exchange(office, self, asked, tx) >news> commits.inc() >> news
    ) >news>
    (if asked.mustRenew then renewedAt := began else signal) >>
    seqMap(admit, news.claimed) >> seqMap(recall, news.steps) >> seqMap(deliver, news.messages) >>
    seqMap(dismiss, news.ended) >>
    (if asked.isLooking then owner.seenUntil := news.seenUntil else signal) >>
    seqMap(lambda(row :: Dynamic) = claims.put((runs.get(row.id), row.input)), news.claimed) >>
    seqMap(
      lambda((write, turn) :: (Dynamic, Integer)) =
        if write(5) = null || ~news.isHeld then signal else write(5) := turn,
      numbered
    ) >>
    seqMap(lambda((send, kept) :: (Dynamic, Dynamic)) = send(1) := kept, zip(sends, news.sent)) >>
    seqMap(lambda(done :: Cell[Signal]) = done := signal, looks) >>
    _answerCallers(office, starts, news, runs.containsKey) >>
    if ~news.isHeld || commits.value() :> 1 then signal
    else if news.isFull then round(true)
    else
      (if runs.isEmpty() then office.bell.get() else Let(office.bell.get() | _stayAwake())) >>
      round(false)

  def register(tx :: Queries) :: Top =
    tx.execute(
      "insert into orc_owners values ($1, $2, " + store.now + " + $3) on conflict do nothing",
      [self, _thisProcess(), office.lease]
    )
  def resign(tx :: Queries) :: Top =
    _disown(tx, tx.query("delete from orc_owners where owner = $1 returning owner", [self]))
  def execute() :: Bot =
    repeat(claims.get) >((_, id, _, _, _, _) as run, input)>
    steps.execute(run, body, input) >outcome>
    endings.put((id, outcome)) >> office.bell.put(signal) >> stop
  def hold() :: Boolean =
    Let((_persist(office, register) >> round(true) >> true ; false) | execute())
  -- If this cannot be done, the lease will pass.
  settle(lambda() =
    finally(hold, lambda() =
      Let((try store.db.transaction(resign) catch (_) signal) | Rwait(5000))
    )
  ) >isLost> Ift(isLost)

def serve(office :: _Office, body :: lambda(steps.Handle, Dynamic) :: Top) :: Top =
  def own() :: Bot = _own(office, body) >> office.elsewhere.addAll(office.awaited.keys()) >> own()
  def tick() :: Bot = _idle(min(office.lease / 8, 200)) >> _look(office) >> tick()
  Let((own() ; signal) | (tick() ; signal)) >> office.isClosed := signal

def leaseTime() :: Integer =
  (Environment("ORC_STORE_LEASE") >text> Iff(text = "") >> text ; "10000") >text>
  if text.matches("[1-9][0-9]{2,7}") then Read[Integer](text)
  else
    Error("ORC_STORE_LEASE is " + Write(text) + ", but must be from 100 to 99999999 milliseconds")
