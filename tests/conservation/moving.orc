def busy(n) = if n = 0 then signal else busy(n - 1)
def rounds(first, count, f) =
  if count = 0 then signal else (f(first) ; signal) >> rounds(first + 1, count - 1, f)
def took(source)(item) = ["took", source, item]
val permit = ["took", "s", 0]
def orNothing(Some(notes)) = notes
def orNothing(None()) = []
def permits(s) = s.acquireD() >> 1 + permits(s) ; 0
def class Echo() =
  def echo(value) = value
  stop

-- `leftOver` gives what each source still has.
def watch(number, program, [a, b, c], leftOver) =
  val (s, lock, inner, notes, stopped) =
    (Semaphore(2), Semaphore(1), Semaphore(1), Channel(), Cell())
  val other = {. acquire = inner.acquire, release = inner.release .}
  val log = {. note = notes.put, echo = Echo().echo, alarm = Cell() .}
  -- A protected process outlasts the program, so it gets its own end.
  def protect(f) = MakeSite(lambda() = Let(f() | stopped?))
  (s, lock, other, log + {. protect = protect .}) >(s, lock, other, log)>
  (Let(program(a, b, c, s, lock, other, log) | Rwait(100000)) ; signal) >> Rwait(100000) >>
  stopped := signal >> Rwait(100000) >> concat(notes.getAll()) >noted>
  {. notes = noted, left = leftOver(noted), free = map(permits, [s, lock, inner]) .} >report>
  Println(number + " ended " + WriteJSON(report))
