{- Killed bodies leave nothing behind. -}
val size = 3000
val released = Counter(0)
def hold(started) = using(lambda() = 1, lambda(_) = released.inc(), lambda(_) = started.write(1) >> Rwait(100000))
def run(n) = if n = size then signal else Cell() >started> Let(hold(started) >> stop | started?) >> run(n + 1)

settle(lambda() = run(0)) >> released.value() = size
{-
OUTPUT:
true
-}
