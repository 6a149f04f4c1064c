--# Dates: `include "date.inc"`
--# These are dates and times on the calendar, with no time zone. They print in ISO 8601 form and compare with `<:` and `:>`.
--# Text with an offset is an [`Instant`](library/time.md).

import "internal/calendar"

--| A date, with or without a time of day. It has `getYear`, `getMonthOfYear`, `getDayOfMonth`, `getDayOfWeek`
--| (Monday is 1), `getHourOfDay`, `getMinuteOfHour` and `getSecondOfMinute`; `plusYears`, `plusMonths`, `plusDays`,
--| `plusHours` and `plusMinutes`; `toLocalDate()`, `atTime(hour, minute)`, `millisUntil(other)`, and `format` as in `strftime`.
type DateTime = calendar.DateTime

--| A date, from a year, a month and a day, or from text such as `"2031-03-09"`.
--> LocalDate(2031, 2, 27).plusDays(2)
--< 2031-03-01
site LocalDate = "pure local_date" ::
  lambda(Integer, Integer, Integer) :: DateTime && lambda(String) :: DateTime

--| A date, with an hour, a minute and a second that are 0 if they are left out, or from text such as `"2031-03-09T14:30"`.
site LocalDateTime = "pure local_date_time" ::
  lambda(Integer, Integer, Integer) :: DateTime &&
  lambda(Integer, Integer, Integer, Integer) :: DateTime &&
  lambda(Integer, Integer, Integer, Integer, Integer) :: DateTime &&
  lambda(Integer, Integer, Integer, Integer, Integer, Integer) :: DateTime &&
  lambda(String) :: DateTime

--| The date and time in this machine's time zone.
site Now = "immediate local_now" :: lambda() :: DateTime

--| The date in this machine's time zone.
def Today() :: DateTime = Now().toLocalDate()

--| The `Interval` from the first moment up to, but not including, the second. A date stands for its midnight.
site DateTimeRange = "pure date_time_range" :: lambda(DateTime, DateTime) :: Interval[DateTime]

--| The empty set of ranges.
def DateTimeRanges() :: Intervals[DateTime] = Intervals[DateTime]()
