def found(pattern, text) = map(lambda(each) = each.text, Regex(pattern).findAll(text))
def attempt(f) = try f() catch (e) e.getMessage()
def many(n) = ("a" + n).matches("a" + n + "|b")

seqMap(Println, [
  (found("\\p{L}+", "Größe, цена"), found("\\w+", "Größe"), found("(?U)\\w+", "Größe ٣"), found("\\d", "٣4")),
  (found("\\bö\\w", "aöb"), found("(?U:\\w)\\w", "éé éa"), found("\\p{Alpha}+\\P{Alpha}", "aé")),
  ("ÉTÉ".matches("(?i)été"), "ÉTÉ".matches("(?iu)été"), "ÉTÉ".matches("été"), "ab".matches("(?x) a b # (")),
  ("<b>bold</b>".replaceAll("\\<[^>]*\\>", ""), found("\\Q1+1\\E", "11 1+1"), found("[\\w-.~~]+", "a-b.c~ d")),
  (found("[+--]", "+,-."), found("[a-c&&[^b]]", "abc"), listToArray(["a", "b"]).length? = "a\r\nb".split("\\R").length?),
  ("ab".replaceAll("(a)(?<rest>b)", "${rest}$1\\$$rest$12"), "a".replaceAll("a", "5$ or $"), "a".replaceAll("b", "$5")),
  attempt(lambda() = "X".replaceAll("X", "costs $5")),
  attempt(lambda() = "X".replaceFirst("X", "$HOME/bin")),
  attempt(lambda() = Regex("\\p{Klingon}")),
  attempt(lambda() = "ab".matches("a)(b")),
  and(map(many, range(0, 100)))
]) >> stop
{-
OUTPUT:
(["Größe", "цена"], ["Gr", "e"], ["Größe", "٣"], ["4"])
(["öb"], ["éa"], ["aé"])
(true, true, false, true)
("bold", ["1+1"], ["a-b.c~", "d"])
(["+", ",", "-"], ["a", "c"], true)
("ba$ba2", "5$ or $", "a")
the replacement has $5, but the pattern has no such group; write \\$ for the sign itself, or use `replace`
the replacement has $HOME, but the pattern has no such group; write \\$ for the sign itself, or use `replace`
"\\p{Klingon}" is not a regular expression: \p{…} names no category, script or property
"a)(b" is not a regular expression: its parentheses do not match
true
-}
