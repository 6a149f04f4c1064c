include "date.inc"

def attempt(f) = try f() catch (e) e.getMessage()
def mail(zone) = attempt(lambda() = Instant("Mon, 15 Jul 2024 09:00:00 " + zone))
val never = Instant("9999-12-31T23:59:59.999999Z")

seqMap(Println, [
  (20000 / 1000.0, 0 / 1000.0, 100 / 2.50, 1e3 / 2, 10 ** 40 / 0.5, WriteJSON(50 / 0.5)),
  ReadJSON("[\"a\\ud83d\", \"\\ude00\\ud83d\\ude00\", \"\\\\ud83d\"]") = ["a\u{fffd}", "\u{fffd}😀", "\\ud83d"],
  attempt(lambda() = ReadJSON("[\"\\ud83d\", x]")),
  map(mail, ["CEST", "jst", "EDT (daylight)", "GMT", "+0100 (BST)"]),
  mail("BST"),
  (never, never.httpDate(), never.local(), never.plusDays(-1).plusDays(1) = never, never :> Instant(0)),
  (Instant("Fri, 31 Dec 9999 23:59:59 GMT"), Instant("9999-12-31T23:00", "-05:00").inZone("-05:00"), never.startOfDay()),
  never.format("%F %Z %s %%s"),
  attempt(lambda() = never.plusDays(1)),
  LocalDateTime("2031-03-09T10:00:00.123456"),
  attempt(lambda() = ReadCSV("id,note\n1,\"never closed\n2,plain\n3,\"sound\"\n4,last\n")),
  attempt(lambda() = ReadCSV("sep=,\r\nid,note\r\n1,\"the \"best\" one\"\r\n"))
]) >> stop
{-
OUTPUT:
(20, 0, 40, 500, 20000000000000000000000000000000000000000, "100")
true
cannot read the JSON: at line 1, column 12: `x` does not belong here
[2024-07-15T09:00:00+02:00, 2024-07-15T09:00:00+09:00, 2024-07-15T09:00:00-04:00, 2024-07-15T09:00:00Z, 2024-07-15T09:00:00+01:00]
"Mon, 15 Jul 2024 09:00:00 BST" is not an instant: the zone BST is unknown, or has several meanings; write its offset, such as +0100
(9999-12-31T23:59:59.999999Z, "Fri, 31 Dec 9999 23:59:59 GMT", 9999-12-31T23:59:59.999999, true, true)
(9999-12-31T23:59:59Z, 9999-12-31T23:00:00-05:00, 9999-12-31T00:00:00Z)
9999-12-31 UTC 253402300799 %s
an instant must be in the years from -9999 to 9999
2031-03-09T10:00:00.123456
cannot read the CSV: line 2 begins a row that runs on to line 4, and has text after a cell's closing quote; a quote inside one is written ""
cannot read the CSV: line 3 has text after a cell's closing quote; a quote inside one is written ""
-}
