def attempt(text) = try ReadTOML(text) catch (e) e.getMessage()

val settings = ReadTOML("
# A comment.
zeta = 'C:\\raw'
alpha = [1_000, +0.10, -2e3, 0xff, inf, true]
when = [2024-03-31T09:30:00+02:00, 2024-03-31 09:30:00, 2024-03-31, 09:30:00]
a.b = { c = \"\\u00e9\" }

[[job]]
name = 'one'
[[job]]
name = 'two'
")

seqMap(Println, [settings, WriteJSON(settings.when), ReadTOML(""), ReadTOML("\u{feff}a = 1\rb = 2\r")]) >>
seqMap(
  lambda(text) = Println(attempt(text)),
  ["a = 1\na = 2", "a = secret", "a = \"x", "a = “x”", "a = [1 2]", "[a", "a = \"C:\\dir\"", "a", "a = 007", "a = 2024-02-30", "a = " + "[".repeat(1000)]
) >> stop
{-
OUTPUT:
{. zeta = "C:\\raw", alpha = [1000, 0.10, -2E+3, 255, Infinity, true], when = [2024-03-31T09:30:00+02:00, 2024-03-31T09:30:00, 2024-03-31, "09:30:00"], a = {. b = {. c = "é" .} .}, job = [{. name = "one" .}, {. name = "two" .}] .}
["2024-03-31T09:30:00+02:00","2024-03-31T09:30:00","2024-03-31","09:30:00"]
{.  .}
{. a = 1, b = 2 .}
cannot read the TOML: at line 2, column 1: this key or table is defined twice
cannot read the TOML: at line 1, column 5: this is no value; text needs quotes, items need commas, and the booleans are true and false
cannot read the TOML: at line 1, column 7: a string is not closed, or has a control character in it
cannot read the TOML: at line 1, column 5: that is a curly quote, and TOML needs a straight one
cannot read the TOML: at line 1, column 6: this is no value; text needs quotes, items need commas, and the booleans are true and false
cannot read the TOML: at line 1, column 3: a bracket is never closed
cannot read the TOML: at line 1, column 9: a backslash starts no known escape; write \\, or put the text in 'single quotes'
cannot read the TOML: at line 1, column 2: a line must be `key = value` or `[table]`, with quotes round a key that has other signs than - and _
cannot read the TOML: at line 1, column 5: a number cannot start with 0; text must be in quotes
cannot read the TOML: at line 1, column 5: this is not a real date or time
cannot read the TOML: at line 1, column 85: it is nested too deeply
-}
