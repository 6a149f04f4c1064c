{- Tellers transfer money between account objects under ordered locks, and an overdraft throws. -}
val size = 2000
val accountCount = 100
val tellerCount = 20

def random(seed) = seed * 48271 % 2147483647

def class Account(opening) =
  val guard = Semaphore(1)
  val funds = Ref(opening)
  def lock() = guard
  def balance() = funds?
  def deposit(amount) = funds := funds? + amount
  stop

val accounts = listToArray(map(lambda(_) = Account(1000), range(0, accountCount)))
val fees = Counter()

def move(source, target, amount) =
  if source.balance() <: amount then throw ("overdrawn", amount)
  else source.deposit(-amount) >> target.deposit(amount) >> fees.inc() >> true

def transfer(from, to, amount) =
  val first = accounts.get(min(from, to))
  val second = accounts.get(max(from, to))
  def attempt() =
    try move(accounts.get(from), accounts.get(to), amount) catch (("overdrawn", _)) false
  withLock(first.lock(), lambda() = withLock(second.lock(), attempt))

def teller(_, 0, refused) = refused
def teller(seed, left, refused) =
  val a = random(seed)
  val b = random(a)
  val c = random(b)
  val from = a % accountCount
  val to = (from + 1 + b % (accountCount - 1)) % accountCount
  transfer(from, to, 1 + c % 200) >done> teller(c, left - 1, if done then refused else refused + 1)

map(lambda(id) = teller(id + 1, size / tellerCount, 0), range(0, tellerCount)) >refusals>
(sum(map(lambda(account) = account.balance(), accounts)), sum(refusals) + fees.value())
{-
OUTPUT:
(100000, 2000)
-}
