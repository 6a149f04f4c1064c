--# Text
--# Once a call that prints has been made, its text is written even if it is killed.

--| Positions count Unicode scalar values from 0, and a character is a string of one. `split`,
--| `matches`, `replaceAll` and `replaceFirst` take a [regular expression](data.md#regular-expressions).
--| Every value also has `equals`, `hashCode`, `compareTo` and `toString`.
--> " Tea, milk ".trim() >text> (text.toUpperCase(), text.indexOf("milk"), text.substring(0, 3))
--< ("TEA, MILK", 5, "Tea")
import type String = "String" :: {.
  length :: lambda() :: Integer,
  isEmpty :: lambda() :: Boolean,
  isBlank :: lambda() :: Boolean,
  charAt :: lambda(Integer) :: String,
  codePointAt :: lambda(Integer) :: Integer,
  substring :: lambda(Integer) :: String && lambda(Integer, Integer) :: String,
  indexOf :: lambda(String) :: Integer && lambda(String, Integer) :: Integer,
  lastIndexOf :: lambda(String) :: Integer,
  contains :: lambda(String) :: Boolean,
  startsWith :: lambda(String) :: Boolean,
  endsWith :: lambda(String) :: Boolean,
  equalsIgnoreCase :: lambda(String) :: Boolean,
  concat :: lambda(String) :: String,
  repeat :: lambda(Integer) :: String,
  trim :: lambda() :: String,
  strip :: lambda() :: String,
  toLowerCase :: lambda() :: String,
  toUpperCase :: lambda() :: String,
  replace :: lambda(String, String) :: String,
  replaceAll :: lambda(String, String) :: String,
  replaceFirst :: lambda(String, String) :: String,
  matches :: lambda(String) :: Boolean,
  split :: lambda(String) :: Array[String] && lambda(String, Integer) :: Array[String],
  toCharArray :: lambda() :: Array[String]
.}

--| Writes a value to standard output. A string is written without quotes, unless it is inside another value.
site Print = "waiting print" :: lambda(Top) :: Signal

--| `Print`, and then a line end.
--> Println("total: " + [1, 2]) >> stop
--< total: [1, 2]
site Println = "waiting print_line" :: lambda(Top) :: Signal && lambda() :: Signal

--| Writes the values to standard output, with no quotes round any string.
site print = "waiting print_unquoted" :: lambda(Many[Top]) :: Signal

--| `print`, with a line end after each value.
site println = "waiting print_lines_unquoted" :: lambda(Many[Top]) :: Signal

--| The text that `print` would write.
site cat = "immediate concatenate" :: lambda(Many[Top]) :: String

--| A value as an Orc literal.
--= write for Write
--> Println(Write(["a", 1])) >> stop
--< ["a", 1]
site Write = "reading write" :: lambda(Top) :: String
site write = "reading write" :: lambda(Top) :: String

--| The value of a literal made of numbers, strings, booleans, `null`, `signal`, tuples, lists and
--| records. Other text is an error.
--= read for Read
--> Read("(1, [2.5])")
--< (1, [2.5])
site Read = "pure read" :: lambda[A](String) :: A
site read = "pure read" :: lambda[A](String) :: A

--| Shows the question on standard error, and publishes the next line of standard input. Halts at
--| the end of the input. A killed call leaves the line for the next.
site Prompt = "waiting prompt" :: lambda(String) :: String

--| The lines of a text, without their LF, CRLF or CR.
--> lines("a\nb\n")
--< ["a", "b"]
site lines = "pure lines" :: lambda(String) :: List[String]

--| Joins lines, with a line end after each.
site unlines = "immediate unlines" :: lambda(List[Top]) :: String

--| The parts of a text that white space separates.
--> words(" to  be ")
--< ["to", "be"]
site words = "pure words" :: lambda(String) :: List[String]

--| Joins words with single spaces.
site unwords = "immediate unwords" :: lambda(List[Top]) :: String

--| Joins the elements, as `cat` writes them, with the separator between them.
--> joinText([1, "b"], ", ")
--< "1, b"
site joinText = "immediate join_text" :: lambda(List[Top], String) :: String

--| The characters of a text.
--> characters("né")
--< ["n", "é"]
site characters = "pure characters" :: lambda(String) :: List[String]

--| `formatNumber(n, places)` rounds, with a half going away from zero, and never writes an exponent. In place of `places`
--| may come the options `places`, `thousands` (a separator), `point`, `width`, `fill` (a space) and `radix`.
--> (formatNumber(2.345, 2), formatNumber(1234567, {. thousands = "," .}))
--< ("2.35", "1,234,567")
site formatNumber = "pure format_number" ::
  lambda(Number) :: String && lambda(Number, Integer) :: String && lambda(Number, {. .}) :: String

--| `start` and `end` count characters. `groups` are in order, with `null` for one that took no part, and `named` has those written `(?<name>…)`.
type RegexMatch = {.
  text :: String,
  start :: Integer,
  end :: Integer,
  groups :: List[String],
  named :: Dynamic
.}

--| `find` gives the first match in a text, or halts; `findAll` gives all. As a pattern it matches a whole string and gives the
--| groups: after `val Day = Regex("(\\d+)/(\\d+)")`, `Day(d, m)` matches `"9/3"`.
type Regex = {.
  find :: lambda(String) :: RegexMatch,
  findAll :: lambda(String) :: List[RegexMatch],
  unapply :: lambda(Top) :: Dynamic
.}

site _checkedRegex = "pure checked_regex" :: lambda(String) :: String
site _matches = "pure regex_matches" :: lambda(String, String, Boolean) :: List[RegexMatch]
site _groups = "pure regex_groups" :: lambda(String, Top) :: Dynamic

--| A [regular expression](data.md#regular-expressions).
--> val Day = Regex("(\\d+)/(\\d+)")
--> "9/3" >Day(day, month)> (day, month, Day.find("due 24/12").text)
--< ("9", "3", "24/12")
def Regex(pattern :: String) :: Regex =
  _checkedRegex(pattern) >checked> {.
    find = lambda(text :: String) =
      _matches(checked, text, true) >found> Iff(found = []) >> found.get(0),
    findAll = lambda(text :: String) = _matches(checked, text, false),
    unapply = lambda(text :: Top) = _groups(checked, text)
  .}
