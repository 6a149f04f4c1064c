include "rounds.inc"
class StringBuilder = java.lang.StringBuilder

def on(f)(n) = "é, word\n".repeat(n) >text> f(text)
def grown(first, grow)(n) = build(n, first, grow)
def consume(text, step) = if text.isEmpty() then signal else step(text) >rest> consume(rest, step)
def search(text, from) = text.indexOf(",", from) >at> if at <: 0 then signal else search(text, at + 1)

val cases = [
  ("appending", grown("", lambda(text, _) = text + "ab")),
  ("prepending", grown("", lambda(text, _) = "é" + text)),
  ("adding at both ends", grown("", lambda(text, _) = "(" + text + "é)")),
  ("reading ASCII while appending", grown("ea", lambda(text, i) = text + text.charAt(i / 2))),
  ("reading while appending", grown("éa", lambda(text, i) = text + text.charAt(i / 2))),
  ("reading while prepending", grown("éa", lambda(text, i) = text.charAt(i / 2) + text)),
  ("copying a part while appending", grown("éa€b", lambda(text, i) = text + text.substring(i, i + 3))),
  ("a sliding window", lambda(n) = grown("éa".repeat(n), lambda(text, _) = text.substring(1) + text.charAt(n))(4 * n)),
  ("characters in order", lambda(n) = on(lambda(text) = rounds(n, text.charAt))(n)),
  ("characters backwards", lambda(n) = on(lambda(text) = rounds(n, lambda(i) = text.codePointAt(8 * (n - i) - 1)))(n)),
  ("characters at random", lambda(n) = on(lambda(text) = rounds(n, lambda(i) = text.charAt(8 * scattered(i, n))))(n)),
  ("dropping from the front", on(lambda(text) = consume(text, lambda(rest) = rest.substring(8)))),
  ("dropping from the back", on(lambda(text) = consume(text, lambda(rest) = rest.substring(0, rest.length() - 8)))),
  ("looking at the middle of the rest", on(lambda(text) = consume(text, lambda(rest) = rest.charAt(rest.length() / 2) >> rest.substring(8)))),
  ("trimming the rest", on(lambda(text) = consume(text, lambda(rest) = rest.substring(min(7, rest.length())).trim()))),
  ("testing the rest", on(lambda(text) = consume(text, lambda(rest) = (rest.startsWith("é"), rest.endsWith("x"), rest.isBlank(), rest = "é", rest.contains(",")) >> rest.substring(8)))),
  ("taking one field at a time", on(lambda(text) = consume(text, lambda(rest) = rest.split("\n", 2).get(1)))),
  ("searching", on(lambda(text) = search(text, 0))),
  ("splitting and joining", on(lambda(text) = (unlines(lines(text)), unwords(words(text)), joinText(characters(text), ""), text.split(",")))),
  ("replacing", on(lambda(text) = (text.replace("word", "x"), text.replaceAll("w(o)", "$1"), text.toUpperCase()))),
  ("finding all", on(lambda(text) = Regex("w(o)").findAll(text))),
  ("printing and reading", on(lambda(text) = (Read(Write(lines(text))), ReadJSON(WriteJSON(lines(text))), ReadCSV(text)))),
  ("a builder", lambda(n) = StringBuilder() >b> rounds(n, lambda(i) = b.append("é" + i % 10) >> b.charAt(i)) >> b.toString())
]
