{- A Monte Carlo simulation of a year's savings, written with plain decimal literals. -}
val size = 20

def random(seed) = seed * 48271 % 2147483647

def year(seed, 0, balance) = (seed, balance)
def year(seed, months, balance) =
  val next = random(seed)
  val luck = next / 2147483647.0
  val growth = 1.005 + 0.08 * (luck - 0.5)
  year(next, months - 1, balance * growth + 25.0)

def simulate(_, 0, losses, total) = (losses, floor(total / size))
def simulate(seed, left, losses, total) =
  year(seed, 12, 1000.0) >(next, balance)>
  simulate(next, left - 1, if balance <: 1300.0 then losses + 1 else losses, total + balance)

simulate(42, size, 0, 0.0)
{-
OUTPUT:
(6, 1358)
-}
