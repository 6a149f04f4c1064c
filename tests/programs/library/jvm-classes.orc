{- The stand-ins for JVM classes. -}
class Math = java.lang.Math
class Int = java.lang.Integer
class Double = java.lang.Double
class Text = java.lang.String
class Char = java.lang.Character
class Builder = java.lang.StringBuilder
class ArrayList = java.util.ArrayList
class LinkedList = java.util.LinkedList
class TreeSet = java.util.TreeSet
class HashMap = java.util.HashMap
class System = java.lang.System
class BadNumber = java.lang.NumberFormatException
def kind(Text(_)) = "text"
def kind(Int(_)) = "int"
def kind(LinkedList(first:_)) = first
def kind(_) = "other"
val tree = TreeSet(map(lambda(n) = n * 37 % 101, range(0, 101)))
val list = LinkedList([2, 3])
System.out?.println((Math.sqrt(16), Math.max(2, 3), Math.round(2.5), Math.pow(2, 10), Math.PI?, Int.MAX_VALUE?, Double.parseDouble("1e3"))) >>
Println((Int.parseInt("-ff", 16), Int.decode("0x10") + 1, Int.toHexString(-1), Int("7") = 7, (try Int.parseInt("x") catch (BadNumber(_)) "bad"))) >>
Println((Text.valueOf(1.5), Char.isDigit("7"), Char.toUpperCase("é"), Builder("ab").append(1).insert(0, "é").reverse().toString())) >>
list.addFirst(1) >> list.add(1, 9) >> seqMap(list.add, range(4, 12)) >> list.remove(2) >> list.poll() >> Println((list, list.size(), list.indexOf(3))) >>
seqMap(tree.remove, range(3, 99)) >> Println((tree, tree.first(), tree.floor(50), tree.higher(2), tree.lower(0))) >>
HashMap() >m> m.put("k", ArrayList()) >> m.get("k").add(1) >> (m, map(kind, ["s", 1, list, 2 ** 40]))
{-
OUTPUT:
(4.0, 3, 3, 1024.0, 3.141592653589793, 2147483647, 1000.0)
(-255, 17, "ffffffff", true, "bad")
("1.5", true, "É", "1baé")
([9, 3, 4, 5, 6, 7, 8, 9, 10, 11], 10, 1)
([0, 1, 2, 99, 100], 0, 2, 99, null)
({"k"=[1]}, ["text", "int", 9, "other"])
-}
{-
STDERR:
-}
