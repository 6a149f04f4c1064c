{- Retries, bounded maps, quorums, rate limits and observers. -}
val tries = Counter()
def flaky() = tries.inc() >> Ift(tries.value() >= 3) >> "third"
val running = Counter()
def crowded(n) = running.inc() >> running.value() >seen> Rwait(3) >> running.dec() >> seen <= 3
def after(t, x)() = Rwait(t) >> x
val limit = RateLimit(2, 30)
val subject = ObservationSubject()
Println((retry(5, 1, flaky), (retry(2, 1, lambda() = stop) ; "gave up"), and(mapBounded(3, crowded, range(0, 10))))) >>
Println((firstOf(2, [after(3600000, 0), after(80, 1), after(1, 2), lambda() = stop]), (firstOf(2, [after(1, 1)]) ; "too few"))) >>
Clock() >clock> limit() >> limit() >> Let(limit() | limit() | Rwait(1)) >> joinMap(ignore(limit), range(0, 3)) >> Println(clock() >= 59) >>
(collect(subject.observe), Rwait(5) >> subject.notifyObservers(1) >> subject.notifyObservers(2) >> subject.close()) >(seen, _)> sort(seen)
{-
OUTPUT:
("third", "gave up", true)
([2, 1], "too few")
true
[1, 2]
-}
{-
STDERR:
-}
