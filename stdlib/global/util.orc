--# Utilities

--| A random integer: any of 32 bits, or from 0 up to, but not including, the argument. Halts if that is 0.
--= random for Random
--> Random(6) >roll> 0 <= roll && roll <= 5
--< true
site Random = "immediate random" :: lambda() :: Integer && lambda(Integer) :: Integer
site random = "immediate random" :: lambda() :: Integer && lambda(Integer) :: Integer

--| A random double from 0 up to 1.
--= urandom for URandom
site URandom = "immediate uniform_random" :: lambda() :: Number
site urandom = "immediate uniform_random" :: lambda() :: Number

--| A random (version 4) UUID.
--> UUID().length()
--< 36
site UUID = "immediate uuid" :: lambda() :: String

--| Publishes each integer from `low` up to, but not including, `high`.
--> collect(lambda() = for(2, 5)) >found> sort(found)
--< [2, 3, 4]
def for(low :: Integer, high :: Integer) :: Integer =
  if low <: high then (low | low + 1 >next> for(next, high))

--| Publishes each integer from 0 up to, but not including, the argument.
--> sum(collect(lambda() = upto(4)))
--< 6
def upto(count :: Integer) :: Integer = for(0, count)

--| Publishes this many signals.
def signals(count :: Integer) :: Signal = upto(count) >> signal

--| Sets each element of the array to the function's first result for its index, all at once, and
--| then publishes the array.
def fillArray[A](array :: Array[A], f :: lambda(Integer) :: A) :: Array[A] =
  array.length() >size> (upto(size) >at> array.set(at, f(at)) >> stop ; array)

--| Computes the function for each index below the size, all at once, and publishes a site that
--| looks the results up. Halts if a call halts.
--= IArray for Table
--> Table(4, lambda(n) = n * n) >squares> squares(3)
--< 9
def Table[A](size :: Integer, f :: lambda(Integer) :: A) :: lambda(Integer) :: A =
  val missing = Counter(size)
  Array[A](size) >results>
  (
    upto(size) >at> results.set(at, f(at)) >> missing.dec() >> stop
    ; Ift(missing.value() = 0) >> results.get
  )
def IArray[A](size :: Integer, f :: lambda(Integer) :: A) :: lambda(Integer) :: A = Table(size, f)

--| Publishes the first so many values of the function as they come, and then kills it.
--> takePubs(1, lambda() = "first" | Rwait(500) >> "second")
--< "first"
def takePubs[A](count :: Integer, source :: lambda() :: A) :: A =
  -- Values leave the pruning through a chain of cells, whose reader goes on before any rival does.
  type Link = Link(A, Cell[Link]) | End()
  def follow(Link) :: A
  def follow(Link(item, next)) = item | next? >link> follow(link)
  def follow(End()) = stop
  def pass(newest :: Ref[Cell[Link]], lock :: Semaphore, left :: Counter) :: Signal =
    source() >item>
    withLock(lock, lambda() =
      left.dec() >> Cell[Link]() >next> newest? >link> newest := next >> link := Link(item, next) >>
      Ift(left.value() = 0)
    )
  Cell[Link]() >first> Ref[Cell[Link]](first) >newest> Semaphore(1) >lock>
  Counter(max(count, 0)) >left>
  (
    first? >link> follow(link)
    | Let(Ift(count :> 0) >> pass(newest, lock, left) ; signal) >>
      newest? := End() >> stop
  )

--| A source of events. `observe()` publishes each value given to `notifyObservers` from then on,
--| and halts after `close()`.
def ObservationSubject[A]() :: {.
  observe :: lambda() :: A,
  notifyObservers :: lambda(A) :: Signal,
  close :: lambda() :: Signal
.} =
  -- Events form a chain of write-once cells, so an observer that is killed leaves nothing behind.
  type Event = Event(A, Cell[Event]) | Closed()
  val lock = Semaphore(1)
  val newest = Ref[Cell[Event]](Cell[Event]())
  def follow(link :: Cell[Event]) :: A = link? >Event(value, next)> (value | follow(next))
  def notify(value :: A) :: Signal =
    withLock(lock, lambda() =
      Cell[Event]() >next> newest? >link> link := Event(value, next) >> newest := next
    )
  def close() :: Signal = withLock(lock, lambda() = newest? >link> (link := Closed() ; signal))
  {.
    observe = lambda() = follow(newest?),
    notifyObservers = MakeSite(notify),
    close = MakeSite(close)
  .}
