--# JSON, XML, CSV and TOML
--# Text that cannot be read is a run-time error. Nesting is limited to 10,000 levels.

--| Objects are records, arrays are lists and numbers are exact. `r."any key"`, `recordGet` and
--| `recordEntries` reach keys that are not identifiers. Of repeated keys, the last counts.
--> ReadJSON("{\"items\": [{\"price\": 2.50}]}") >order> head(order.items).price
--< 2.50
site ReadJSON = "pure read_json" :: lambda(String) :: Dynamic

--| The reverse of `ReadJSON`. Tuples and collections are written as arrays, a `Map` as an object, and an instant or a date as text.
--> Println(WriteJSON({. ids = [1, 2], note = null .})) >> stop
--< {"ids":[1,2],"note":null}
site WriteJSON = "immediate write_json" :: lambda(Top) :: String

--| The part of a record or a list at a key, an index or a list of them, as in `field(reply, ["items", 0, "id"])`. Halts if
--| there is none, or it is `null`.
--> field({. items = [{. id = 7 .}] .}, ["items", 0, "id"])
--< 7
site field = "pure field" :: lambda(Top, Top) :: Dynamic

--| That, or else the default.
--> fieldOr({. port = null .}, "port", 8080)
--< 8080
def fieldOr(data :: Top, path :: Top, default :: Top) :: Dynamic = field(data, path) ; default

--| Tables are records, in the order written, and numbers are exact. A time with an offset is an `Instant`, a date is
--| a `DateTime`, and a time of day alone is text.
--> ReadTOML("[server]\nport = 80").server.port
--< 80
site ReadTOML = "pure read_toml" :: lambda(String) :: Dynamic

--| The rows of a text, with every cell as it is written; empty lines are left out. The one option is `separator`, which
--| is otherwise [found](data.md#csv).
--> ReadCSV("item,count\ntea,3")
--< [["item", "count"], ["tea", "3"]]
site ReadCSV = "pure read_csv" ::
  lambda(String) :: List[List[String]] && lambda(String, {. .}) :: List[List[String]]

--| Rows as text. They are lists, or records whose keys make a header. `null` is an empty cell. Text that a spreadsheet would run as a
--| formula gets a `'` in front. The options are `separator`, `lineEnd` (`"\n"`), `header` (false leaves it out) and `formulas` (true adds no `'`).
--> Print(WriteCSV([{. item = "tea", count = 3 .}])) >> stop
--< item,count
--< tea,3
site WriteCSV = "immediate write_csv" ::
  lambda(List[Top]) :: String && lambda(List[Top], {. .}) :: String

--| `read` gives the next row as a record of strings, keyed by `columns`, and halts at the end. A row that does not
--| fit the header is an error of that call. A killed `read` leaves the row for the next.
import type CSVReader = "CSVReader" :: {.
  columns :: List[String],
  read :: lambda() :: Dynamic,
  close :: lambda() :: Signal
.}

--| Opens a file of any size whose first row is a header. The options are `separator`, `encoding`, `skip` (how many rows
--| come before the header) and `columns` (the names, for a file that has no header).
site OpenCSV = "waiting open_csv" ::
  lambda(String) :: CSVReader && lambda(String, {. .}) :: CSVReader

site _rowOrFlaw = "waiting row_or_flaw" :: lambda(CSVReader) :: Top
site _soundRow = "pure sound_row" :: lambda(Top) :: Dynamic

--| Publishes each row of such a file, `paced` to 1,000. A row that does not fit the header is an error, and the others go on.
--| A kill closes the file.
--> WriteFile("stock.csv", "item,count\ntea,3\n") >> CSVRows("stock.csv")
--< {. item = "tea", count = "3" .}
def CSVRows(path :: String) :: Dynamic = CSVRows(path, {. .})
def CSVRows(path :: String, options :: {. .}) :: Dynamic =
  def rows(file :: CSVReader) :: Dynamic =
    paced(1000, lambda() = _rowOrFlaw(file)) >row> _soundRow(row)
  using(lambda() = OpenCSV(path, options), lambda(file :: CSVReader) = file.close(), rows)

import type XML = "XML"

--| The root element of a document. Comments and processing instructions are dropped. Of the DOCTYPE, only the entities that
--| it defines itself are read, and nothing is fetched. Names keep their prefixes.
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
--> ReadXML("<order><item>tea</item></order>") >xml("order", xml("item", name))> name
--< "tea"
val xml = {.
  apply = lambda(tag :: String, children :: List[Top]) = _XMLElement(tag, {. .}, children),
  unapply = lambda(node :: Top) =
    _element(node) >(tag, _, children)> each(children) >child>
    (tag, (_text(child) ; _cdata(child) ; child) :: Top)
.}

--| `xattr(element, attributes)` adds attributes to an element. As a pattern it gives the element and its attributes.
val xattr = {.
  apply = lambda(node :: XML, added :: {. .}) =
    _element(node) >(tag, own, children)> _XMLElement(tag, own + added, children),
  unapply = lambda(node :: Top) = _element(node) >(_, own, _)> (node :!: XML, own)
.}
