{- A collection copies itself a little at each addition. Every change that is made meanwhile must count. -}
class LinkedList = java.util.LinkedList
class StringBuilder = java.lang.StringBuilder
def times(n, act) = if n = 0 then signal else times(n - 1, act) >> act(n - 1) >> signal
def next(seed) = (seed * 1103515245 + 12345) % 2147483648
def expect(what, found, wanted) = if found = wanted then signal else Error(what + ": " + found + ", not " + wanted)

def maps(size) =
  val (table, model) = (Map(), Array(size))
  def check(key) = expect("key " + key, table.get("k" + key), model(key)?)
  def change(n, seed) =
    (seed / 7 % (n + 1), seed / 11 % (n + 1)) >(changed, removed)>
    table.put("k" + n, n) >> model(n) := n >>
    table.put("k" + changed, [n]) >> model(changed) := [n] >>
    (if n % 3 = 0 then table.remove("k" + removed) >> model(removed) := null else signal) >>
    check(seed / 13 % (n + 1)) >>
    (if n + 1 = size then signal else change(n + 1, next(seed)))
  change(0, 1) >> times(size, check) >>
  table.size() = length(filter(lambda(key) = model(key)? /= null, range(0, size)))

def lists(rounds) =
  val (items, model) = (LinkedList(), Array(2 * rounds + 2))
  def change(0, _, first, end) =
    times(end - first, lambda(n) = expect("item " + n, items.get(n), model(first + n)?)) >> items.size() = end - first
  def change(n, seed, first, end) =
    val (choice, at) = (seed / 256 % 10, seed / 4096 % max(1, end - first))
    def go(first, end) = change(n - 1, next(seed), first, end)
    if choice <: 3 || first = end then items.addFirst([n]) >> model(first - 1) := [n] >> go(first - 1, end)
    else if choice <: 6 then items.addLast([n]) >> model(end) := [n] >> go(first, end + 1)
    else if choice = 6 then expect("first", items.removeFirst(), model(first)?) >> go(first + 1, end)
    else if choice = 7 then expect("last", items.removeLast(), model(end - 1)?) >> go(first, end - 1)
    else items.set(at, n) >> model(first + at) := n >> go(first, end)
  change(rounds, 1, rounds + 1, rounds + 1)

def builders(rounds) =
  val builder = StringBuilder()
  def change(0, _, text) = builder.toString() = text && builder.length() = text.length()
  def change(n, seed, text) =
    val (choice, at) = (seed / 256 % 8, seed / 4096 % max(1, text.length()))
    def go(text) = change(n - 1, next(seed), text)
    if choice <: 6 || text = "" then builder.append("é" + n) >> go(text + "é" + n)
    else if choice = 6 then builder.insert(at, "語") >> go(text.substring(0, at) + "語" + text.substring(at))
    else builder.deleteCharAt(at) >> go(text.substring(0, at) + text.substring(at + 1))
  change(rounds, 1, "")

(maps(12000), lists(50000), builders(1500))
{-
OUTPUT:
(true, true, true)
-}
