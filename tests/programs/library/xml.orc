{- XML is built, escaped, read and matched; entities are never expanded. -}
val page = xattr(xml("p", ["a < b", xml("br", []), XMLCData("x]]>y"), 5]), {. title = "\"q\"\n" .})
Println(WriteXML(page)) >>
ReadXML("<?xml version=\"1.0\"?><!-- c --><n:a k='1 &amp; 2'>t&#233;&lt;<b/><![CDATA[<c>]]></n:a>") >XMLElement(tag, attributes, [XMLText(text), b, XMLCData(data)])>
Println((tag, attributes.k, text, b = xml("b", []), data)) >>
Println(sort(collect(lambda() = ReadXML("<l><i>1</i><j>2</j><i>3</i></l>") >xml("l", xml("i", n))> n))) >>
(ReadXML("<!DOCTYPE a [<!ENTITY e SYSTEM \"xml.orc\">]><a>&e;</a>") | ReadXML("<a><b></a>") | ReadXML("<a/><b/>") | ReadXML("<a>".repeat(20000))
 | xml("a b", []) | IsXML("text") ; "refused")
{-
OUTPUT:
<p title="&quot;q&quot;&#10;">a &lt; b<br/><![CDATA[x]]]]><![CDATA[>y]]>5</p>
("n:a", "1 & 2", "té<", true, "<c>")
["1", "3"]
"refused"
-}
{-
STDERR:
the entity &e; is not built in
second root element
nested more than 10000 levels deep
"a b" is not an XML name
<b> is closed by </a>
there is a second root element
-}
