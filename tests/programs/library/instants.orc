include "date.inc"

def attempt(f) = try f() catch (e) e.getMessage()

val moment = Instant("1994-11-06T09:49:37+01:00")

seqMap(Println, [
  (moment, moment.zone(), moment.inZone("UTC"), moment.millis(), moment.httpDate()),
  map(lambda(text) = Instant(text) = moment, ["Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT", "Sun Nov  6 08:49:37 1994", "1994-11-06 08:49:37z"]),
  (Instant("2031-01-01T00:00:00.123456789Z"), Instant(-1), Instant(1.5), Instant("9999-01-01T00:00:00Z") :> moment),
  (Set([moment, moment.inZone("-08:00")]).size(), moment <: moment.plusMillis(1), moment.millisUntil(moment.plusDays(1))),
  (moment.plusMonths(3), moment.startOfDay(), moment.local(), moment.format("%d %b %Y %H:%M %z")),
  (Instant(LocalDate(2031, 3, 9), "+05:30"), Instant("2031-03-09T14:30", "UTC"), Instant(0, "-01:00")),
  WriteJSON({. at = moment, on = LocalDate(2031, 3, 9) .}),
  Instant().millis() - Rtimer.time() >gap> abs(gap) <: 60000,
  attempt(lambda() = Instant("2031-03-09T14:30")),
  attempt(lambda() = Instant("soon")),
  attempt(lambda() = moment.plusMillis(1e30)),
  attempt(lambda() = LocalDateTime("2031-03-09T14:30+02:00")),
  attempt(lambda() = LocalDate("2031-03-09T23:30Z"))
]) >> stop
{-
OUTPUT:
(1994-11-06T09:49:37+01:00, "+01:00", 1994-11-06T08:49:37Z, 784111777000, "Sun, 06 Nov 1994 08:49:37 GMT")
[true, true, true, true]
(2031-01-01T00:00:00.123456789Z, 1969-12-31T23:59:59.999Z, 1970-01-01T00:00:00.0015Z, true)
(1, true, 86400000)
(1995-02-06T09:49:37+01:00, 1994-11-06T00:00:00+01:00, 1994-11-06T09:49:37, "06 Nov 1994 09:49 +0100")
(2031-03-09T00:00:00+05:30, 2031-03-09T14:30:00Z, 1969-12-31T23:00:00-01:00)
{"at":"1994-11-06T09:49:37+01:00","on":"2031-03-09"}
true
"2031-03-09T14:30" is not an instant: it has no offset; add one such as Z, or pass its zone as a second argument
"soon" is not an instant: write it as 2024-03-31T09:30:00+02:00, or as Sun, 31 Mar 2024 07:30:00 GMT
an instant must be in the years from -9999 to 9999
"2031-03-09T14:30+02:00" has an offset or a zone, which a local date would lose; read it with `Instant`
"2031-03-09T23:30Z" has an offset or a zone, which a local date would lose; read it with `Instant`
-}
