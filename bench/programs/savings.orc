{- A Monte Carlo simulation of a year's savings, in floating point. -}
val size = 20

def random(seed) = seed * 48271 % 2147483647

def year(seed, 0, balance) = (seed, balance)
def year(seed, months, balance) =
  val next = random(seed)
  val luck = next / 2147483647.0f
  val growth = 1.005f + 0.08f * (luck - 0.5f)
  year(next, months - 1, balance * growth + 25.0f)

def simulate(_, 0, losses, total) = (losses, floor(total / size))
def simulate(seed, left, losses, total) =
  year(seed, 12, 1000.0f) >(next, balance)>
  simulate(next, left - 1, if balance <: 1300.0f then losses + 1 else losses, total + balance)

simulate(42, size, 0, 0.0f)
{-
OUTPUT:
(6, 1358)
-}
