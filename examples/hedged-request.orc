{- A hedged request: if the first replica is slow, ask a second as well. The first answer wins, and
   the other request's connection is closed. -}

def hedged(first, second) = Let(HTTP(first).get() | Rwait(50) >> HTTP(second).get())

-- Two replicas to ask, served by this same program.
val server = HTTPServer(0)
def url(path) = "http://127.0.0.1:" + server.port + path
def reply(r) =
  (if r.path = "/slow" then Rwait(5000) else signal) >> r.respond(200, "answer from " + r.path)

Let(Requests(server) >r> reply(r) >> stop | hedged(url("/slow"), url("/fast")))

{-
OUTPUT:
"answer from /fast"
-}
