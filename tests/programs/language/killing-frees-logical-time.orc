{- A killed timer stops holding up its clock, and a killed sleeper does not move it. -}
withLtimer(lambda() =
  Let(Rtimer(3600000) | Ltimer(5) | Rtimer(5)) >> Ltimer(2) >> Println(Ltimer.time()) >> stop
  | Ltimer(1) >> Println(Ltimer.time()) >> stop)
{-
OUTPUT:
1
2
-}
