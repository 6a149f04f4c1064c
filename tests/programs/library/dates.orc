include "date.inc"
val leap = LocalDate(2032, 2, 29)
val range = DateTimeRange(leap, LocalDateTime("2032-03-01T09:30"))
(leap, leap.plusYears(1), leap.plusHours(25), leap.getDayOfWeek(), leap.atTime(8, 5).format("%d/%m %H:%M")) >a>
(leap <: leap.plusDays(1), range.spans(leap.atTime(23, 0)), range.getStart().millisUntil(range.getEnd())) >b>
(a, b, try LocalDate(2031, 2, 29) catch (_) "no such day")
{-
OUTPUT:
((2032-02-29, 2033-02-28, 2032-03-01T01:00:00, 7, "29/02 08:05"), (true, true, 120600000), "no such day")
-}
