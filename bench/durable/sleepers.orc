{- Ends when so many runs are asleep, after a step each. With a second argument it starts them. -}
val size = Read(head(Arguments()))
val awake = Counter(size)

def nap(w, n) =
  w.step("first", lambda() = n + 1) >> (w.sleep("nap", 86400000) | awake.dec() >> stop)

Workflow("nap", nap) >naps> (
  Arguments() >[_, _]> upto(size) >n> naps.run("" + n, n)
  -- A message is stored after all that was asked for before it.
  | awake.onZero() >> naps.send("0", "last", signal) >> Println(size) >> Exit(0)
)
