{- Reads nested JSON orders, reshapes each into an invoice, and writes that as JSON. -}
val size = 30

def item(n, k) = {.
  sku = "SKU-" + (n * 7 + k) % 500,
  quantity = 1 + (n + k) % 4,
  cents = 100 + (n * 31 + k * 17) % 9000
.}

def request(n) =
  WriteJSON({.
    id = n,
    customer = {.
      name = "Customer " + n % 1000,
      address = {. city = "City " + n % 37, country = if n % 3 = 0 then "FR" else "US" .}
    .},
    items = map(lambda(k) = item(n, k), range(0, 1 + n % 6)),
    tags = if n % 5 = 0 then ["gift", "express"] else ["standard"]
  .})

def invoice(order) =
  val rows =
    map(lambda(entry) = {. sku = entry.sku, total = entry.quantity * entry.cents .}, order.items)
  val net = sum(map(lambda(row) = row.total, rows))
  val tax = if order.customer.address.country = "FR" then net / 5 else 0
  {.
    number = "INV-" + order.id,
    billTo = order.customer.name + ", " + order.customer.address.city,
    rows = rows,
    express = member("express", order.tags),
    due = net + tax
  .}

def process(n) =
  val result = invoice(ReadJSON(request(n)))
  (result.due, WriteJSON(result).length())

val results = map(process, range(0, size))

(sum(map(fst, results)), sum(map(snd, results)))
{-
OUTPUT:
(160290, 5737)
-}
