{- A size or a count that is too big is an error of that call, and the program goes on. -}
class Builder = java.lang.StringBuilder
val most = 2 ** 62 - 1
val mega = "x".repeat(1000000)
def check(name, attempt) = Println((attempt() ; name + " refused"))

Counter(most) >c> check("inc", c.inc) >> Println(c.value() = most) >>
check("release", Semaphore(most).release) >>
check("setLength", lambda() = Builder().setLength(2 ** 40)) >>
check("repeat", lambda() = "ab".repeat(most)) >>
check("replace", lambda() = mega.replace("x", mega)) >>
check("replaceAll", lambda() = mega.replaceAll("x+", "$0".repeat(10000))) >>
Let(Rwait(1e30) | Rwait(1) >> "no overflow")
{-
OUTPUT:
inc refused
true
release refused
setLength refused
repeat refused
replace refused
replaceAll refused
"no overflow"
-}
{-
STDERR:
`Counter.inc` would pass the limit
a StringBuilder may have at most
larger than the limit of 2 GB
`Semaphore.release` would pass the limit
the text would be larger than the limit of 2 GB
-}
