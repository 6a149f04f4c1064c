-- Waiting that does or does not keep the program going, and waiting for one's turn.

-- Real milliseconds. It halts if the program has nothing else to wait for.
site idle = "waiting idle" :: lambda(Integer) :: Signal
site stayAwake = "waiting stay_awake" :: lambda() :: Bot

-- Publishes when no thread can run, and no other such call has a lower rank.
site awaitTurn = "waiting await_turn" :: lambda(Integer) :: Signal

-- Real milliseconds, whatever `ORC_TIME` and the wall clock say.
site elapsed = "immediate elapsed_time" :: lambda() :: Integer

-- No `try` sees these. `abandon` ends the program with status 1.
site warn = "immediate warn" :: lambda(String) :: Signal
site abandon = "immediate abandon" :: lambda(String) :: Bot

-- Its rank comes after every turn and every time.
def atRest() :: Signal = awaitTurn(1000000000000000000)

-- For what is about to be killed. A halt would let a `;` go on meanwhile.
def hang() :: Bot = Cell[Signal]().read() >> stop

def awake[A](task :: lambda() :: A) :: A =
  Let((task() >value> [value] ; []) | stayAwake()) >found> each(found)

def raise(flag :: Cell[Signal]) :: Signal = flag := signal ; signal
def isRaised(flag :: Cell[Signal]) :: Boolean = flag.readD() >> true ; false
