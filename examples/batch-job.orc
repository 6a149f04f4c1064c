{- Reads customers from a CSV file, adds up the orders of each from a paged API, and writes the totals as CSV.
   The file may be of any size, since it is read only as fast as the API answers. When that says 429, the job
   waits for as long as it asks. With no arguments it uses a file and an API of its own. -}

include "stand-ins/orders.inc"

val flags =
  Flags("Adds up the orders of each customer.", {. customers = "", api = "", atOnce = 8 .}, {.
    customers = {. help = "A CSV file with the columns id and name", positional = true .},
    api = "The URL of the orders",
    atOnce = "The most customers at a time"
  .})
val log = Logger()

def page(api, id, cursor) =
  retryHTTP(10, {. url = api, query = {. customer = id, cursor = cursor .} .}) >reply>
  if reply.status = 200 then ReadJSON(reply.body)
  else Error("the orders of " + id + " came with HTTP " + reply.status)

def total(api, id, cursor) =
  page(api, id, cursor) >found> fieldOr(found, "next", "") >next>
  sum(map(lambda(order) = fieldOr(order, "amount", 0), found.orders)) +
    (if next = "" then 0 else total(api, id, next))

def job(path, api) =
  val done = Counter()
  def totals(file) =
    paced(flags.atOnce, file.read) >{. id = id, name = name .}>
    Print(WriteCSV([[id, name, formatNumber(total(api, id, ""), 2)]])) >> done.inc() >> stop
  Print(WriteCSV([["id", "name", "total"]])) >>
  using(lambda() = OpenCSV(path), lambda(file) = file.close(), totals)
  ; log.info("finished", {. customers = done.value() .})

(if flags.customers = "" then withOrders(job) else job(flags.customers, flags.api)) >> stop

{-
OUTPUT:PERMUTABLE
id,name,total
2,'=Bob,0.00
1,"Zoë, Ltd",119.75
3,Chen,3.10
-}
{-
STDERR:
finished customers=3
-}
