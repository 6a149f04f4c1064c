{- A gateway that answers each request from three back ends at once. One that is slow or broken
   becomes `null` in the answer.

   With no argument it makes three requests to itself and ends. With a port it serves until it is
   stopped: try /?slow=stock or /?broken=price. -}

def part(backEnd, query) =
  Let(
    HTTPRequest({. url = backEnd, query = query .}) >{. status = 200, body = body .}> ReadJSON(body)
    | Rwait(200) >> null
  )

def gateway(server, [price, stock, rating]) =
  Requests(server) >r>
  {.
    price = part(price, r.query),
    stock = part(stock, r.query),
    rating = part(rating, r.query)
  .} >answer>
  r.respond(200, WriteJSON(answer), {. "content-type" = "application/json" .}) >> stop

-- The back ends, served by this same program. A handler that halts answers 500.
def backEnd(server, (name, value)) =
  def reply({. slow = =name .}) = Rwait(1000) >> value
  def reply({. broken = =name .}) = stop
  def reply(_) = value
  Requests(server) >r> r.respond(200, WriteJSON(reply(r.query))) >> stop

def url(server) = "http://127.0.0.1:" + server.port + "/"

val services = [("price", 9.99), ("stock", 12), ("rating", "good")]
val backEnds = map(lambda(_) = HTTPServer(0), services)
val front = HTTPServer(Arguments() >[port]> Read(port) ; 0)

def demonstrate([]) =
  seqMap(
    lambda(query) = Println(HTTP(url(front), query).get()),
    [{. .}, {. slow = "stock" .}, {. broken = "price" .}]
  )
def demonstrate(_) = Println("serving " + url(front)) >> stop

Let(
  each(zip(backEnds, services)) >(server, service)> backEnd(server, service)
  | gateway(front, map(url, backEnds))
  | demonstrate(Arguments())
) >> stop

{-
OUTPUT:
{"price":9.99,"stock":12,"rating":"good"}
{"price":9.99,"stock":null,"rating":"good"}
{"price":null,"stock":12,"rating":"good"}
-}
{-
STDERR:
the handler of GET / halted
-}
