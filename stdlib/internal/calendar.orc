-- A program names this through date.inc.
import type DateTime = "DateTime" :: {.
  getYear :: lambda() :: Integer,
  getMonthOfYear :: lambda() :: Integer,
  getDayOfMonth :: lambda() :: Integer,
  getDayOfWeek :: lambda() :: Integer,
  getHourOfDay :: lambda() :: Integer,
  getMinuteOfHour :: lambda() :: Integer,
  getSecondOfMinute :: lambda() :: Integer,
  plusYears :: lambda(Integer) :: DateTime,
  plusMonths :: lambda(Integer) :: DateTime,
  plusDays :: lambda(Integer) :: DateTime,
  plusHours :: lambda(Integer) :: DateTime,
  plusMinutes :: lambda(Integer) :: DateTime,
  toLocalDate :: lambda() :: DateTime,
  atTime :: lambda(Integer, Integer) :: DateTime,
  millisUntil :: lambda(DateTime) :: Integer,
  format :: lambda(String) :: String
.}
