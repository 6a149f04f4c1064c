{- Takes deliveries that are signed with the secret in WEBHOOK_SECRET. On SIGTERM it takes no more, finishes those
   that it has, and ends. With no secret it sends itself a genuine delivery and a forged one. -}

val flags = Flags("Takes signed deliveries.", {. port = 0, host = "127.0.0.1", work = 50 .}, {.
  port = "Where to listen; 0 is any free port",
  work = "How long each delivery takes, in ms"
.})
val log = Logger()

def signature(secret, body) = "sha256=" + hex(hmacSha256(secret, body))

-- The signature is of the bytes as they were sent, so it is checked before they are read as anything.
def handle(_, r) if (r.method /= "POST") = r.respond(405, "", {. allow = "POST" .})
def handle(secret, r) if (
  ~secureEqual(fieldOr(r.headers, "x-signature", ""), signature(secret, r.bytes))
) =
  log.warn("bad signature", {. peer = r.peer .}) >> r.respond(401, "bad signature")
def handle(_, r) =
  (try field(ReadJSON(r.body), "event") catch (_) stop) >event>
  log.info("accepted", {. event = event .}) >> Rwait(flags.work) >>
  r.respond(200, "handled " + event)
  ; r.respond(400, "the body must be JSON with an event")

-- Closing the server ends `Requests`, and this halts once the last handler has.
def serve(secret, server, untilStopped) =
  Requests(server) >r> handle(secret, r) >> stop
  | untilStopped() >> log.info("draining") >> server.close() >> stop

def demonstrate(secret, url) =
  def deliver(signed, body) =
    HTTPRequest({.
      url = url,
      method = "POST",
      body = body,
      headers = {. "x-signature" = signature(secret, signed) .}
    .}) >reply>
    Println(reply.status + " " + reply.body)
  val body = WriteJSON({. event = "push" .})
  deliver(body, body) >> deliver(body, body.replace("push", "drop"))

HTTPServer(flags.port, {. host = flags.host .}) >server>
"http://" + flags.host + ":" + server.port + "/" >url>
(Environment("WEBHOOK_SECRET") ; "") >secret>
if secret /= "" then Println("serving " + url) >> serve(secret, server, OnTerminate)
else hex(RandomBytes(16)) >own> serve(own, server, lambda() = demonstrate(own, url))

{-
OUTPUT:
200 handled push
401 bad signature
-}
{-
STDERR:
accepted event=push
bad signature
draining
-}
