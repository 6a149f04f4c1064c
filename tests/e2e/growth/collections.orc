include "rounds.inc"
class LinkedList = java.util.LinkedList
class BitSet = java.util.BitSet

def table(n) = ReadJSON("{" + joinText(map(lambda(i) = "\"id" + i + "\":1", range(0, n)), ",") + "}")
def lookUp(record, n) = rounds(n, lambda(i) = field(record, "id" + scattered(i, n)))

val cases = [
  ("fan-out", lambda(n) = range(0, n) >xs> (collect(lambda() = forkMap(Rwait, xs)), joinMap(Rwait, xs), map(Rwait, xs))),
  ("an array", lambda(n) = Array(n) >a> rounds(n, lambda(i) = a(i) := (a.size(), a.isEmpty(), a.length?))),
  ("a table of results", lambda(n) = Table(n, Rwait) >t> rounds(n, t)),
  ("bytes", lambda(n) = Bytes("é".repeat(n)) >b> rounds(n, lambda(i) = (b.get(scattered(i, n)), b.size(), b.isEmpty()))),
  ("a queue", lambda(n) = LinkedList() >q> rounds(n, q.addLast) >> rounds(n, lambda(i) = q.add(q.poll()) >> q.get(i))),
  ("a stack", lambda(n) = LinkedList() >q> rounds(n, q.push) >> rounds(n, lambda(_) = q.removeLast())),
  ("a set of bits", lambda(n) = BitSet() >b> rounds(n, lambda(i) = b.set(64 * i) >> b.get(i))),
  ("a large object", lambda(n) = table(n) >t> lookUp(t, n)),
  ("a large object that is extended", lambda(n) = table(n) + {. id0 = 2, more = 3 .} >t> lookUp(t, n)),
  ("keys that an object lacks", lambda(n) = table(n) >t> rounds(n, lambda(i) = fieldOr(t, "no" + i, 0))),
  ("a wide table", lambda(n) = table(n) >t> WriteCSV([t, t])),
  ("a channel", lambda(n) = Channel() >c> rounds(10 * n, c.put) >> rounds(10 * n, lambda(_) = c.put(c.get()))),
  ("many getters", lambda(n) = Channel() >c> (upto(n) >> c.get() >> stop | rounds(n, c.put))),
  ("many putters", lambda(n) = BoundedChannel(2) >c> (upto(n) >i> c.put(i) >> stop | rounds(n, lambda(_) = c.get()))),
  ("putters taken at once", lambda(n) = SyncChannel() >c> (upto(4 * n) >i> c.put(i) >> stop | Rwait(10000) >> c.getAll())),
  ("items given back", lambda(n) = Channel() >c> Let(upto(n) >> Let(c.get() | Rwait(1e6)) >> stop | Rwait(10000) >> rounds(n, c.put))),
  ("selecting", lambda(n) = (Channel(), Channel()) >(a, b)> rounds(5 * n, b.put) >> rounds(5 * n, lambda(_) = Let(a.get() | b.get() | Rwait(9)))),
  ("a lock", lambda(n) = Semaphore(1) >s> (upto(n) >> withLock(s, lambda() = Rwait(1)) >> stop ; signal))
]
