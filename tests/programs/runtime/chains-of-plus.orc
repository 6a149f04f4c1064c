{- A chain of `+` that makes text is one call, and gives what each `+` in turn would. -}
def tag(name, body) = "<" + name + ">" + body + "</" + name + ">"
def label(a, b) = a + b + ":" + a + b
def attempt(f) = (try f() catch (_) "refused") ; "halted"
class ArrayList = java.util.ArrayList
val items = ArrayList()
val long = "é".repeat(300)

seqMap(Println, [
  tag("b", 12), tag(-1, [1, "a"]), tag("é", (0.50, 0.5f, null)), label(1, 2), label("1", 2), label({. a = 1 .}, {. b = 2 .}),
  tag(long, long).length(), tag("i", Rwait(1) >> "late"), attempt(lambda() = tag("i", stop)), attempt(lambda() = label(1, true)),
  "" + 2 ** 70 + "" + -(2 ** 62)
]) >>
("before " + items + " " + (Rwait(5) >> items.add(1) >> "after ") + "!")
{-
OUTPUT:
<b>12</b>
<-1>[1, "a"]</-1>
<é>(0.50, 0.5, null)</é>
3:12
12:12
{. a = 1, b = 2 .}:{. a = 1 .}{. b = 2 .}
905
<i>late</i>
halted
refused
1180591620717411303424-4611686018427387904
"before [] after !"
-}
