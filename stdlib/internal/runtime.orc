-- What several of the library's modules need from the scheduler.

-- It is open until the first run-time error in the code that it witnesses, whose text is `error`, or until it is dismissed.
-- `onEnd` waits for that, or for the code to halt. `isClean` says that it is open, and no exception has left that code.
import type Witness = "Witness" :: {.
  isOpen :: lambda() :: Boolean,
  isClean :: lambda() :: Boolean,
  error :: lambda() :: String,
  onEnd :: lambda() :: Signal,
  dismiss :: lambda() :: Signal,
  misfit :: lambda() :: String,
  noteBegun :: lambda() :: Signal,
  setSubject :: lambda(Top) :: Signal
.}

site Witness = "immediate witness" :: lambda() :: Witness
site witnessed = "control witnessed" :: lambda[A](Witness, lambda() :: A) :: A

-- Of the innermost witness around this call that has one, or `null`.
site nearestSubject = "control nearest_subject" :: lambda() :: Dynamic

-- Ties an object to everything that runs from this call's publication on.
site watch = "control watch" :: lambda[A](A) :: A

-- Releases a semaphore when all of that is over.
site occupy = "control occupy" :: lambda(Semaphore) :: Signal

site fail = "immediate fail_outside" :: lambda(String) :: Bot
site nanoTime = "immediate nanoseconds_since_start" :: lambda() :: Integer
