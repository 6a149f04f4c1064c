--# Calling services
--# Killing any of these kills the task or the request that is under way, and no more are begun.

import "internal/runtime"

--| The pause after this attempt: `delay`, doubled for each attempt before it, and up to a quarter more at random so that
--| clients do not retry in step.
def backoff(delay :: Number, attempt :: Integer) :: Number =
  delay * 2 ** (attempt - 1) >base> base + base * URandom() / 4

--| Calls the task, and again each time that it halts without publishing, up to so many attempts in
--| all. Publishes its first value. The pauses are those of `backoff`.
--> val calls = Counter()
--> retry(3, 1, lambda() = calls.inc() >> Ift(calls.value() = 2) >> "second time")
--< "second time"
def retry[A](attempts :: Integer, delay :: Number, task :: lambda() :: A) :: A =
  if attempts <= 1 then Ift(attempts = 1) >> Let(task())
  else (Let(task()) ; Rwait(backoff(delay, 1)) >> retry(attempts - 1, delay * 2, task))

--| Calls the task, and then `pause(attempt, outcome)`, where the attempts count from 1 and the outcome is `Some(value)`, or
--| `None()` if the task halted. If that gives a time, it waits so long and tries again. If it halts, the outcome stands: the
--| value is published, or it is an outside failure.
--> def pause(attempt, Some("busy")) if (attempt <: 3) = 1
--> def pause(_, _) = stop
--> retryWith(pause, lambda() = Println("asking") >> "busy")
--< asking
--< asking
--< asking
--< "busy"
def retryWith[A](pause :: lambda(Integer, Option[A]) :: Number, task :: lambda() :: A) :: A =
  def from(attempt :: Integer) :: A =
    def next(Option[Number], Option[A]) :: A
    def next(Some(delay), _) = Rwait(delay) >> from(attempt + 1)
    def next(_, Some(value)) = value
    def next(_, _) =
      runtime.fail("gave up after " + attempt + (if attempt = 1 then " attempt" else " attempts"))
    (Some(task()) ; None[A]()) >outcome> (Some(pause(attempt, outcome)) ; None[Number]()) >delay>
    next(delay, outcome)
  from(1)

site _retryAfter = "immediate retry_after" :: lambda(String) :: Integer

--| The milliseconds that a response's `Retry-After` header asks for. Halts if it has none that can be read.
def retryAfter(response :: {. headers :: Dynamic .}) :: Integer =
  _retryAfter(field(response.headers, "retry-after"))

site _repeatableRequest = "immediate repeatable_request" :: lambda(Dynamic) :: {.
  send :: lambda() :: HTTPResponse,
  isIdempotent :: lambda() :: Boolean
.}

--| `HTTPRequest`, up to so many attempts in all, and publishes the last response. It tries again after 429 and 503, and if the
--| method is idempotent, after 408, 500, 502, 504 and a failure to get a reply. It waits for as long as `Retry-After` asks, and
--| otherwise `backoff(200, attempt)`. Once a POST has been redirected to a GET, it is that GET which is repeated.
def retryHTTP(attempts :: Integer, request :: Dynamic) :: HTTPResponse =
  _repeatableRequest(request) >repeatable>
  def pause(Integer, Option[HTTPResponse]) :: Number
  def pause(attempt, _) if (attempt >= attempts) = stop
  def pause(attempt, Some(response)) =
    Ift(
      member(response.status, [429, 503]) ||
        (repeatable.isIdempotent() && member(response.status, [408, 500, 502, 504]))
    ) >>
    Let(retryAfter(response) ; backoff(200, attempt))
  def pause(attempt, _) = Ift(repeatable.isIdempotent()) >> backoff(200, attempt)
  retryWith(pause, lambda() = repeatable.send())

--| `map` with at most `limit` calls running at a time. It halts, after trying every element, if any call does.
--> mapBounded(2, lambda(n) = Rwait(n) >> 10 * n, [3, 1, 2])
--< [30, 10, 20]
def mapBounded[A, B](limit :: Integer, f :: lambda(A) :: B, items :: List[A]) :: List[B] =
  val slots =
    if limit :> 0 then Semaphore(limit) else Error("the limit must be at least 1, but is " + limit)
  def from(List[A]) :: List[B]
  def from(item:rest) =
    slots.acquire() >>
    (Let(f(item)) >result> slots.release() >> result ; slots.release() >> stop) : from(rest)
  def from([]) = []
  from(items)

--| Calls every task at once, and publishes a list of the first value of each of the first `count`
--| to publish, in that order. The others are killed. It halts if too few publish.
--> firstOf(1, [lambda() = Rwait(500) >> "far", lambda() = "near"])
--< ["near"]
def firstOf[A](count :: Integer, tasks :: List[lambda() :: A]) :: List[A] =
  -- The branch that brings the last value publishes them all, so that no other takes one meanwhile.
  def race(places :: Counter, missing :: Counter, arrived :: Channel[A]) :: Signal =
    each(tasks) >task> Let(task()) >value> places.dec() >> arrived.put(value) >> missing.dec() >>
    Ift(missing.value() = 0)
  if count <= 0 then []
  else Channel[A]() >arrived> Let(race(Counter(count), Counter(count), arrived)) >> arrived.getAll()

site _Turns = "immediate turns" :: lambda() :: Top
site _takeLead = "waiting take_lead" :: lambda() :: Signal
site _takeTurn = "control take_turn" :: lambda(Top) :: Signal

--| A function that publishes a signal at most `count` times in any `period`, and makes the other callers
--| wait their turn. A caller that is killed while it waits uses up nothing.
--> RateLimit(1, 5) >turn> turn() >> turn() >> "the second call waited"
--< "the second call waited"
def RateLimit(count :: Integer, period :: Number) :: lambda() :: Signal =
  val turns = _Turns()
  -- When each of the latest calls was let through, in a ring.
  val passed =
    if count :> 0 then Array[Number](count)
    else Error("the count must be at least 1, but is " + count)
  val oldest = Ref(0)
  def now() :: Number = runtime.nanoTime().doubleValue() / 1000000
  def pass() :: Signal =
    oldest? >at> passed.get(at) >earlier>
    (if earlier = null then 0 else earlier + period - now()) >pause>
    (if pause :> 0 then Rwait(pause) else signal) >>
    _takeLead() >> passed.set(at, now()) >> oldest := (at + 1) % count
  passed >> lambda() = (_takeTurn(turns) >> pass() >> stop ; signal)

--| The SOAP 1.1 service that a WSDL describes. Its members are the operations, also with a lower-case
--| first letter. Structures are records and arrays are lists. A fault is an outside failure.
site Webservice = "waiting webservice" :: lambda(String) :: Bot
