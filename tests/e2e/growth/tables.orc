include "rounds.inc"
class TreeSet = java.util.TreeSet
type Move = Left(_) | Right(_) | Done()

def digits(0, _) = []
def digits(k, n) = n % 3 : digits(k - 1, n / 3)
def path(1) = Done()
def path(n) = if n % 2 = 0 then Left(path(n / 2)) else Right(path(n / 2))
-- Trees that differ only in their shape.
def shape(1) = 0
def shape(n) = if n % 2 = 0 then (0, shape(n / 2)) else (shape(n / 2), 0)
-- Of one length at both sizes.
def wide(i) = i + 1048576

def keyed(key)(n) =
  Map() >m> rounds(n, lambda(i) = m.put(key(i), i)) >> rounds(n, lambda(i) = m.get(key(i))) >>
  rounds(n, lambda(i) = m.remove(key(i)))
def filled(n) = Map() >m> rounds(n, lambda(i) = m.put(i, i)) >> m
def ordered(key)(n) =
  TreeSet() >s> rounds(n, lambda(i) = s.add(key(i, n))) >> rounds(n, lambda(i) = s.floor(i)) >>
  rounds(n, lambda(_) = s.pollFirst())

val cases = [
  ("integers", keyed(lambda(i) = i)),
  ("multiples of a power of two", keyed(lambda(i) = i * 4294967296)),
  ("big integers", lambda(n) = keyed(lambda(i) = 2 ** 80 + i)(n / 10)),
  ("decimals", lambda(n) = keyed(lambda(i) = i * 0.01)(n / 10)),
  ("doubles", keyed(lambda(i) = i.doubleValue() / 8)),
  ("short strings", keyed(lambda(i) = "k" + i)),
  ("strings with a long prefix", keyed(lambda(i) = "https://example.org/orders/é/" + i)),
  ("pairs", keyed(lambda(i) = (i / 300, i % 300))),
  ("triples", keyed(lambda(i) = (i % 40, i / 40 % 40, i / 1600))),
  ("lists of digits", keyed(lambda(i) = digits(11, i))),
  ("lists of booleans", lambda(n) = keyed(lambda(i) = map(lambda(d) = d = 0, digits(11, i)) : [i % 81])(n / 4)),
  ("records", keyed(lambda(i) = {. x = i / 300, y = i % 300 .})),
  ("datatypes", lambda(n) = keyed(lambda(i) = path(wide(i)))(n / 4)),
  ("shapes of tuples", lambda(n) = keyed(lambda(i) = shape(wide(i)))(n / 4)),
  ("objects", lambda(n) = Set() >s> rounds(n, lambda(i) = s.add(Ref(i)))),
  ("one key removed and put", lambda(n) = filled(n) >m> rounds(n, lambda(i) = m.remove(7) >> m.put(7, i))),
  ("a few keys removed and put", lambda(n) = filled(n) >m> rounds(n, lambda(i) = m.remove(i % 9) >> m.put(i % 9, i))),
  ("a window of keys", lambda(n) = filled(n) >m> rounds(4 * n, lambda(i) = m.remove(i) >> m.put(n + i, i))),
  ("scattered removals", lambda(n) = filled(n) >m> rounds(n, lambda(i) = m.remove(scattered(i, n)))),
  ("keys that are not there", lambda(n) = filled(n) >m> rounds(n, lambda(i) = m.containsKey(n + i))),
  ("listing what was once large", lambda(n) = filled(n) >m> rounds(n - 1, m.remove) >> rounds(n, lambda(_) = m.keys())),
  ("clearing what was once large", lambda(n) = filled(n) >m> rounds(n, lambda(i) = m.clear() >> m.put(i, i))),
  ("copying", lambda(n) = filled(n) >m> Map(m).keySet() >s> s.retainAll(m.keys()) >> s.removeAll(m.values())),
  ("a rising tree", ordered(lambda(i, _) = i)),
  ("a falling tree", ordered(lambda(i, n) = n - i)),
  ("a scattered tree", ordered(scattered))
]
