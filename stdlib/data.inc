--# JSON and XML
--# Text that cannot be read is a run-time error. Nesting is limited to 10,000 levels.

--| Objects are records, arrays are lists and numbers are exact. `r."any key"`, `recordGet` and
--| `recordEntries` reach keys that are not identifiers. Of repeated keys, the last counts.
site ReadJSON = "pure read_json" :: lambda(String) :: Dynamic

--| The reverse of `ReadJSON`. Tuples and collections are written as arrays, and a `Map` as an object.
site WriteJSON = "immediate write_json" :: lambda(Top) :: String

import type XML = "XML"

--| The root element of a document. Comments, processing instructions and the DOCTYPE are dropped,
--| and no entity is read but XML's own five. Names keep their prefixes.
site ReadXML = "pure read_xml" :: lambda(String) :: XML

--| XML as text.
site WriteXML = "pure write_xml" :: lambda(XML) :: String

site _IsXML = "pure is_xml" :: lambda(Top) :: XML
site _XMLElement = "immediate xml_element" :: lambda(String, {. .}, List[Top]) :: XML
site _XMLText = "pure xml_text" :: lambda(String) :: XML
site _XMLCData = "pure xml_cdata" :: lambda(String) :: XML
site _element = "pure xml_element_contents" :: lambda(Top) :: (String, {. .}, List[XML])
site _text = "pure xml_text_contents" :: lambda(Top) :: String
site _cdata = "pure xml_cdata_contents" :: lambda(Top) :: String

--| Publishes its argument if that is XML, and halts if not. It is also a pattern.
val IsXML = {. apply = _IsXML, unapply = _IsXML .}

--| `XMLElement(tag, attributes, children)`, also as a pattern. Attributes are a record. Their
--| values, and children that are not XML, become text.
val XMLElement = {. apply = _XMLElement, unapply = _element .}

--| `XMLText(text)`, also as a pattern.
val XMLText = {. apply = _XMLText, unapply = _text .}

--| `XMLCData(text)`, also as a pattern.
val XMLCData = {. apply = _XMLCData, unapply = _cdata .}

--| `xml(tag, children)` is an element with no attributes. The pattern `xml(tag, child)` matches an
--| element once for each child, and gives a text child as a string.
val xml = {.
  apply = lambda(tag :: String, children :: List[Top]) = _XMLElement(tag, {. .}, children),
  unapply = lambda(node :: Top) =
    _element(node) >(tag, _, children)> each(children) >child> (tag, (_text(child) ; _cdata(child) ; child) :: Top)
.}

--| `xattr(element, attributes)` adds attributes to an element. As a pattern it gives the element and its attributes.
val xattr = {.
  apply = lambda(node :: XML, added :: {. .}) = _element(node) >(tag, own, children)> _XMLElement(tag, own + added, children),
  unapply = lambda(node :: Top) = _element(node) >(_, own, _)> (node :!: XML, own)
.}
