{- Every position of a long text that is not ASCII, in a constant and in strings made at run time, in any order. -}
val constant = "aé€😀 0123456789 naïve café, aé€😀 0123456789 naïve café, aé€😀 0123456789 naïve café, aé€😀 012"
def agrees(text, positions) =
  val expected = listToArray(characters(text))
  def at(i) =
    text.charAt(i) = expected(i)? && text.indexOf(expected(i)?, i) = i &&
    text.substring(0, i) + text.substring(i) = text && text.substring(i).length() = text.length() - i
  all(at, positions)
def check(make) =
  make().length() >n>
  (agrees(make(), range(0, n)), agrees(make(), reverse(range(0, n))), agrees(make(), map(lambda(i) = i * 61 % n, range(0, n))))

Println(check(lambda() = constant)) >>
Println(check(lambda() = constant.repeat(3))) >>
Println(check(lambda() = "€".repeat(64))) >>
Println(check(lambda() = "a".repeat(64) + "é")) >>
Println(constant.repeat(2) = constant + constant) >>
(constant.lastIndexOf("é"), constant.lastIndexOf(""), constant.indexOf("", 500), constant.indexOf("x", 40), constant.length())
{-
OUTPUT:
(true, true, true)
(true, true, true)
(true, true, true)
(true, true, true)
true
(85, 92, 92, -1, 92)
-}
