-- Markup. Only `element` makes any, so whatever else is put in a page is text.

type Markup = _Markup(String)

def _escaped(text) =
  text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("\"", "&quot;")

def _written(_Markup(text)) = text
def _written([]) = ""
def _written((_:_) as parts) = joinText(map(_written, parts), "")
def _written(other) = _escaped("" + other)

-- `content` is text, markup or a list of those. An attribute that is `null` is left out.
def element(name, attributes, content) =
  def attribute((key, value)) =
    if value = null then "" else " " + key + "=\"" + _escaped("" + value) + "\""
  "<" + name + joinText(map(attribute, recordEntries(attributes)), "") + ">" >start>
  _Markup(
    if member(name, ["input", "link", "meta"]) then start
    else start + _written(content) + "</" + name + ">"
  )

def plain(name, content) = element(name, {. .}, content)
def classed(name, style, content) = element(name, {. "class" = style .}, content)

def document(markup) = "<!doctype html>\n" + _written(markup)

-- A parameter that is empty or zero is left out.
def url(path, parameters) =
  filter(lambda((_, value)) = ~member(value, ["", 0]), recordEntries(parameters)) >given>
  map(lambda((key, value)) = key + "=" + urlEscape("" + value), given) >pairs>
  if pairs = [] then path else path + "?" + joinText(pairs, "&")
