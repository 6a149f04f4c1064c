def parse([name, size]) = (name, size)
def parsePair((name, size)) = (name, size)
def rows(n) = map(lambda(i) = [i], range(0, n))
def deep(0, f) = f()
def deep(n, f) = 1 + deep(n - 1, f)
def large(n) =
  "word ".repeat(n) | Array(n) | ReadJSON("{" + joinText(map(lambda(i) = "\"k" + i + "\":1", range(0, n)), ",") + "}")
  | Map() >table> seqMap(lambda(i) = table.put(i, i), range(0, n)) >> table

val cases = [
  ("in a map", lambda(n) = map(parse, rows(n)) ; 0),
  ("in a map that is caught", lambda(n) = try map(parse, rows(n)) catch (_) Rwait(10000)),
  ("at the bottom of a recursion", lambda(n) = deep(n, lambda() = each(rows(n)) >row> parse(row)) ; 0),
  ("after waiting", lambda(n) = map(lambda(row) = Rwait(1) >> parse(row), rows(n)) ; 0),
  ("of large values", lambda(n) = large(n) >value> upto(n) >> (try parsePair(value) catch (_) stop) | Rwait(1e7)),
  ("of a missing key", lambda(n) = large(n) >{. k0 = _ .} as record> upto(n / 20) >> (try record.absent catch (_) stop) | Rwait(1e7)),
  ("in a protected call", lambda(n) = MakeSite(lambda() = map(parse, rows(n)))() ; 0)
]
