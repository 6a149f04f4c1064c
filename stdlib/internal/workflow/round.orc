-- One transaction of the clerk's. Whatever has been asked for during a round goes into the next, which is how commits are grouped.

import Admission from "internal/workflow/admission"
import "internal/workflow/admission"
import "internal/workflow/callers"
import "internal/workflow/connection"
import "internal/workflow/loading"
import Inquiry, Sending from "internal/workflow/office"
import Commit, Run from "internal/workflow/run"
import Claim, MessageRow, NewRun, NewStep, RunRow from "internal/workflow/store"
import "internal/workflow/store"
import Finish, Tenure from "internal/workflow/tenure"
import "internal/workflow/tenure" as tenures
import "internal/workflow/upkeep"
import "internal/workflow/waits"

-- Each commit has its turn. `polled` are the runs of other owners to look at, and `time` is how long a lease this round needs.
type _Requests = {.
  commits :: List[(Commit, Integer)],
  finishes :: List[Finish],
  acquittals :: List[String],
  released :: List[String],
  inquiries :: List[Inquiry],
  starts :: List[NewRun],
  sendings :: List[Sending],
  looks :: List[Cell[Signal]],
  polled :: List[String],
  isLooking :: Boolean,
  time :: Integer
.}

-- What the store has said of our runs. `renewedAt` and `seenUntil` are `null` if this round has not found out.
type _News = {.
  renewedAt :: Integer,
  noticed :: List[String],
  ended :: List[RunRow],
  admission :: Admission,
  claims :: List[Claim],
  messages :: List[MessageRow],
  seenUntil :: Integer
.}

-- There is no news if the lease has passed.
type _Answers = {.
  news :: Option[_News],
  kept :: List[String],
  wanted :: List[String],
  found :: List[RunRow]
.}

{- Gathering -}

-- With a row for each wait that the same runs have abandoned.
def _numbered(tenure :: Tenure, asked :: List[Commit]) :: List[(Commit, Integer)] =
  def hasWaits(commit :: Commit) :: Boolean = ~commit.journal.waits.isEmpty()
  filter(lambda(commit :: Commit) = commit.journal.isCurrent?, asked) >fresh>
  Set(map(lambda(commit :: Commit) = commit.journal, filter(hasWaits, fresh))) >journals>
  append(concat(map(waits.abandoned, iterableToList(journals))), fresh) >commits>
  max(tenure.lastTurn?, tenure.lastLoaded?) >before> before + length(commits) >last>
  tenure.lastTurn := last >> zip(commits, range(before + 1, last + 1))

def _starts(tenure :: Tenure, inquiries :: List[Inquiry]) :: List[NewRun] =
  filter(lambda(inquiry :: Inquiry) = inquiry.input /= null, inquiries) >starting>
  (tenure.office.places?, Rtimer.time()) >(first, now)> first + length(starting) >end>
  tenure.office.places := end >>
  zipWith(
    lambda(inquiry :: Inquiry, place :: Integer) = {.
      id = inquiry.id,
      input = inquiry.input,
      created = now,
      place = place
    .},
    starting,
    range(first, end)
  )

-- A lease cannot be renewed in the middle of a round, so a large one asks for a millisecond more for every 2 KB.
def _timeFor(lease :: Integer, texts :: List[String]) :: Integer =
  lease +
    foldl(
      lambda(size :: Integer, text :: String) =
        size + 200 + (if text = null then 0 else text.length()),
      0,
      texts
    ) / 2000

def _polled(tenure :: Tenure) :: List[String] =
  iterableToList(tenure.office.elsewhere) >ids> take(min(store.pageSize, length(ids)), ids)

def _gather(tenure :: Tenure, mustLook :: Boolean) :: _Requests =
  val office = tenure.office
  def resultIn(finish :: Finish) :: String = finish.ending >store.Done(text)> text ; null
  -- In this order, so that all that a run has written comes no later than its end.
  office.bell.getAll() >> office.looks.getAll() >looks> tenure.finishes.getAll() >ended>
  tenure.commits.getAll() >asked>
  tenure.acquittals.getAll() >acquittals> tenure.released.getAll() >released>
  office.inquiries.getAll() >inquiries>
  office.sendings.getAll() >sendings> office.isPollDue? >isPollDue> office.isPollDue := false >>
  filter(lambda(finish :: Finish) = finish.run.journal.isCurrent?, ended) >finishes>
  admission.reviewTrial(tenure, acquittals) >> {.
    commits = _numbered(tenure, asked),
    finishes = finishes,
    acquittals = acquittals,
    released = filter(lambda(id :: String) = ~tenure.runs.containsKey(id), released),
    inquiries = inquiries,
    starts = _starts(tenure, inquiries),
    sendings = sendings,
    looks = looks,
    polled = if isPollDue then _polled(tenure) else [],
    isLooking =
      mustLook || isPollDue || (finishes /= [] && office.policy.limit /= null) ||
        [acquittals, released, inquiries, sendings, looks] /= [[], [], [], [], []],
    time = _timeFor(
      office.lease,
      concat[String]([
        map(lambda(commit :: Commit) = commit.newStep.value, asked),
        map(resultIn, finishes),
        map(lambda(inquiry :: Inquiry) = inquiry.input, inquiries),
        map(lambda(sending :: Sending) = sending.message.value, sendings)
      ])
    )
  .}

{- In the transaction -}

def _hasWrites(requests :: _Requests) :: Boolean =
  [requests.commits, requests.finishes, requests.acquittals, requests.released] /= [[], [], [], []]

-- Gives the rows of the runs that have ended.
def _write(tenure :: Tenure, requests :: _Requests, noticed :: List[String], tx :: Queries) :: List[
  RunRow
] =
  val (db, workflow, self) = (tenure.office.store, tenure.office.workflow, tenure.owner.name)
  val taken = Set(noticed)
  def row((commit, turn) :: (Commit, Integer)) :: (NewStep, Integer) =
    (commit.newStep, if commit.turnGiven = null then null else turn)
  (
    if noticed = [] then requests.commits
    else
      filter(
        lambda((commit, _) :: (Commit, Integer)) = ~taken.contains(commit.newStep.id),
        requests.commits
      )
  ) >commits>
  filter(lambda(finish :: Finish) = ~taken.contains(finish.run.id), requests.finishes) >finishes>
  store.putSteps(tx, workflow, map(row, commits)) >>
  store.clearDeaths(db, tx, workflow, requests.acquittals, self) >>
  store.release(db, tx, workflow, requests.released, self) >>
  store.endRuns(
    tx,
    workflow,
    map(lambda(finish :: Finish) = {. id = finish.run.id, ending = finish.ending .}, finishes),
    self
  )

-- Thrown to roll back what was written before the lease was found to have passed.
type _Objection = _Lapsed()

def _tendRuns(tenure :: Tenure, requests :: _Requests, notices :: Integer, tx :: Queries) :: _News =
  val (office, self) = (tenure.office, tenure.owner.name)
  def admit() :: Admission =
    if ~requests.isLooking || upkeep.isRaised(office.isClosing) then admission.nobody
    else store.endLeases(office.store, tx, self) >> admission.choose(tenure, tx)
  def renewal(isNeeded :: Boolean) :: Integer =
    upkeep.elapsed() >now>
    if isNeeded || now - tenure.renewedAt? :> office.lease / 4 then
      (if store.renew(office.store, tx, self, requests.time) then now else throw _Lapsed())
    else null
  (if notices = 0 then [] else store.takeNotices(tx, self)) >noticed>
  _write(tenure, requests, noticed, tx) >ended>
  admit() >admitted> admission.ids(admitted) >ids> renewal(ids /= []) >renewedAt>
  store.claim(office.store, tx, office.workflow, ids, self) >claims> Rtimer.time() >now>
  (if requests.isLooking then store.takeNewMessages(tx, office.workflow, self) else []) >messages>
  {.
    renewedAt = renewedAt,
    noticed = noticed,
    ended = ended,
    admission = admitted,
    claims = claims,
    messages = messages,
    seenUntil = if requests.isLooking && length(messages) <: store.pageSize then now else null
  .}

def _exchange(tenure :: Tenure, requests :: _Requests, tx :: Queries) :: _Answers =
  val office = tenure.office
  def news(Option[Integer]) :: Option[_News]
  def news(Some(notices)) = Some(_tendRuns(tenure, requests, notices, tx))
  def news(None()) = None[_News]()
  (
    if tenure.owner.holdsLease() then
      store.checkLease(office.store, tx, tenure.owner.name, requests.time / 3, _hasWrites(requests))
    else None[Integer]()
  ) >notices>
  store.putMessages(
    office.store,
    tx,
    office.workflow,
    map(lambda(sending :: Sending) = sending.message, requests.sendings)
  ) >kept>
  store.addRuns(tx, office.workflow, requests.starts) >> news(notices) >heard>
  concat[String]([
    map(lambda(inquiry :: Inquiry) = inquiry.id, requests.inquiries),
    requests.polled,
    (heard >Some(some)> some.noticed ; [])
  ]) >wanted>
  {.
    news = heard,
    kept = kept,
    wanted = wanted,
    found = store.findRuns(office.store, tx, office.workflow, wanted)
  .}

{- Afterwards -}

def _dismiss(tenure :: Tenure, id :: String) :: Option[Run] =
  tenure.runs.remove(id) >run>
  if run = null then None[Run]()
  else run.journal.isCurrent := false >> run.witness.dismiss() >> Some(run)

def _apply(tenure :: Tenure, requests :: _Requests, news :: _News) :: Signal =
  val office = tenure.office
  def stopFor(id :: String) :: Signal =
    _dismiss(tenure, id) >Some(run)> tenure.stopped.put(run)
    ; tenure.released.put(id) >> office.bell.put(signal)
  def admit(claim :: Claim) :: Run =
    _dismiss(tenure, claim.id) >> Run(tenure.owner, claim) >run> tenure.runs.put(run.id, run) >>
    office.elsewhere.remove(run.id) >> run
  def deliver(message :: MessageRow) :: Signal =
    tenure.runs.get(message.id) >run>
    if run = null then signal else loading.deliver(tenure, run, message)
  def giveTurn((commit, turn) :: (Commit, Integer)) :: Signal =
    if commit.turnGiven /= null && commit.journal.isCurrent? then commit.turnGiven := turn
    else signal
  (
    if news.renewedAt = null then signal
    else tenures.noteRenewal(tenure, news.renewedAt, requests.time)
  ) >>
  seqMap(stopFor, news.noticed) >>
  seqMap(lambda(row :: RunRow) = _dismiss(tenure, row.id), news.ended) >>
  admission.beginTrial(tenure, news.admission) >> map(admit, news.claims) >batch>
  (if batch = [] then signal else tenure.admitted.put(batch)) >> seqMap(deliver, news.messages) >>
  (if news.seenUntil = null then signal else tenure.owner.seenUntil := news.seenUntil) >>
  seqMap(giveTurn, requests.commits)

def _extendLease(tenure :: Tenure, time :: Integer) :: Signal =
  connection.persist(tenure.office.store, tenure.office.lease, lambda(db :: Database) =
    upkeep.elapsed() >now>
    if ~tenure.owner.holdsLease() then signal
    else if store.renew(tenure.office.store, db, tenure.owner.name, time) then
      tenures.noteRenewal(tenure, now, time)
    else upkeep.raise(tenure.isOver)
  )

-- If a commit seems to fail it may yet have been made, and then what it took on would never be heard of again. So that ends the lease.
def _transact(tenure :: Tenure, requests :: _Requests) :: _Answers =
  val isInDoubt = Cell[Signal]()
  def body(tx :: Queries) :: _Answers =
    (if upkeep.isRaised(isInDoubt) then upkeep.raise(tenure.isOver) else signal) >>
    _exchange(tenure, requests, tx) >answers> upkeep.raise(isInDoubt) >> answers
  def attempt(db :: Database) :: _Answers =
    try db.transaction(body) catch (_Lapsed()) upkeep.raise(tenure.isOver) >> attempt(db)
  connection.persist(tenure.office.store, max(requests.time, 2000), attempt)

-- `hasBacklog` is `null` if it has not looked.
type Outcome = {. hasMore :: Boolean, hasBacklog :: Boolean .}

def perform(tenure :: Tenure, mustLook :: Boolean) :: Outcome =
  val office = tenure.office
  def conclude(row :: RunRow) :: Signal = callers.conclude(office, row.id, row)
  def answer(requests :: _Requests, answers :: _Answers) :: Signal =
    seqMap(
      lambda((sending, kept) :: (Sending, String)) = sending.answer := kept,
      zip(requests.sendings, answers.kept)
    ) >>
    callers.answer(
      office, requests.inquiries, answers.wanted, answers.found, tenure.runs.containsKey
    )
  def actOn(_Requests, _Answers, Option[_News]) :: Outcome
  def actOn(requests, answers, None()) =
    upkeep.raise(tenure.isOver) >> answer(requests, answers) >>
    seqMap(office.looks.put, requests.looks) >>
    {. hasMore = false, hasBacklog = null .}
  def actOn(requests, answers, Some(news)) =
    _apply(tenure, requests, news) >> answer(requests, answers) >> seqMap(conclude, news.ended) >>
    (requests.isLooking && news.seenUntil = null) >hasMessages>
    seqMap(
      lambda(done :: Cell[Signal]) = if hasMessages then office.looks.put(done) else done := signal,
      requests.looks
    ) >>
    {.
      hasMore = hasMessages || news.admission.hasMore,
      hasBacklog = if requests.isLooking then news.admission.hasBacklog else null
    .}
  _gather(tenure, mustLook) >requests>
  (if requests.time :> office.lease * 9 / 8 then _extendLease(tenure, requests.time) else signal) >>
  _transact(tenure, requests) >answers> actOn(requests, answers, answers.news)
