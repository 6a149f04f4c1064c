def attempt(f) = try f() catch (e) e.getMessage()

val awkward = [["a;b", "say \"hi\"", "two\r\nlines"], ["", " é ", "x|y"], [""], ["sep=;"]]

seqMap(Println, [
  ReadCSV("\u{feff}name,note\r\nann,\"a, \"\"b\"\"\"\r\n\r\nbob,\n1\r"),
  ReadCSV("name;price\ntea;1,50"),
  ReadCSV("sep=|\na|b,c"),
  ReadCSV("a;b,c", {. separator = ";" .}),
  (ReadCSV("a, b"), ReadCSV("a, \"b, c\"")),
  (ReadCSV(""), ReadCSV("\n"), ReadCSV(",")),
  attempt(lambda() = ReadCSV("a,b\n1,\"2\n3,4")),
  attempt(lambda() = ReadCSV("a\n\"b\"c")),
  (ReadCSV(WriteCSV(awkward)) = awkward, ReadCSV(WriteCSV([["a;b"], ["c;d"]]))),
  Write(WriteCSV([{. a = 1, b = null .}, {. c = Instant(0), a = 2.50 .}])),
  Write(WriteCSV([(1, "x")], {. separator = "\t", lineEnd = "\r\n" .})),
  Write(WriteCSV([["=1+1", "@SUM(A1)", " +A1", "-2+3", "-5.5", -7, "a=b"]])),
  Write(WriteCSV([{. "=k" = "=v" .}], {. formulas = true, header = false .})),
  attempt(lambda() = WriteCSV([1]))
]) >> stop
{-
OUTPUT:
[["name", "note"], ["ann", "a, \"b\""], ["bob", ""], ["1"]]
[["name", "price"], ["tea", "1,50"]]
[["a", "b,c"]]
[["a", "b,c"]]
([["a", " b"]], [["a", "b, c"]])
([], [], [["", ""]])
cannot read the CSV: a quote in the row at line 2 is never closed
cannot read the CSV: line 2 has text after a cell's closing quote; a quote inside one is written ""
(true, [["a;b"], ["c;d"]])
"a,b,c\n1,,\n2.50,,1970-01-01T00:00:00Z\n"
"1\tx\r\n"
"'=1+1,'@SUM(A1),' +A1,'-2+3,-5.5,-7,a=b\n"
"=v\n"
a row must be a list, a tuple or a record, but one is 1
-}
