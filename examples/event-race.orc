{- Puts one question to three services that stream their answers as server-sent events. The first to begin wins: the
   other connections are closed, and its answer is shown as it comes. With no URLs it asks three services of its own. -}

include "stand-ins/answers.inc"

val flags =
  Flags(
    "Shows the answer of whichever service begins first.",
    {. urls = [], question = "Why?" .},
    {.
      urls = {. help = "The services", positional = true .}
    .}
  )

def race(urls) =
  val winner = Cell()
  def follow(url) =
    Events({. url = url, query = {. q = flags.question .} .}) >{. event = "token", data = token .}>
    (winner := url ; signal) >> Ift(winner? = url) >> Println(token) >> stop
  -- Each is killed when another has won, and is over when its own stream is.
  def enter(url) = Let((follow(url) ; signal) | winner? >first> Ift(first /= url))
  joinMap(enter, urls) >> (winner.readD() ; Error("no service answered"))

(if flags.urls = [] then withAnswers(race) else race(flags.urls)) >> stop

{-
OUTPUT:
Because
it
can.
-}
