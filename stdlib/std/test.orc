--# Checks for tests: `import "std/test"`
--# A check that holds publishes a signal. One that does not halts, and fails [its test](testing.md#named-tests) whatever `try` or `;` is
--# around it. Killing a check kills its task.

site _fail = "immediate fail_check" :: lambda(String) :: Bot
site _difference = "reading difference" :: lambda(Top, Top) :: String

-- A check must not be skipped because one of its arguments has halted.
def _given[A](argument :: A, what :: String) :: A = argument ; _fail(what + " halted")

--| Fails with this message.
def fail(message :: Top) :: Bot = _fail("" + _given(message, "a check failed, and its message"))

--| Checks that two values are equal, and shows where they differ if not. It fails if either halts.
--> test.equal([2, 4], map(lambda(n) = 2 * n, [1, 2]))
--< signal
def equal(expected :: Top, actual :: Top) :: Signal =
  _given(expected, "the expected value") >wanted>
  _given(actual, "expected " + Write(wanted) + ", but it") >found>
  if wanted = found then signal else _fail(_difference(wanted, found))

--| Checks that a condition is true.
--> test.check("orchestra".startsWith("orc"))
--< signal
def check(condition :: Boolean) :: Signal = check(condition, "the condition is false")
def check(condition :: Boolean, message :: String) :: Signal =
  _given(condition, "the condition") >truth>
  if truth = true then signal
  else if truth = false then fail(message)
  else _fail("expected a condition, but got " + Write(truth))

-- The items of `all` that are left when one is taken out for each of `others`.
def _without(all :: List[Top], others :: List[Top]) :: List[Top] =
  Map[Top, Integer]() >counts>
  def keep(kept :: List[Top], item :: Top) :: List[Top] =
    kept >> counts.getOrDefault(item, 0) >count>
    if count = 0 then item : kept else counts.put(item, count - 1) >> kept
  seqMap(lambda(item :: Top) = counts.put(item, counts.getOrDefault(item, 0) + 1), others) >>
  reverse(foldl[Top, List[Top]](keep, [], all))

--| Checks that the task publishes just these values, in any order, and then halts.
--> test.publishes([1, 2, 2], lambda() = 2 | 1 | 2)
--< signal
def publishes(expected :: List[Top], task :: lambda() :: Top) :: Signal =
  def line(heading :: String, items :: List[Top]) :: String =
    if items = [] then "" else "\n  " + heading + Write(items)
  _given(expected, "the list that is expected") >> collect(task) >found>
  (_without(expected, found), _without(found, expected)) >(missing, extra)>
  if missing = [] && extra = [] then signal
  else
    _fail(
      "the task published other values than were expected" + line("missing:    ", missing) +
        line("unexpected: ", extra)
    )

--| Checks that the task halts without publishing. A failed match or an outside failure is such a halt, and a run-time error still fails the test.
--> test.halts(lambda() = head([]))
--< signal
def halts(task :: lambda() :: Top) :: Signal =
  Let(task() >value> [value] ; []) >found>
  if found = [] then signal else _fail("expected a halt, but it published " + Write(head(found)))

--| Checks that the task has a run-time error or an outside failure, or throws, before it publishes. With a text, what was thrown must contain
--| that when it is printed. This publishes what was thrown.
--> test.throws("zero", lambda() = 1 / 0) >> signal
--< signal
def throws(task :: lambda() :: Top) :: Dynamic = throws("", task)
def throws(text :: String, task :: lambda() :: Top) :: Dynamic =
  _given(text, "the text that is expected") >>
  Let(
    (try task() >value> (false, value) catch (thrown) (true, thrown :: Top))
    ; _fail("expected an error, but it halted")
  ) >(hasThrown, value)>
  if ~hasThrown then _fail("expected an error, but it published " + Write(value))
  else if ("" + value).contains(text) then value
  else _fail("expected an error with " + Write(text) + ", but it was " + value)

--| Checks that the task's first value comes after at least `least` milliseconds and at most `most`, and publishes that value.
--| Given one time, it allows 2 ms more for computing, which [counts as time](testing.md#virtual-time).
--> test.takes(0, 60000, lambda() = Rwait(5) >> "done")
--< "done"
def takes[A](time :: Number, task :: lambda() :: A) :: A = takes(time, time + 2, task)
def takes[A](least :: Number, most :: Number, task :: lambda() :: A) :: A =
  def wrong(what :: String) :: Bot =
    _fail("expected it to take from " + least + " to " + most + " ms, but it " + what)
  _given((least, most), "a time that is expected") >> Rtime() >start>
  Let(
    (task() >value> ([value], "") ; ([], "halted after " + (Rtime() - start) + " ms"))
    | Rwait(most + 1) >> ([], "was still going after that")
  ) >(found, flaw)>
  Rtime() - start >taken>
  if found = [] then wrong(flaw)
  else if taken <: least || taken :> most then wrong("took " + taken)
  else head(found)
