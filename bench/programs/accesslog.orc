{- Parses web server log lines with a regular expression, and totals them by route. -}
val size = 100

val methods = listToArray(["GET", "GET", "GET", "POST", "PUT", "DELETE"])
val routes = listToArray(["users", "orders", "items", "search", "login", "cart", "health"])
val statuses = listToArray([200, 200, 200, 200, 201, 304, 404, 500])

def logLine(n) =
  val r = (n + 1) * 48271 % 2147483647
  if n % 50 = 49 then "-- log rotated at " + n + " --"
  else
    "10.0." + r % 256 + "." + r / 256 % 256 + " - user" + r % 1000 + " [09/Mar/2031:12:" +
      (10 + n % 50) + ":00 +0000] \"" + methods.get(r % 6) + " /api/" + routes.get(r % 7) + "/" +
      r % 10000 + " HTTP/1.1\" " + statuses.get(r / 7 % 8) + " " + r % 5000

val Entry =
  Regex("(\\S+) - (\\w+) \\[([^\\]]+)\\] \"(\\w+) /api/(\\w+)/\\d+ [^\"]*\" (\\d+) (\\d+)")

val traffic = Map()
val clients = Set()
val failures = Counter()
val skipped = Counter()

def record(Entry(address, _, _, method, route, status, bytes)) =
  val key = method + " " + route
  clients.add(address) >>
  traffic.put(key, traffic.getOrDefault(key, 0) + Read(bytes)) >>
  (if Read(status) >= 400 then failures.inc() else signal)
def record(_) = skipped.inc()

val text = unlines(map(logLine, range(0, size)))

seqMap(record, lines(text)) >>
(traffic.size(), maximum(traffic.values()), clients.size(), failures.value(), skipped.value())
{-
OUTPUT:
(28, 23961, 98, 28, 2)
-}
