{- Runs commands three at a time, each under a time limit. A job that runs out of time is
   terminated, with everything that it started. -}

val jobs = [
  ("greet", ["echo", "hello"]),
  ("count", ["sh", "-c", "echo a b c | wc -w"]),
  ("hang", ["sleep", "600"]),
  ("fail", ["sh", "-c", "echo no space left >&2; exit 3"])
]

def outcome({. status = 0, stdout = text .}) = "ok: " + text.trim()
def outcome({. status = status, stderr = text .}) = "failed with " + status + ": " + text.trim()

def run((name, command)) =
  name + " " +
    Let((Run(command) >result> outcome(result) ; "could not start") | Rwait(1000) >> "timed out")

seqMap(Println, mapBounded(3, run, jobs)) >> stop

{-
OUTPUT:
greet ok: hello
count ok: 3
hang timed out
fail failed with 3: no space left
-}
