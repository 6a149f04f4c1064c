--# The web
--# [Talking to services](services.md) covers limits, TLS and proxies. Killing a request, or a stream of lines or events, closes
--# its connection; the server may already have acted.

import "internal/runtime"
import "internal/streams"

--| `get()` and `post(body, contentType)` publish the reply's text. A status outside 2xx is an outside failure, whose exception has the
--| reply's `status`, `headers` and `url`, and the first 8 KB of its `body`. So has that of `HTTPLines`, `Events` and `Download`.
import type HTTP = "HTTP" :: {.
  url :: String,
  get :: lambda() :: String,
  post :: lambda(String) :: String &&
    lambda(String, String) :: String &&
    lambda(Bytes, String) :: String
.}

--| The resource at a URL, with the entries of a record, escaped, added to its query.
--> HTTP("http://localhost/search", {. q = "green tea" .}).url
--< "http://localhost/search?q=green+tea"
site HTTP = "immediate http" :: lambda(String) :: HTTP && lambda(String, {. .}) :: HTTP

--| Header names are in lower case. `url` is where the last redirect led.
type HTTPResponse = {.
  status :: Integer,
  headers :: Dynamic,
  body :: streams.Payload,
  url :: String
.}

--| Any request. It publishes the response whatever its status. A request is a URL, or a record that has `url` and may have
--| `method`, `query` and `headers` (records; a list repeats its key), `body` or `file` (a path to upload from), `redirects` (10; with
--| 0, a redirect is published), `maxBody` (64 MB), `encoding` (of the reply, whatever it says) and `binary` (the reply's body is `Bytes`).
--> HTTPServer(0) >server>
--> Let(
-->   Requests(server) >request> request.respond(201, "got " + request.body) >> stop
-->   | HTTPRequest({. url = "http://127.0.0.1:" + server.port, method = "POST", body = "tea" .})
--> ) >reply> (reply.status, reply.body)
--< (201, "got tea")
site HTTPRequest = "waiting http_request" ::
  lambda({. url :: String .}) :: HTTPResponse && lambda(String) :: HTTPResponse

--| A reply whose body is read only as it is asked for. `read` gives what has arrived, up to an optional number of
--| characters. It and `readLine` halt at the end, which closes the connection. A killed read takes nothing, and leaves it open.
import type HTTPStream = "HTTPStream" :: {.
  status :: Integer,
  headers :: Dynamic,
  url :: String,
  read :: streams.ReadSome,
  readLine :: lambda() :: streams.Payload,
  readAll :: lambda() :: streams.Payload,
  close :: lambda() :: Signal
.}

--| `event` is `"message"` unless the server names another. `id` is the latest that it has sent, or empty.
type ServerEvent = {. event :: String, data :: String, id :: String .}

site _HTTPStream = "waiting http_stream" :: lambda(Dynamic) :: HTTPStream
site _streamOfSuccess = "waiting http_stream_of_success" :: lambda(Dynamic) :: HTTPStream
site _eventStream = "waiting event_stream" :: lambda(Dynamic) :: HTTPStream
site _nextEvent = "waiting next_event" :: lambda(HTTPStream) :: ServerEvent

--| Makes a request, and publishes the reply once its head has come, whatever its status. There is no `maxBody` unless one
--| is given. In `HTTPStream(request) >reply> F`, the connection is closed if `F` is killed from outside.
def HTTPStream(request :: Dynamic) :: HTTPStream = _HTTPStream(request) >reply> runtime.watch(reply)

def _eachOf[A](open :: lambda() :: HTTPStream, next :: lambda(HTTPStream) :: A) :: A =
  using(
    open,
    lambda(reply :: HTTPStream) = reply.close(),
    lambda(reply :: HTTPStream) = paced(1000, lambda() = next(reply))
  )

--| Publishes each line of a reply as it arrives, `paced` to 1,000. A status outside 2xx is an outside failure.
def HTTPLines(request :: Dynamic) :: streams.Payload =
  _eachOf(lambda() = _streamOfSuccess(request), lambda(reply :: HTTPStream) = reply.readLine())

--| Publishes each server-sent event as it arrives, `paced` to 1,000, and halts when the server ends the stream. It does not
--| reconnect: to resume, send the last `id` as the header `Last-Event-ID`. A status outside 2xx is an outside failure, and so is a
--| reply that has no event and is plainly something else.
def Events(request :: Dynamic) :: ServerEvent =
  _eachOf(lambda() = _eventStream(request), lambda(reply :: HTTPStream) = _nextEvent(reply))

--| `Download(request, path)` saves the body of a reply as `WriteFile` would, a piece at a time. If it fails or is killed,
--| what was at the path stays. A status outside 2xx is an outside failure.
site Download = "waiting download" :: lambda(Dynamic, String) :: {.
  status :: Integer,
  headers :: Dynamic,
  size :: Integer,
  url :: String
.}

--| `write` waits while the client is behind, and halts once it has gone. `close` completes the body; without that the client
--| sees it cut short. `onEnd` waits until it is closed or the client has gone, and `onGone` is the request's. A killed `write` sends all of its piece or none.
import type ResponseStream = "ResponseStream" :: {.
  write :: streams.Write,
  close :: lambda() :: Signal,
  onEnd :: lambda() :: Signal,
  onGone :: lambda() :: Signal
.}

--| `respond(status, body)` or `respond(status, body, headers)` answers; `stream(status)` or `stream(status, headers)` begins an answer
--| that is written in pieces. Both halt if the request has been answered. `path` and `query` are decoded, and `target` is the two as
--| they were sent. Of a repeated key, `query` has the last value and `queryAll(key)` has all. `bytes` is the body exactly as it was sent.
--| `onGone()` publishes if the client leaves before it has the whole reply, and halts once it has that.
type ServerRequest = {.
  method :: String,
  path :: String,
  query :: Dynamic,
  queryAll :: lambda(String) :: List[String],
  target :: String,
  headers :: Dynamic,
  body :: streams.Payload,
  bytes :: Bytes,
  peer :: String,
  respond :: lambda(Integer, String) :: Signal &&
    lambda(Integer, String, {. .}) :: Signal &&
    lambda(Integer, Bytes) :: Signal &&
    lambda(Integer, Bytes, {. .}) :: Signal,
  stream :: lambda(Integer) :: ResponseStream && lambda(Integer, {. .}) :: ResponseStream,
  onGone :: lambda() :: Signal
.}

--| `accept` waits for the next request, which may then be passed anywhere to be answered. A killed one leaves the request for the next.
import type HTTPServer = "HTTPServer" :: {.
  port :: Integer,
  accept :: lambda() :: ServerRequest,
  close :: lambda() :: Signal
.}

--| A server on a port, or on any free one for 0. The options are `host` (loopback), `maxHeader`
--| (64 KB), `maxBody` (8 MB), `maxBacklog` (64 MB), `idle` (60000 ms), `maxConnections` (16384) and `binary`.
site HTTPServer = "waiting http_server" ::
  lambda(Integer) :: HTTPServer && lambda(Integer, {. .}) :: HTTPServer

--| A server that speaks TLS. It has those options too, and needs `certificate` and `key`, the paths of PEM files.
site HTTPSServer = "waiting https_server" ::
  lambda(Integer, {. certificate :: String, key :: String .}) :: HTTPServer

--| Publishes each request. In `Requests(server) >r> F`, the reply is 500 if `F` halts or is killed
--| without responding. Killing the whole closes the server.
--> HTTPServer(0) >server>
--> Let(
-->   Requests(server) >request> request.respond(200, "you asked for " + request.path) >> stop
-->   | HTTP("http://127.0.0.1:" + server.port + "/menu").get()
--> )
--< "you asked for /menu"
def Requests(server :: HTTPServer) :: ServerRequest =
  runtime.watch(server) >> repeat(server.accept) >request> runtime.watch(request.respond) >> request

--| `Requests` of a new server on this port of the loopback address.
def Serve(port :: Integer) :: ServerRequest = HTTPServer(port) >server> Requests(server)

--| Escapes text to be one segment of a URL's path.
--> urlEscape("a b/c")
--< "a%20b%2Fc"
site urlEscape = "pure url_escape" :: lambda(String) :: String

--| Undoes the escapes in a part of a URL, unless they do not spell UTF-8.
site urlUnescape = "pure url_unescape" :: lambda(String) :: String

--| A part that is absent is empty, but `port` is the scheme's own, or else `null`. `path`, `query` and `fragment` keep their
--| escapes. `url` is the whole in its normal form.
type URLParts = {.
  scheme :: String,
  user :: String,
  password :: String,
  host :: String,
  port :: Integer,
  path :: String,
  query :: String,
  fragment :: String,
  origin :: String,
  url :: String
.}

--| The parts of an absolute URL of any scheme, as a browser reads it. Other text is an error.
--> parseURL("https://example.org/a?b=1") >parts> (parts.host, parts.port, parts.query)
--< ("example.org", 443, "b=1")
site parseURL = "pure url_parts" :: lambda(String) :: URLParts

--| `resolveURL(base, link)` is the absolute URL that a link on the page at `base` leads to.
--> resolveURL("https://example.org/docs/a.html", "../b.html")
--< "https://example.org/b.html"
site resolveURL = "pure resolve_url" :: lambda(String, String) :: String

--| The names and values, in order, in the body of a submitted form or in a query.
site readForm = "pure read_form" :: lambda(String) :: List[(String, String)]

--| Opens a URL in the program that `BROWSER` names, or else by `xdg-open`, or else shows it on standard error.
site Browse = "immediate browse" :: lambda(String) :: Signal
