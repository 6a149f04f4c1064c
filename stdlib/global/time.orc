--# Time
--# Real times are in milliseconds. Killing a call that waits for a time, on any clock, cancels its timer.

import "internal/calendar"

--| Publishes a signal after this long.
--> Rwait(30) >> "later" | "now"
--< "now"
--< "later"
site Rwait = "waiting sleep" :: lambda(Number) :: Signal

--| The time since the program started.
site Rtime = "immediate time_since_start" :: lambda() :: Integer

site _Rtimer = "waiting sleep" :: lambda(Number) :: Signal
site _time = "immediate time_since_epoch" :: lambda() :: Integer

--| `Rtimer(t)` is `Rwait(t)`. `Rtimer.time()` is the time since the start of 1970, in UTC.
val Rtimer = {. apply = _Rtimer, time = _time .}

--| Publishes a signal when `Rtimer.time()` reaches this time.
site Atimer = "waiting sleep_until" :: lambda(Number) :: Signal

--| A function that gives the time since this call.
def Clock() :: lambda() :: Integer = Rtime() >origin> lambda() = Rtime() - origin

--| A clock: `time()` is the time since this call, and `wait(t)` is `Rwait(t)`.
def Rclock() :: {. time :: lambda() :: Integer, wait :: lambda(Number) :: Signal .} = {.
  time = Clock(),
  wait = Rwait
.}

--| Publishes a signal now, and again after each period, for ever.
--> takePubs(2, lambda() = metronome(5)) >> "tick"
--< "tick"
--< "tick"
def metronome(period :: Number) :: Signal = signal | repeat(lambda() = Rwait(period))

--| `Some(value)` if the first argument publishes within the limit, and `None()` if not. The
--| argument itself is killed only when something prunes the call, as `Let(timeout(F, t))` does; so for a
--| call that takes something, use `within`.
--> Let(timeout(Rwait(60000), 5))
--< None()
def timeout[A](value :: A, limit :: Number) :: Option[A] =
  first <first< Some(value) | Rwait(limit) >> None()

--| The first value of `task()`. If there is none within the limit, kills the task and halts. Its timer holds up a logical
--| clock, as any `Rwait` does.
--> within(5, lambda() = Rwait(60000)) ; "too slow"
--< "too slow"
def within[A](limit :: Number, task :: lambda() :: A) :: A =
  Let((task() >value> [value] ; []) | Rwait(limit) >> []) >found>
  if found = [] then stop else head(found)

site _logicalTimer = "immediate logical_timer" :: lambda() :: {.
  apply :: lambda(Number) :: Signal,
  time :: lambda() :: Integer
.}

--| `Ltimer(n)` publishes a signal when the current logical clock has advanced by `n`, which it does
--| only when everything under it is quiescent. `Ltimer.time()` reads the clock.
val Ltimer = _logicalTimer()

--| Calls the function under a new logical clock. The clock around it advances only when the new one
--| has nothing left to do.
site withLtimer = "control with_logical_clock" :: lambda[A](lambda() :: A) :: A

--| The order of numbers, for `Vclock`: -1, 0 or 1.
site IntegerTimeOrder = "pure order" :: lambda(Top, Top) :: Integer

--| `Vclock(IntegerTimeOrder) >> F` runs `F` under a new virtual clock. The clock around it does not
--| advance until `F` has halted.
site Vclock = "control with_virtual_clock" :: lambda(lambda(Number, Number) :: Integer) :: Signal

--| Waits until the virtual clock reaches this time and publishes `true`, or publishes `false` at
--| once if it is that time. Halts if the time has passed or there is no virtual clock.
site Vawait = "waiting virtual_await" :: lambda(Number) :: Boolean

--| The virtual time. Halts before the first `Vawait`, or if there is no virtual clock.
site Vtime = "immediate virtual_time" :: lambda() :: Integer

--| A moment, to the nanosecond, with a zone that it is shown in. It prints as RFC 3339, also in JSON, and is compared by the moment
--| alone. `millis` counts from the start of 1970. `plusDays`, `plusMonths` and `startOfDay` follow the zone's calendar, so a day may
--| have 23 hours. `local` is the date and time there, and `format` is as in `strftime`.
import type Instant = "Instant" :: {.
  millis :: lambda() :: Integer,
  millisUntil :: lambda(Instant) :: Integer,
  plusMillis :: lambda(Number) :: Instant,
  plusDays :: lambda(Integer) :: Instant,
  plusMonths :: lambda(Integer) :: Instant,
  startOfDay :: lambda() :: Instant,
  zone :: lambda() :: String,
  inZone :: lambda(String) :: Instant,
  local :: lambda() :: calendar.DateTime,
  httpDate :: lambda() :: String,
  format :: lambda(String) :: String
.}

--| Now, in UTC; or from milliseconds, RFC 3339 text or an HTTP date. A second argument is a zone, such as `"Europe/Paris"`, `"+05:30"`,
--| `"UTC"` or `"local"`, and then the first may be a local date or time. Of a time that the clocks skip, this takes the later
--| reading, and of one that they repeat, the earlier. Named zones come from the machine's database.
--> Instant("2031-03-09T14:30:00Z").plusDays(1).format("%d %B, %H:%M")
--< "10 March, 14:30"
site Instant = "immediate instant" ::
  lambda() :: Instant &&
  lambda(Number) :: Instant &&
  lambda(String) :: Instant &&
  lambda(Number, String) :: Instant &&
  lambda(String, String) :: Instant &&
  lambda(calendar.DateTime, String) :: Instant
