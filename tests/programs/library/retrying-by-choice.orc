val calls = Counter()
def flaky() = calls.inc() >> calls.value() >n> Ift(n /= 2) >> n

def untilThree(attempt, Some(3)) = stop
def untilThree(attempt, outcome) = Println((attempt, outcome)) >> 1

Println(retryWith(untilThree, flaky)) >>
(retryWith(lambda(attempt, _) = Ift(attempt <: 3) >> backoff(1, attempt), lambda() = stop) ; Println("gave up")) >>
map(lambda(value) = retryAfter({. headers = {. "retry-after" = value .} .}) ; "none", ["2", "Sun, 06 Nov 1994 08:49:37 GMT", "soon"])
{-
OUTPUT:
(1, Some(1))
(2, None())
3
gave up
[2000, 0, "none"]
-}
{-
STDERR:
8:2: warning: gave up after 3 attempts
-}
