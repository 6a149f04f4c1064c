-- A consumer that holds on to what it is given is given no more than a bounded weight of it.
val page = "x".repeat(500000)
def pages(n) = if n = 0 then stop else (page | pages(n - 1))
def held(source) =
  Counter(100) >left> Cell() >gate>
  (source() >> left.dec() >> gate? >> stop | Rwait(2000) >> 100 - left.value() >early> gate := signal >> left.onZero() >> early <: 75)
def publish(n) = if n = 0 then stop else Publish("pages", page) >> publish(n - 1)

Let(Offer("pages", pages) >> held(lambda() = Remote("pages")(100))) >calls> Println(calls) >>
Let(held(lambda() = Subscribe("pages")) | Rwait(100) >> publish(100)) >events> Println(events) >>
Let(Offer("echo", lambda(x) = (x, 1)) >> Remote("echo", {. plain = true .})(ReadJSON("{\"$set\": [1]}"))) >(reply, _)> Println(WriteJSON(reply)) >> stop
{-
OUTPUT:
true
true
{"$set":[1]}
-}
