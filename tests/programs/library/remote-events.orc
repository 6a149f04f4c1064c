-- Events go to every subscriber, and to one member of each queue. The second suite runs this through a server too.

val heard = Channel()

def listen(label, subject, options) = Subscribe(subject, options) >event> heard.put(label + " " + Write(event)) >> stop

def hear(count) = sort(map(lambda(_) = heard.get(), range(0, count)))

Let(
  listen("a", "shop.sold", {. .}) | listen("b", "shop.sold", {. .})
  | listen("queue", "shop.sold", {. queue = "q" .}) | listen("queue", "shop.sold", {. queue = "q" .})
  | listen("any", "shop.>", {. wildcards = true .})
  | Rwait(20) >> Publish("shop.sold", ("tea", 2)) >> Println(hear(4)) >>
    Publish("other", 1) >> Publish("shop.till.opened", null) >> Publish("shop.x", (1, 2), {. plain = true .}) >> Println(hear(2)) >>
    Println(try Subscribe("shop.*") catch (e) e.getMessage()) >>
    Println(try Publish("shop.sold", hear) catch (e) e.getMessage())
) >> Println(heard.getAll()) >> stop

{-
OUTPUT:
["a (\"tea\", 2)", "any (\"shop.sold\", (\"tea\", 2))", "b (\"tea\", 2)", "queue (\"tea\", 2)"]
["any (\"shop.till.opened\", null)", "any (\"shop.x\", [1, 2])"]
"shop.*" cannot be a name: `*` and `>` are wildcards
cannot publish on `shop.sold`: <function hear> is not data
[]
-}
