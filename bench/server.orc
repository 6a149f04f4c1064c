{- With no arguments, answers "hello". Given three URLs, answers with what they all say.
   With CACHE_MB set, it holds that much text, and replaces a kilobyte of it for each request. -}
val cacheSize = 1024 * (Read(Environment("CACHE_MB")) ; 0)
val (cache, filler) = (Map(), foldl((+), "", map(lambda(_) = ".", range(0, 900))))
def store(key) = cache.put(key, filler + key)
def fill(n) = if n = cacheSize then signal else store(n) >> fill(n + 1)
def remember() = if cacheSize = 0 then signal else store(Random(cacheSize))

def reply([]) = "hello"
def reply([a, b, c]) = Let(HTTP(a).get() + HTTP(b).get() + HTTP(c).get() | Rwait(1000) >> "late")

fill(0) >> Arguments() >backEnds> HTTPServer(0) >server>
Println("http://127.0.0.1:" + server.port + "/") >>
Requests(server) >r> remember() >> r.respond(200, reply(backEnds)) >> stop
