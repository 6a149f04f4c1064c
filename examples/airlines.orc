{- Ask two airlines for a fare. Take any fare under 200 as soon as it comes; otherwise take the
   cheaper of those that arrive within the time limit. -}

val server = HTTPServer(0)
def quote(airline, route) =
  ReadJSON(HTTP("http://127.0.0.1:" + server.port + "/" + airline, {. route = route .}).get())

def within(limit, task) = Let(task() >fare> [fare] | Rwait(limit) >> []) ; []
def cheapest([]) = "no fares"
def cheapest(fares) = head(sortBy(lambda(a, b) = a.price <: b.price, fares))

def book(route) =
  Let(
    val alpha = within(500, lambda() = quote("alpha", route))
    val beta = within(500, lambda() = quote("beta", route))
    (alpha | beta) >[fare]> Ift(fare.price <: 200) >> fare | cheapest(append(alpha, beta))
  )

-- The airlines, served by this same program: for each route, a price and a delay.
def offer("/alpha", "bargain") = (150, 10)
def offer("/beta", "bargain") = (100, 60000)
def offer("/alpha", "both") = (320, 10)
def offer("/beta", "both") = (290, 40)
def offer(_, _) = (0, 60000)

def airlines() =
  Requests(server) >r> offer(r.path, r.query.route) >(price, delay)> Rwait(delay) >>
  r.respond(200, WriteJSON({. airline = r.path.substring(1), price = price .})) >> stop

Let(airlines() | map(book, ["bargain", "both", "neither"])) >fares> seqMap(Println, fares) >> stop

{-
OUTPUT:
{. airline = "alpha", price = 150 .}
{. airline = "beta", price = 290 .}
no fares
-}
