{- Classes over collections: a warehouse takes orders from a queue, and keeps its stock in a map. -}
val size = 20000
def class Warehouse() =
  val stock = Map()
  val shipped = Ref(0)
  def level(item) = stock.getOrDefault(item, 0)
  def receive(item, count) = stock.put(item, level(item) + count) >> signal
  def ship(item, count) =
    if level(item) <: count then false
    else receive(item, -count) >> shipped := shipped? + count >> true
  def total() = shipped?
  stop
val warehouse = Warehouse()
val orders = Channel()
def order(n) = {. item = n * 7919 % 5000, count = n % 4 + 1 .}
def serve({. item = item, count = count .}) =
  if warehouse.ship(item, count) then signal else warehouse.receive(item, 10)
def run(n) =
  if n = size then warehouse.total()
  else orders.put(order(n)) >> orders.get() >next> serve(next) >> run(n + 1)

run(0)
{-
OUTPUT:
32500
-}
