-- Calls `f(0)` to `f(n - 1)`, one after another.
def rounds(n, f) =
  def from(i) = if i = n then signal else f(i) >> from(i + 1)
  from(0)

-- Passes a value through `f(value, 0)` to `f(value, n - 1)`.
def build(n, first, f) =
  def from(value, i) = if i = n then value else f(value, i) >next> from(next, i + 1)
  from(first, 0)

-- Each of 0 to `n - 1` once, in no order that helps.
def scattered(i, n) = i * 7919 % n
