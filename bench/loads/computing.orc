{- Four branches that never wait. -}
include "ticking.inc"
def fib(n) = if n <: 2 then n else fib(n - 1) + fib(n - 2)

ticking(lambda() = upto(4) >> fib(90) | Rwait(2000))
