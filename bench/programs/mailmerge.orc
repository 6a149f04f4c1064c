{- Renders a text template with placeholders and HTML escaping for many recipients. -}
val size = 50

val letter =
  "<p>Dear {{ name }},</p>\n<p>Your order {{ order }} of {{ count }} items ships to {{ city }} " +
    "on day {{ day }}.</p>\n<p>Note: {{ note }}</p>\n<p>Questions? Write to {{ agent }} and quote {{ order }}.</p>\n"

def escape(text) = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

def render(template, values) =
  def from(position, parts) =
    val open = template.indexOf("{{", position)
    if open <: 0 then joinText(reverse(template.substring(position) : parts), "")
    else (
      val close = template.indexOf("}}", open)
      val name = template.substring(open + 2, close).trim()
      val value = recordGet(values, name) ; "?"
      from(close + 2, escape(value) : template.substring(position, open) : parts)
    )
  from(0, [])

def recipient(n) =
  {.
    name = "Reader " + n,
    order = "A-" + n * 7919 % 100000,
    count = cat(1 + n % 9),
    city = "Town " + n % 211,
    day = cat(1 + n % 28),
    note = if n % 4 = 0 then "fragile <glass> & heavy" else "leave at the door"
  .}

def tally((total, longest), n) =
  val width = render(letter, recipient(n)).length()
  (total + width, max(longest, width))

foldl(tally, (0, 0), range(0, size))
{-
OUTPUT:
(8500, 183)
-}
