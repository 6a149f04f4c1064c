-- Gives the first value of `client(url)`, while `handle` answers the requests to that URL.
def withServer(handle, client) =
  HTTPServer(0) >server>
  Let(Requests(server) >r> handle(r) >> stop | client("http://127.0.0.1:" + server.port + "/"))
