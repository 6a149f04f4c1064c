{- A program that is stuck still cleans up: first after its goal, then after the objects that it made. -}
def class Logger() =
  val lines = Channel()
  def log(line) = lines.put(line)
  finally(lambda() = repeat(lines.get) >line> Println(line), lambda() = Println("the logger stops"))
val logger = Logger()
val lock = Semaphore(1)

withLock(lock, lambda() = Cell().read())
| finally(lambda() = Channel().get(), lambda() = withLock(lock, lambda() = logger.log("the goal stops")) >> Rwait(1))
{-
OUTPUT:
the goal stops
the logger stops
-}
{- STDERR:
nothing could wake
.orc:5:22
.orc:9:34
.orc:10:32
-}
