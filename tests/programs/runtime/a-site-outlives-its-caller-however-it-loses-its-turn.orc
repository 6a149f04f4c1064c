{- A function that was made a site is killed neither when it waits, nor when it is pre-empted, nor
   when it prints; and what it does after its first value still happens. -}
val done = Channel()
def spin(gate) = gate.readD() ; spin(gate)
def waits(started) = started.write(signal) >> Rwait(20) >> done.put("waited")
def spins(started, gate) = started.write(signal) >> spin(gate) >> done.put("spun")
def prints(started) = started.write(signal) >> Print("") >> Print("") >> done.put("printed")
def goesOn() = 1 | 2 | Rwait(1) >> done.put("went on") >> 3
def killed(call) = Cell() >started> Let(started.read() | call(started) >> stop)
def nested(0, started) = waits(started)
def nested(n, started) = MakeSite(nested)(n - 1, started)

killed(MakeSite(waits)) >> Println(done.get()) >>
Cell() >gate> killed(lambda(started) = MakeSite(spins)(started, gate)) >> gate.write(signal) >> Println(done.get()) >>
killed(MakeSite(prints)) >> Println(done.get()) >>
killed(lambda(started) = nested(50, started)) >> Println(done.get()) >>
Let(MakeSite(goesOn)()) >> Println(done.get()) >>
(MakeSite(lambda() = stop)() ; "halted")
{-
OUTPUT:
waited
spun
printed
waited
went on
"halted"
-}
