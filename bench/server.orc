{- With no arguments, answers "hello". Given three URLs, answers with what they all say. -}
def reply([]) = "hello"
def reply([a, b, c]) = Let(HTTP(a).get() + HTTP(b).get() + HTTP(c).get() | Rwait(1000) >> "late")

Arguments() >backEnds> HTTPServer(0) >server> Println("http://127.0.0.1:" + server.port + "/") >>
Requests(server) >r> r.respond(200, reply(backEnds)) >> stop
