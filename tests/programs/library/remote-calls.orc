-- With no server, a remote call stays in the program and means the same. The second suite runs this through one too.

class Arithmetic = java.lang.ArithmeticException
class IO = java.io.IOException

type Shape = Circle(_) | Dot()

val (cleaned, busy, most) = (Channel(), Counter(), Ref(0))
val guard = Semaphore(1)

def count(n) = n | count(n + 1)
def mixed() = 1 | 1 / 0 | throw ("odd", 2) | 3
def hang(name) = finally(lambda() = name | Rwait(100000), lambda() = cleaned.put(name))
def crowded(n) = withLock(guard, lambda() = busy.inc() >> most := max(most?, busy.value())) >> Rwait(5) >> busy.dec() >> n

val sites = [
  ("echo", lambda(x) = x), ("add", (+)), ("none", lambda() = stop), ("count", count), ("mixed", mixed), ("hang", hang),
  ("each", each), ("channel", lambda() = Channel()), ("relay", lambda(name) = Remote("hang")(name))
]

def failure(task) = try task() catch (e) e.getMessage()
def sorted(task) = sort(collect(lambda() = task() >x> Write(x)))

def checks() =
  val echo = Remote("echo")
  val data = [(1, "a"), 1.50, 2 ** 70, sqrt(2), signal, null, Circle([Dot()]), {. a = [], "$b" = 1 .}, Bytes([0, 255])]
  Println(map(echo, data)) >>
  Println((echo(Circle(4)) >Circle(r)> r, Remote("add")(1, 2), apply(Remote("add"), ["a", [1]]))) >>
  Println(Remote("none")() ; "halted") >>
  Println(sum(collect(lambda() = Remote("each")(range(0, 5000))))) >>
  Println(Let(Remote("count")(0) >3000> "an endless call is killed")) >>
  Println(sorted(lambda() = try Remote("mixed")() catch (Arithmetic(_)) "arithmetic" catch (("odd", n)) n)) >>
  Println(Let(Remote("hang")("direct"))) >> Println(cleaned.get()) >>
  Println(Let(Remote("relay")("through another"))) >> Println(cleaned.get()) >>
  Println(try Remote("nobody")() catch (IO(e)) e.getMessage()) >>
  Println(failure(lambda() = echo(checks))) >>
  Println(failure(lambda() = Remote("channel")()).endsWith("a value cannot be sent: <Channel> is not data")) >>
  Println(failure(lambda() = echo(1, 2)).endsWith("takes 1 argument, but was given 2")) >>
  seqMap(lambda(name) = Println(failure(lambda() = Remote(name))), ["a b", "a\r\nPUB x 0", "a.*", ">", "a..b", "", "$SRV.PING"]) >>
  Let(Offer("crowded", crowded, {. atOnce = 3 .}) >> Println(sum(map(Remote("crowded"), range(0, 20))))) >> Println(most?) >>
  -- The offer is killed with a call under way.
  Cell() >begun> (
    Println(Let(failure(lambda() = begun? >> Remote("brief")("last") >x> cleaned.put(x) >> stop)).endsWith("the worker has stopped serving"))
    | Let(Offer("brief", hang) >> begun := signal >> cleaned.get()) >> stop
  ) >> Println(cleaned.get())

val ready = Counter(length(sites))

Let(each(sites) >(name, f)> Offer(name, f) >> ready.dec() >> stop | ready.onZero() >> checks()) >> stop

{-
OUTPUT:
[(1, "a"), 1.50, 1180591620717411303424, 1.4142135623730951, signal, null, Circle([Dot()]), {. a = [], "$b" = 1 .}, <2 bytes>]
(4, 3, "a[1]")
halted
12497500
an endless call is killed
["\"arithmetic\"", "1", "2", "3"]
direct
direct
through another
through another
no worker offers `nobody`
cannot call `echo`: <function checks> is not data
true
true
"a b" cannot be a name: it has a space or a control character
"a\r\nPUB x 0" cannot be a name: it has a space or a control character
"a.*" cannot be a name: `*` and `>` are wildcards
">" cannot be a name: `*` and `>` are wildcards
"a..b" cannot be a name: a dot must stand between two words
"" cannot be a name: it is empty
"$SRV.PING" cannot be a name: those that start with `$`, `_INBOX.` or `_ORC.` are reserved
190
3
true
last
-}
