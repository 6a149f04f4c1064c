val Day = Regex("(?<day>\\d+)/(\\d+)(/\\d+)?")
val Word = Regex("([a-z]+)")

def describe(Day(d, m, _)) = "day " + d + " of month " + m
def describe(Word(w)) = "the word " + w
def describe(_) = "neither"

seqMap(Println, [
  Day.findAll("é 9/3 and 10/4/2031"),
  map(lambda(m) = m.start, Regex("x*").findAll("éx")),
  (Day.find("on 1/2").named.day, Day.find("never") ; "none", Day.findAll("")),
  map(describe, ["9/3", "tea", "9/3 tea", 7]),
  (try Regex("(") catch (e) e.getMessage())
]) >> stop
{-
OUTPUT:
[{. text = "9/3", start = 2, end = 5, groups = ["9", "3", null], named = {. day = "9" .} .}, {. text = "10/4/2031", start = 10, end = 19, groups = ["10", "4", "/2031"], named = {. day = "10" .} .}]
[0, 1]
("1", "none", [])
["day 9 of month 3", "the word tea", "neither", "neither"]
"(" is not a regular expression: its parentheses do not match, or a group's name is malformed
-}
