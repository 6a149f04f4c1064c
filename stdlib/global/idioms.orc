--# Idioms
--# Functions that combine other functions.

import "internal/parallel"
import "internal/runtime"

--| `curry(f)(a)(b)` is `f(a, b)`.
def curry[A, B, C](f :: lambda(A, B) :: C) = lambda(a :: A)(b :: B) = f(a, b)

--| `curry3(f)(a)(b)(c)` is `f(a, b, c)`.
def curry3[A, B, C, D](f :: lambda(A, B, C) :: D) = lambda(a :: A)(b :: B)(c :: C) = f(a, b, c)

--| `uncurry(f)(a, b)` is `f(a)(b)`.
def uncurry[A, B, C](f :: lambda(A)(B) :: C) = lambda(a :: A, b :: B) = f(a)(b)

--| `uncurry3(f)(a, b, c)` is `f(a)(b)(c)`.
def uncurry3[A, B, C, D](f :: lambda(A)(B)(C) :: D) = lambda(a :: A, b :: B, c :: C) = f(a)(b)(c)

--| `flip(f)(b, a)` is `f(a, b)`.
def flip[A, B, C](f :: lambda(A, B) :: C) = lambda(b :: B, a :: A) = f(a, b)

--| `constant(a)()` is `a`.
def constant[A](a :: A) = lambda() = a

--| `defer(f, a)()` is `f(a)`.
def defer[A, B](f :: lambda(A) :: B, a :: A) = lambda() = f(a)

--| `defer2(f, a, b)()` is `f(a, b)`.
def defer2[A, B, C](f :: lambda(A, B) :: C, a :: A, b :: B) = lambda() = f(a, b)

--| `ignore(f)(a)` is `f()`.
def ignore[A](f :: lambda() :: A) = lambda(_ :: Top) = f()

--| `ignore2(f)(a, b)` is `f()`.
def ignore2[A](f :: lambda() :: A) = lambda(_ :: Top, _ :: Top) = f()

--| `compose(f, g)(a)` is `f(g(a))`.
--> compose(abs, sum)([1, -5])
--< 4
def compose[A, B, C](outer :: lambda(B) :: C, inner :: lambda(A) :: B) = lambda(a :: A) =
  outer(inner(a))

--| `while(holds, next)(a)` publishes `a`, `next(a)` and so on, for as long as they satisfy `holds`.
--> collect(lambda() = while(lambda(n) = n <: 20, lambda(n) = 3 * n)(1)) >found> sort(found)
--< [1, 3, 9]
def while[A](holds :: lambda(A) :: Boolean, next :: lambda(A) :: A) =
  def from(current :: A) :: A = if holds(current) then (current | from(next(current)))
  from

--| Calls the function again after each publication, until a call halts, and publishes them all.
--> Channel() >jobs> jobs.put("only job") >> repeat(jobs.getD)
--< "only job"
def repeat[A](source :: lambda() :: A) :: A = source() >item> (item | repeat(source))

--| `repeat` with back-pressure. In `paced(limit, source) >x> F`, the source is not called while `limit` copies of
--| `F` have yet to halt, so a slow `F` holds up the reading instead of filling the memory.
--> IterableToStream([1, 2]) >next> paced(1, next) >n> Rwait(5) >> Println(n) >> stop
--< 1
--< 2
def paced[A](limit :: Integer, source :: lambda() :: A) :: A =
  def from(places :: Semaphore) :: A =
    places.acquire() >> source() >item> (runtime.occupy(places) >> item | from(places))
  if limit :> 0 then Semaphore(limit) >places> from(places)
  else Error("the limit must be at least 1, but is " + limit)

--| Calls the function on every element at once, and publishes all that the calls do.
--> forkMap(lambda(delay) = Rwait(delay) >> delay, [40, 1])
--< 1
--< 40
def forkMap[A, B](lambda(A) :: B, List[A]) :: B
def forkMap(f, item:rest) = f(item) | forkMap(f, rest)
def forkMap(_, []) = stop

--| Calls the function on each element after the call before has published, then publishes a signal.
--> seqMap(Println, ["one", "two"])
--< one
--< two
--< signal
def seqMap[A](lambda(A) :: Top, List[A]) :: Signal
def seqMap(f, item:rest) = f(item) >> seqMap(f, rest)
def seqMap(_, []) = signal

--| Calls the function on every element at once, and publishes a signal when each call has published.
--> joinMap(Rwait, [5, 1, 3])
--< signal
def joinMap[A](lambda(A) :: Top, List[A]) :: Signal
def joinMap(f, item:rest) = Let(f(item), joinMap(f, rest)) >> signal
def joinMap(_, []) = signal

--| Calls the function on one element after another, until a call publishes.
--> altMap(lambda(key) = field({. b = 2 .}, key), ["a", "b"])
--< 2
def altMap[A, B](lambda(A) :: B, List[A]) :: B
def altMap(f, item:rest) = f(item) ; altMap(f, rest)
def altMap(_, []) = stop

--| `fork([f, g])` is `f() | g()`.
def fork[A](tasks :: List[lambda() :: A]) :: A =
  forkMap(lambda(task :: lambda() :: A) = task(), tasks)

--| `seq([f, g])` is `f() >> g() >> signal`.
def seq(tasks :: List[lambda() :: Top]) :: Signal =
  seqMap(lambda(task :: lambda() :: Top) = task(), tasks)

--| `join([f, g])` is `(f(), g()) >> signal`.
def join(tasks :: List[lambda() :: Top]) :: Signal =
  joinMap(lambda(task :: lambda() :: Top) = task(), tasks)

--| `alt([f, g])` is `f() ; g()`.
def alt[A](tasks :: List[lambda() :: A]) :: A =
  altMap(lambda(task :: lambda() :: A) = task(), tasks)

--| Parallel or: calls every function at once, and publishes as soon as the result is known.
def por(tests :: List[lambda() :: Boolean]) :: Boolean =
  parallel.race(true, lambda(test :: lambda() :: Boolean) = test(), tests)

--| Parallel and: calls every function at once, and publishes as soon as the result is known.
def pand(tests :: List[lambda() :: Boolean]) :: Boolean =
  parallel.race(false, lambda(test :: lambda() :: Boolean) = test(), tests)

--| Calls the function, and when it halts publishes the list of what it published.
--> collect(lambda() = 3 | 1 | 2) >found> sort(found)
--< [1, 2, 3]
def collect[A](source :: lambda() :: A) :: List[A] =
  Channel[A]() >seen> (source() >item> seen.put(item) >> stop ; seen.getAll())
