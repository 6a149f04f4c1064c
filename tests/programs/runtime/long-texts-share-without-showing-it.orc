{- Texts grow at either end, are cut, and are reused after something was added to them. Each is checked
   against a list of its characters. -}
val pieces = ["a", "é", "€", "😀", "", "plain text, ", "ß and ÿ"]
def same(text, letters, at) =
  text.length() = length(letters) && characters(text) = letters && text = joinText(letters, "") &&
  text.charAt(at % length(letters)) = index(letters, at % length(letters))
def change(0, (text, letters), piece, _) = (piece + text, append(characters(piece), letters))
def change(1, (text, letters), _, n) if (length(letters) :> 150) = (text.substring(n % 9), drop(n % 9, letters))
def change(2, (text, letters), _, n) if (length(letters) :> 150) =
  length(letters) - n % 9 >kept> (text.substring(0, kept), take(kept, letters))
def change(_, (text, letters), piece, _) = (text + piece, append(letters, characters(piece)))
def run(0, _, _, _) = "all agree"
def run(steps, seed, now, before) =
  (seed * 75 + 74) % 65537 >n>
  change(n % 7, if n % 11 = 0 then before else now, index(pieces, n / 7 % 7), n / 49) >(text, letters) as next>
  if same(text, letters, n) then run(steps - 1, n, next, now) else ("differs at", steps)

def count(text, total) = if text.isEmpty() then total else count(text.substring(1), total + text.codePointAt(0))
def wrap(0, text) = text
def wrap(n, text) = wrap(n - 1, "«" + text + "»")
val start = "ü-".repeat(100)

run(300, 1, (start, characters(start)), ("ü", ["ü"])) >agreement>
wrap(20000, "x") >nested> Set([nested + ""]) >set>
(agreement, count(nested, 0), nested.indexOf("x"), set.contains("«".repeat(20000) + "x" + "»".repeat(20000)))
{-
OUTPUT:
("all agree", 7160120, 20000, true)
-}
