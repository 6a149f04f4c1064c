-- Offers a few sites, prints "serving", and then a line whenever a call of `hang` begins or has been cleaned up.

def count(n) = n | count(n + 1)
def hang(name) = finally(lambda() = Println("began " + name) >> Rwait(1000000), lambda() = Println("cleaned " + name))
def text(size) = if size = 0 then "" else text(size / 2) >half> half + half + (if size % 2 = 1 then "x" else "")

val sites = [
  ("shop.price", lambda({. item = "tea", count = count .}) = {. total = 1.25 * count, pair = (1, sqrt(4)) .}),
  ("double", lambda(n) = 2 * n), ("add", (+)), ("count", count), ("hang", hang), ("text", text),
  ("forever", lambda() = Rwait(1000000)), ("slow", lambda(n, delay) = Println("began " + n) >> Rwait(delay) >> n),
  ("odd", lambda() = throw "odd")
]

val ready = Counter(length(sites))

each(sites) >(name, f)> Offer(name, f) >> ready.dec() >> stop | ready.onZero() >> Println("serving") >> stop
