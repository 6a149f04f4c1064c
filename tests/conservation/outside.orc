-- Each source has the numbers below 6, and is a function that takes the next and one that closes it.
val numbers = range(0, 6)
val text = unlines(numbers)
val files =
  (
    WriteFile("lines", text),
    WriteFile("digits", joinText(numbers, "")),
    WriteFile("rows", "n\n" + text)
  )
def slowly(write) = seqMap(lambda(n) = Rwait(n % 2) >> write(n), numbers)
def background(task) = MakeSite(lambda() = signal | (try task() catch (_) stop) >> stop)()
def connected() = Listen(0) >l> (Connect("127.0.0.1", l.port), l.accept()) >ends> l.close() >> ends

def source(0) = OpenFile("lines") >file> (lambda() = Read(file.readLine()), file.close)
def source(1) = OpenFile("digits") >file> (lambda() = Read(file.read(1)), file.close)
def source(2) = OpenCSV("rows") >file> (lambda() = Read(file.read().n), file.close)
def source(3) =
  Let(InvokeExecutable(["cat", "lines"])) >cat> (lambda() = Read(cat.readOutLine()), cat.terminate)
def source(4) =
  connected() >(near, far)>
  background(lambda() = slowly(lambda(n) = far.write(n + "\n")) >> far.close()) >>
  (lambda() = Read(near.readLine()), near.close)
def source(5) =
  connected() >(near, far)>
  background(lambda() = slowly(lambda(n) = far.write("" + n)) >> far.close()) >>
  (lambda() = Read(near.read(1)), near.close)
-- Reading from a connection would be a wait, so they are counted, and one that was lost is missed at the end.
def source(6) =
  val accepted = Counter()
  def next(l) = l.accept() >c> c.close() >> accepted.inc() >> accepted.value() - 1
  Listen(0) >l> seqMap(lambda(_) = Connect("127.0.0.1", l.port).close(), numbers) >>
  (lambda() = next(l), l.close)
-- Requests on connections of their own come in any order, so they are counted too.
def source(7) =
  val accepted = Counter()
  def ask(port) = Connect("127.0.0.1", port) >c> c.write("GET / HTTP/1.1\r\nhost: x\r\n\r\n") >> c
  def next(server) = server.accept().respond(200, "") >> accepted.inc() >> accepted.value() - 1
  HTTPServer(0) >server> map(lambda(_) = ask(server.port), numbers) >clients>
  (lambda() = next(server), lambda() = server.close() >> map(lambda(c) = c.close(), clients))
def source(8) =
  def answer(server) =
    server.accept().stream(200) >out> slowly(lambda(n) = out.write(n + "\n")) >> out.close()
  HTTPServer(0) >server> background(lambda() = answer(server)) >>
  Let(HTTPStream("http://127.0.0.1:" + server.port)) >reply>
  (lambda() = Read(reply.readLine()), server.close)

def observe(number, program) =
  def rest(noted, (name, (get, close))) =
    length(filter(lambda(note) = take(2, note) = ["took", name], noted)) >taken>
    def from(n) = if n = 6 then [] else get() >item> item : from(n + 1)
    (from(taken) ; ["lost"]) >items> close() >> items
  files >> map(lambda(k) = source((number + k * (1 + number / 9 % 4)) % 9), [0, 1, 2]) >sources>
  watch(number, program, map(lambda((get, _)) = {. get = get .}, sources), lambda(noted) =
    map(lambda(each) = rest(noted, each), zip(["a", "b", "c"], sources))
  )
