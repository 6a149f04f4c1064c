{- The methods of lists, and the stand-ins for the JVM's collections. -}
import class Collections = "java.util.Collections"
import class AnyList = "java.util.List"
import class AnySet = "java.util.Set"
import class AnyMap = "java.util.Map"
import class Concurrent = "java.util.concurrent.ConcurrentHashMap"
import class BitSet = "java.util.BitSet"
import class Tokens = "java.util.StringTokenizer"
import class Bag = "scala.collection.mutable.HashSet"
import class Int = "java.lang.Integer"
import class Thread = "java.lang.Thread"
def kind(AnyList(_)) = "list"
def kind(AnySet(_)) = "set"
def kind(AnyMap(_)) = "map"
def kind(Iterable(_)) = "iterable"
def kind(_) = "other"
def drained(tokens) = if tokens.hasMoreTokens() then tokens.nextToken() >token> token : drained(tokens) else []
val xs = [4, 5, 4]
val list = JavaLinkedList([3, 1, 2])
val (table, bits, bag) = (Concurrent(16, 0.75, 1), BitSet(), Bag())

Println((xs.size(), xs.get(1), xs.indexOf(4), xs.lastIndexOf(4), xs.containsAll([5]), xs.iterator().next(), xs.toArray(), [].isEmpty())) >>
Println((listToArray(xs).contains(5), Set(xs).toArray(), AnyList.of(1, 2), map(kind, [list, Set(), table, xs, 1]))) >>
Collections.sort(list) >> Collections.swap(list, 0, 1) >> Collections.reverse(list) >> Println((list, Collections.max(list))) >>
Collections.shuffle(list) >> Println((sort(list), Collections.frequency(xs, 4), Collections.nCopies(2, "x"), Collections.disjoint(xs, list))) >>
Collections.synchronizedSet(Set([1, 2, 3, 4])) >set> set.removeAll([1]) >> set.retainAll([2, 4, 6]) >> Println(set) >>
table.putIfAbsent("k", 1) >> table.putIfAbsent("k", 2) >kept> table.replace("k", 1, 3) >> table.replace("new", 0) >>
table.remove("k", 1) >removed> Println((kept, removed, table, head(table.entrySet()).getValue())) >>
bits.set(3) >> bits.set(30, 70) >> bits.clear(32, 69) >> bits.flip(4) >> bits.set(3, false) >> bits.clone() >copy> copy.xor(bits) >>
Println((bits, bits.cardinality(), bits.length(), bits.nextSetBit(5), bits.nextClearBit(30), bits.nextSetBit(70), copy.equals(BitSet()))) >>
Println((Tokens(" a  b ").countTokens(), drained(Tokens("1+2--é", "+-", true)))) >>
bag.add(1) >> bag.add(1) >> Println((bag.size(), bag(1), bag(2), bag.toList())) >>
Thread.currentThread().sleep(1) >> (Int.valueOf(2 ** 32 + 5), (Int.valueOf("4294967301") ; "refused"))
{-
OUTPUT:
(3, 5, 0, 2, true, 4, Array(4, 5, 4), true)
(true, Array(4, 5), [1, 2], ["list", "set", "map", "iterable", "other"])
([3, 1, 2], 3)
([1, 2, 3], 2, ["x", "x"], true)
[2, 4]
(1, false, {"k"=3}, 3)
({4, 30, 31, 69}, 4, 70, 30, 32, -1, true)
(2, ["1", "+", "2", "-", "-", "é"])
(1, true, false, [1])
(5, "refused")
-}
{-
STDERR:
"4294967301" is not a valid java.lang.Integer
-}
