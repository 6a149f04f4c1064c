include "serving.inc"

-- A file of customers, and an API that gives their orders two to a page and turns away every third request.
def withOrders(job) =
  val path = (Environment("TMPDIR") ; "/tmp") + "/customers-" + UUID() + ".csv"
  val orders = {. "1" = [12.50, 7, 0.25, 100, null], "2" = [], "3" = [3.10] .}
  val requests = Counter()
  def page(amounts, from) = {.
    orders =
      map(
        lambda(amount) = {. amount = amount .},
        take(min(2, length(amounts) - from), drop(from, amounts))
      ),
    next = if from + 2 <: length(amounts) then "" + (from + 2) else null
  .}
  def handle(r) =
    requests.inc() >>
    if requests.value() % 3 = 0 then r.respond(429, "", {. "retry-after" = 0 .})
    else
      r.respond(200, WriteJSON(page(field(orders, r.query.customer), Read("0" + r.query.cursor))))
  WriteFile(path, "id;name\r\n1;\"Zoë, Ltd\"\r\n2;=Bob\r\n3;Chen\r\n") >>
  finally(lambda() = withServer(handle, lambda(api) = job(path, api)), lambda() = DeleteFile(path))
