--# Cleaning up
--# A clean-up runs exactly once, however its body ends: by halting, by a kill, on SIGINT, SIGTERM or SIGHUP, when nothing
--# can wake the program, or when a host ends the run. Nothing can kill it, and it may wait. It starts once the
--# clean-ups inside its body have ended, and the child processes that were killed there are gone.

site _withCleanUp = "control with_clean_up" ::
  lambda[A](lambda() :: A, Top) :: A && lambda[A](lambda() :: A, Top, Top) :: A
site _acquire = "control acquire_resource" :: lambda[R](lambda() :: R) :: R
site _woundDown = "waiting wound_down" :: lambda(Integer, Integer) :: Signal

def _cleanUp[R](release :: lambda(R) :: Top) =
  lambda(isHeld :: Boolean, resource :: R, first :: Integer, end :: Integer) =
    _woundDown(first, end) >> Ift(isHeld) >> release(resource)

--| Publishes what `body()` does. When the body has halted or been killed, calls `cleanUp()`, and halts only after that has.
--> finally(lambda() = Println("working") >> stop, lambda() = Println("tidied"))
--< working
--< tidied
def finally[A](body :: lambda() :: A, cleanUp :: lambda() :: Top) :: A =
  _cleanUp(lambda(_ :: Top) = cleanUp()) >last> _withCleanUp[A](body, last, signal)

--| Takes the first value `r` of `acquire()`, publishes what `body(r)` does, and cleans up with `release(r)`. A kill
--| reaches `acquire` only where it waits, or after it has computed for a whole time slice; then nothing is released.
--> using(lambda() = "key", lambda(held) = Println("returned " + held), lambda(held) = Println("using " + held)) >> stop
--< using key
--< returned key
def using[R, A](
  acquire :: lambda() :: R, release :: lambda(R) :: Top, body :: lambda(R) :: A
) :: A =
  _cleanUp(release) >last>
  _withCleanUp[A](lambda() = _acquire(acquire) >resource> body(resource), last)

--| The first value of `task()`, once everything that this kills has cleaned up and its child processes are gone.
--> def job() = finally(lambda() = Rwait(60000), lambda() = Println("undone"))
--> settle(lambda() = job() | Rwait(5) >> "gave up")
--< undone
--< "gave up"
def settle[A](task :: lambda() :: A) :: A =
  Cell[A]() >first>
  (finally(lambda() = (first := task()) >> stop, lambda() = signal) ; first.readD())

site _Ticket = "immediate lock_ticket" :: lambda(Semaphore, Top) :: Top
site _hold = "waiting hold_lock" :: lambda(Semaphore, Top) :: Signal
site _release = "immediate release_lock" :: lambda(Semaphore, Top) :: Signal
site _free = "immediate free_lock" :: lambda(Top) :: Signal
site _released = "waiting await_release" :: lambda(Top) :: Signal
site _seldom = "control seldom" :: lambda[A](lambda() :: A) :: A
site _guard = "immediate guard" :: lambda(Top) :: Bot

def _freeLater(_ :: Boolean, ticket :: Top, first :: Integer, end :: Integer) :: Signal =
  _woundDown(first, end) >> _free(ticket)

def _withAnyLock[A](lock :: Semaphore, task :: lambda() :: A) :: A =
  settle(lambda() =
    using(
      lambda() = lock.acquire(), lambda(_ :: Signal) = lock.release(), lambda(_ :: Signal) = task()
    )
  )

--| Acquires the lock, takes the first value of `task()`, releases the lock, and publishes the value. The lock is also
--| released if the task halts or is killed. Clean-ups inside the task run while it is still held.
--> val (lock, total) = (Semaphore(1), Ref(0))
--> def add(n) = withLock(lock, lambda() = total := total? + n)
--> (add(1), add(2)) >> total?
--< 3
def withLock[A](lock :: Semaphore, task :: lambda() :: A) :: A =
  _Ticket(lock, _freeLater) >ticket>
  if ticket = null then _seldom(lambda() = _withAnyLock(lock, task))
  else
    Let(
      _hold(lock, ticket) >>
      (Let(task()) >result> _release(lock, ticket) >> result ; _release(lock, ticket) >> stop)
      | _guard(ticket)
    ) >result> _released(ticket) >> result

--| A function that runs `task` under the lock.
def synchronized[A](lock :: Semaphore, task :: lambda() :: A) = lambda() = withLock(lock, task)
