-- A text is added to and cut at both ends, beside a list of its characters.
class LinkedList = java.util.LinkedList
val pieces = [
  "a",
  "é",
  "€😀",
  "plain text that is longer than one block of sixty-four bytes, by a few",
  "é".repeat(40)
]
val model = LinkedList()

def change(text, 0, piece) = seqMap(model.addLast, characters(piece)) >> text + piece
def change(text, 1, piece) = seqMap(model.addFirst, reverse(characters(piece))) >> piece + text
def change(text, _, _) =
  model.removeFirst() >> model.removeLast() >> text.substring(1, text.length() - 1)
def agrees(text, at) = text.charAt(at) = model.get(at)
def from(text, 600) =
  all(lambda(at) = agrees(text, at), range(0, model.size())) && text = joinText(model, "")
def from(text, i) =
  change(text, if i <: 9 then 0 else i * 7 % 11 % 3, index(pieces, i * i % 7 % 5)) >next>
  if agrees(next, i * 7919 % model.size()) then from(next, i + 1) else i

(from("", 0), (" é ".repeat(200) + "\u2003").strip().length(), " \t".trim(), " \u2003é ".trim())
{-
OUTPUT:
(true, 598, "", " é")
-}
