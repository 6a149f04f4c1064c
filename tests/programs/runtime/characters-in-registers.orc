{- `charAt` forwards, backwards and in two texts at once, with every width of character. -}
class StringBuilder = java.lang.StringBuilder
val (mixed, plain) = ("a\u0000é€😀z", "abcdef")
def forwards(text, i) = if i = text.length() then [] else text.charAt(i) : forwards(text, i + 1)
def backwards(text, i) = if i <: 0 then "" else text.charAt(i) + backwards(text, i - 1)
def compare(a, b, i) =
  if i = a.length() then []
  else a.charAt(i) >x> b.charAt(i) >y> (x = y, x <: y, x >= "é", x = "😀", y /= "ab") : compare(a, b, i + 1)
def past(text, i) = text.charAt(i) >> past(text, i + 1)

Println(forwards(mixed, 0) = characters(mixed)) >> Println(backwards(mixed, 5) = "z😀€é\u0000a") >>
Println(compare(mixed, plain, 0)) >> Println(compare(mixed.substring(2), "é😀€z", 0)) >>
Println(forwards(StringBuilder("hé"), 0)) >>
try past(mixed, 0) catch (e) e.getMessage()
{-
OUTPUT:
true
true
[(true, false, false, false, true), (false, true, false, false, true), (false, false, true, false, true), (false, false, true, false, true), (false, false, true, true, true), (false, false, false, false, true)]
[(true, false, true, false, true), (false, true, true, false, true), (false, false, true, true, true), (true, false, false, false, true)]
["h", "é"]
"index 6 is out of bounds for length 6"
-}
