{- A method is called as the one function that has its name. It may turn out to be another, or to wait. -}
def class Tally(start) =
  val total = Ref(start)
  def bump(n) = total := total? + n >> total?
  def slowly(n) = Rwait(n) >> total := total? + 1 >> total?
  def descend(n) = if n = 0 then 0 else 1 + descend(n - 1)
  def share(n) = 6 / n
  stop
def sum(f, 0, total) = total
def sum(f, n, total) = f(n) >more> sum(f, n - 1, total + more)
def attempt(f) = (try f() catch (_) "refused") ; "halted"
def bounce(walker, n) = if n = 0 then "down" else walker.step(walker, n - 1)
def scale(shape) = shape.area(2) + 1
val walker = {. step = bounce .}
val square = {. area = lambda(side) = sqrt(side * side * 4) .}
val (tally, other) = (Tally(0), Tally(100))
val (table, channel) = (Map(), Channel())
def feed(put, n) = if n = 0 then signal else put(n) >> feed(put, n - 1)

seqMap(lambda(case) = Println(case()), [
  lambda() = sum(lambda(n) = (if n % 2 = 0 then tally else other).bump(1), 6, 0),
  lambda() = map(lambda(it) = attempt(lambda() = it.bump(-2)), [tally, Record("bump", abs), Record("bump", 3), {. .}, 5]),
  lambda() = (attempt(lambda() = tally.bump(stop)), tally.bump(Rwait(1) >> 1)),
  lambda() = Let(tally.slowly(5) | Rwait(1) >> "left") >first> Rwait(20) >> (first, tally.bump(0)),
  lambda() = tally.descend(200000),
  lambda() = map(lambda(n) = attempt(lambda() = tally.share(n)), [2, 0, 3]),
  lambda() = bounce(walker, 3000000),
  lambda() = map(scale, [square, square + Record("area", abs)]),
  lambda() = feed(channel.put, 3) >> feed({. put = lambda(n) = table.put(n, n) >> signal .}.put, 2) >> (channel.getAll(), table.size()),
  lambda() = attempt(lambda() = feed((Rwait(1) >> 5).put, 1))
]) >> stop
{-
OUTPUT:
312
[1, 2, "refused", "refused", "refused"]
("halted", 2)
("left", 3)
200000
[3, "refused", 2]
down
[5.0, 3]
([3, 2, 1], 2)
refused
-}
