{- Moves bodies under their own gravity. Each is a record of doubles, and each step makes new ones. -}
val size = 100
def real(n) = n.doubleValue()
val dt = real(1) / 1000
def body(i) = {.
  x = real(i * 3),
  y = real(i * i % 7),
  vx = real(0),
  vy = real(i) / 10,
  mass = real(i + 1)
.}
def pull(b, [], ax, ay) = (ax, ay)
def pull(b, other:rest, ax, ay) =
  val dx = other.x - b.x
  val dy = other.y - b.y
  val square = dx * dx + dy * dy + 1
  val strength = other.mass / (square * sqrt(square))
  pull(b, rest, ax + dx * strength, ay + dy * strength)
def move(b, bodies) =
  pull(b, bodies, 0, 0) >(ax, ay)>
  b + {. x = b.x + b.vx * dt, y = b.y + b.vy * dt, vx = b.vx + ax * dt, vy = b.vy + ay * dt .}
def run(bodies, n) =
  if n = size then bodies else map(lambda(b) = move(b, bodies), bodies) >next> run(next, n + 1)

Floor(1000 * sum(map(lambda(b) = b.mass * b.y, run(map(body, range(0, 8)), 0))))
{-
OUTPUT:
64680
-}
