{- Each computation is long enough to be handed to another core. -}
def fib(n) = if n <: 2 then n else fib(n - 1) + fib(n - 2)
def spin() = spin()
def after(work, value) = work >> value
val cell = Ref(0)
val scale = Random(1) + 3
def scaled(x) = scale * x

-- State, closures and big values come back as themselves.
(after(fib(27), scaled) = scaled, after(fib(27), cell) = cell, after(fib(27), 3 ** 50), length(after(fib(26), range(0, 5000)))) >kept>
-- An effect or an error at the end of the work happens exactly once.
Counter() >count> (upto(8) >> fib(25) >> count.inc() >> stop ; count.value()) >effects>
collect(lambda() = try upto(4) >> fib(25) / 0 catch (_) "caught") >errors>
-- `;` knows of publications and halts that happened elsewhere.
collect(lambda() = upto(3) >n> (fib(25) >> Ift(n = 1) >> (n | fib(24) >> stop) ; "none")) >choices>
-- Killing stops work that would never end.
Let(spin() | spin() | fib(27)) >winner>
(kept, effects, length(errors), sort(map(Write, choices)), winner)
{-
OUTPUT:
((true, true, 717897987691852588770249, 5000), 8, 4, ["\"none\"", "\"none\"", "1"], 196418)
-}
