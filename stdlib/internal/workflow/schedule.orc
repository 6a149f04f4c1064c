-- Runs that begin at the times of a cron expression. The store keeps the last time that has had its run, so each has only one.

import "internal/workflow/connection"
import Office from "internal/workflow/office"
import "internal/workflow/office" as offices
import "internal/workflow/store"
import "internal/workflow/values"

site _nextTime = "immediate next_cron_time" :: lambda(String, String, Integer) :: Integer

-- A time that is not to be made up is missed once it is so far past.
val _grace = 60000

-- Halts when the workflow is closed.
def keep(office :: Office, cron :: String, zone :: String, catchesUp :: Boolean) :: Bot =
  val name = unwords(append(words(cron), [zone]))
  def begin(time :: Integer) :: Top =
    {.
      id = "" + Instant(time),
      input = values.stored(Instant(time, zone), "a time").text,
      created = Rtimer.time(),
      place = time
    .} >run>
    connection.transact(office.store, lambda(tx :: Queries) =
      if store.advanceSchedule(tx, office.workflow, name, time) then
        store.addRuns(tx, office.workflow, [run])
      else signal
    ) >> offices.look(office)
  def after(last :: Integer) :: Bot =
    _nextTime(cron, zone, last) >time> Atimer(time) >> Rtimer.time() - _grace >earliest>
    if catchesUp || time >= earliest then begin(time) >> after(time) else after(earliest)
  def origin(now :: Integer) :: Integer =
    if ~catchesUp then now
    else
      connection.transact(office.store, lambda(tx :: Queries) =
        store.openSchedule(tx, office.workflow, name, now)
      )
  Rtimer.time() >now> _nextTime(cron, zone, now) >>
  Let((origin(now) >first> after(first) ; signal) | office.isClosing?) >> stop
