-- A consumer that holds on to what it is given is given no more than a bounded weight of it.
val page = "x".repeat(500000)
def pages(n) = if n = 0 then stop else (page | pages(n - 1))
def held(source) =
  Counter() >seen> Cell() >gate>
  (source() >> seen.inc() >> gate? >> stop | Rwait(2000) >> seen.value() >early> gate := signal >> Rwait(2000) >> (early <: 75, seen.value()))
def publish(n) = if n = 0 then stop else Publish("pages", page) >> publish(n - 1)

Let(Offer("pages", pages) >> held(lambda() = Remote("pages")(100))) >calls> Println(calls) >>
Let(held(lambda() = Subscribe("pages")) | Rwait(100) >> publish(100)) >events> Println(events) >>
Let(Offer("echo", lambda(x) = (x, 1)) >> Remote("echo", {. plain = true .})(ReadJSON("{\"$set\": [1]}"))) >(reply, _)> Println(WriteJSON(reply)) >> stop
{-
OUTPUT:
(true, 100)
(true, 100)
{"$set":[1]}
-}
