{- An order service. An order reserves its stock, is charged for, and waits for the warehouse; cancelling it undoes all that. The service
   can be killed at any moment, and each order goes on from where it was. `orcc workflows ui` shows them.

     curl -X PUT localhost:8080/orders/17 -d '{"item": "tea", "count": 2}'
     curl -X POST localhost:8080/orders/17/events -d packed        and then `shipped`
     curl localhost:8080/orders/17
     curl -X DELETE localhost:8080/orders/17 -}

val flags = Flags("Takes orders.", {. port = 8080 .})
val log = Logger()
val week = 7 * 86400000

-- Stands for a payment service, which knows a repeated request by its key.
def bank(action, key) = Rwait(20) >> log.info(action, {. key = key .}) >> key

-- The stock is in the store's own database, so each change to it is made exactly once.
def adjust(tx, item, change) =
  tx.execute("create table if not exists stock (item text primary key, count integer not null)") >>
  tx.execute("insert into stock values ($1, 10) on conflict do nothing", [item]) >>
  tx.execute(
    "update stock set count = count + $2 where item = $1 and count + $2 >= 0", [item, change]
  ) = 1

def follow(w, seen) =
  w.step("event " + seen, lambda() =
    w.next("events") | w.sleep("patience " + seen, week) >> "lost"
  ) >event>
  if member(event, ["shipped", "lost"]) then event else follow(w, seen + 1)

def fulfil(w, {. item = item, count = count .}) =
  -- Each compensation is in place before what it undoes begins, so it must allow for that not having happened.
  val isReserved = Ref(false)
  def restock() = Ift(isReserved?) >> w.transaction("restock", lambda(tx) = adjust(tx, item, count))
  w.onCancel("release", restock) >>
  w.transaction("reserve", lambda(tx) = adjust(tx, item, -count)) >inStock>
  isReserved := inStock >>
  if ~inStock then "out of stock"
  else
    w.onCancel("refund", lambda() = retry(5, 200, lambda() = bank("refund", w.key("charge")))) >>
    w.step("charge", lambda() = retry(5, 200, lambda() = bank("charge", w.key("charge")))) >>
    follow(w, 0)

val orders = Workflow("order", fulfil, {. limit = 10000 .})

def reply(request, status, body) =
  request.respond(status, WriteJSON(body) + "\n", {. "content-type" = "application/json" .})
def refuse(request, status, why) = reply(request, status, {. error = why .})

def orderIn(body) =
  try
    ReadJSON(body) >{. item = item, count = count .}>
    Ift(Write(count).matches("[1-9][0-9]{0,5}")) >> {. item = "" + item, count = count .}
  catch (_) stop

def place(request, id, Some(order)) =
  try orders.start(id, order) >> reply(request, 202, {. id = id .})
  catch (cause) refuse(request, 409, cause.getMessage())
def place(request, _, None()) = refuse(request, 400, "an order has an item and a count")

def describe(id, "done") = {. state = "done", result = orders.result(id) .}
def describe(_, state) = {. state = state .}

def answer(request, "PUT", ["", "orders", id]) =
  place(request, id, Some(orderIn(request.body)) ; None())
def answer(request, "GET", ["", "orders", id]) =
  orders.state(id) >state> reply(request, 200, describe(id, state))
  ; refuse(request, 404, "there is no such order")
def answer(request, "DELETE", ["", "orders", id]) =
  if orders.cancel(id) then reply(request, 202, {. id = id .})
  else refuse(request, 409, "that order is not open")
def answer(request, "POST", ["", "orders", id, "events"]) =
  orders.enqueue(id, "events", request.body) >> reply(request, 202, {. id = id .})
def answer(request, _, _) = refuse(request, 404, "there is no such path")

def serve() =
  orders >> HTTPServer(flags.port) >server> log.info("listening", {. port = server.port .}) >>
  Requests(server) >request>
  answer(request, request.method, arrayToList(request.path.split("/"))) >> stop

Let(serve() | OnTerminate() | OnInterrupt()) >> orders.close(800) >> stop
