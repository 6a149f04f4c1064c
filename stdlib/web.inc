--# The web
--# [Talking to services](services.md) covers killing, limits, TLS and proxies.

--| `get()` and `post(body, contentType)` publish the reply's text. A status outside 2xx is an outside failure.
import type HTTP = "HTTP" :: {.
  url :: String,
  get :: lambda() :: String,
  post :: lambda(String) :: String && lambda(String, String) :: String && lambda(Bytes, String) :: String
.}

--| The resource at a URL, with the entries of a record, escaped, added to its query.
site HTTP = "immediate http" :: lambda(String) :: HTTP && lambda(String, {. .}) :: HTTP

--| Header names are in lower case. `url` is where the last redirect led.
type HTTPResponse = {. status :: Integer, headers :: {. .}, body :: String, url :: String .}

--| Any request. It publishes the response whatever its status. The record has `url`, and may have
--| `method`, `query` and `headers` (records; a list repeats its key), `body`, `redirects` (10; with
--| 0, a redirect is published), `maxBody` (64 MB) and `binary` (the reply's body is `Bytes`).
site HTTPRequest = "waiting http_request" :: lambda({. url :: String .}) :: HTTPResponse

--| `respond(status, body)` or `respond(status, body, headers)` answers, and halts if the request has
--| been answered. `path` and `query` are decoded; `target` is the two as they were sent.
type ServerRequest = {.
  method :: String,
  path :: String,
  query :: {. .},
  target :: String,
  headers :: {. .},
  body :: String,
  peer :: String,
  respond :: lambda(Integer, String) :: Signal && lambda(Integer, String, {. .}) :: Signal
    && lambda(Integer, Bytes) :: Signal && lambda(Integer, Bytes, {. .}) :: Signal
.}

--| `accept` waits for the next request, which may then be passed anywhere to be answered.
import type HTTPServer = "HTTPServer" :: {. port :: Integer, accept :: lambda() :: ServerRequest, close :: lambda() :: Signal .}

--| A server on a port, or on any free one for 0. The options are `host` (loopback), `maxHeader`
--| (64 KB), `maxBody` (8 MB), `idle` (60000 ms), `maxConnections` (16384) and `binary`.
site HTTPServer = "waiting http_server" :: lambda(Integer) :: HTTPServer && lambda(Integer, {. .}) :: HTTPServer

--| Publishes each request. In `Requests(server) >r> F`, the reply is 500 if `F` halts or is killed
--| without responding. Killing the whole closes the server.
def Requests(server :: HTTPServer) :: ServerRequest =
  _watch(server) >> repeat(server.accept) >request> _watch(request.respond) >> request

--| `Requests` of a new server on this port of the loopback address.
def Serve(port :: Integer) :: ServerRequest = HTTPServer(port) >server> Requests(server)

--| Escapes text to be one segment of a URL's path.
site urlEscape = "pure url_escape" :: lambda(String) :: String

--| The names and values, in order, in the body of a submitted form or in a query.
site readForm = "pure read_form" :: lambda(String) :: List[(String, String)]

--| Opens a URL in the program that `BROWSER` names, or else by `xdg-open`, or else shows it on standard error.
site Browse = "immediate browse" :: lambda(String) :: Signal

--# Calling services

--| Calls the task, and again each time that it halts without publishing, up to so many attempts in
--| all. Publishes its first value. The pause before a new attempt starts at `delay` and doubles,
--| and up to a quarter is added at random so that clients do not retry in step.
def retry[A](attempts :: Integer, delay :: Number, task :: lambda() :: A) :: A =
  Ift(attempts :> 0) >> (Let(task()) ; Ift(attempts :> 1) >> Rwait(delay + delay * URandom() / 4) >> retry(attempts - 1, delay * 2, task))

--| `map` with at most `limit` calls running at a time. It halts, after trying every element, if any call does.
def mapBounded[A, B](limit :: Integer, f :: lambda(A) :: B, items :: List[A]) :: List[B] =
  val slots = if limit :> 0 then Semaphore(limit) else Error("the limit must be at least 1, but is " + limit)
  def from(List[A]) :: List[B]
  def from(item:rest) = slots.acquire() >> (Let(f(item)) >result> slots.release() >> result ; slots.release() >> stop) : from(rest)
  def from([]) = []
  from(items)

--| Calls every task at once, and publishes a list of the first value of each of the first `count`
--| to publish, in that order. The others are killed. It halts if too few publish.
def firstOf[A](count :: Integer, tasks :: List[lambda() :: A]) :: List[A] =
  val arrived = Channel[A]()
  def next(left :: Integer) :: List[A] = if left <= 0 then [] else arrived.get() >first> first : next(left - 1)
  Let(next(count) | (each(tasks) >task> arrived.put(task()) >> stop ; arrived.closeD() >> stop))

site _nanoTime = "immediate nanoseconds_since_start" :: lambda() :: Integer
site _Turns = "immediate turns" :: lambda() :: Top
site _takeTurn = "control take_turn" :: lambda(Top) :: Signal

--| A function that publishes a signal at most `count` times in any `period`, and makes the other callers
--| wait their turn. A caller that is killed while it waits uses up nothing.
def RateLimit(count :: Integer, period :: Number) :: lambda() :: Signal =
  val turns = _Turns()
  -- When each of the latest calls was let through, in a ring.
  val passed = if count :> 0 then Array[Number](count) else Error("the count must be at least 1, but is " + count)
  val oldest = Ref(0)
  def now() :: Number = _nanoTime().doubleValue() / 1000000
  def pass() :: Signal =
    oldest? >at> passed.get(at) >earlier>
    (if earlier = null then 0 else earlier + period - now()) >pause> (if pause :> 0 then Rwait(pause) else signal) >>
    passed.set(at, now()) >> oldest := (at + 1) % count
  passed >> lambda() = (_takeTurn(turns) >> pass() >> stop ; signal)

--| The SOAP 1.1 service that a WSDL describes. Its members are the operations, also with a lower-case
--| first letter. Structures are records and arrays are lists. A fault is an outside failure.
site Webservice = "waiting webservice" :: lambda(String) :: Bot
