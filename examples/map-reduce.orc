{- Counts the words of files, with each piece of text counted by whichever worker is free. docs/distribution.md
   runs it in one process and over several. With no files it counts a text of its own. -}

val flags =
  Flags("Prints the commonest words of files.", {. files = [], role = "both", top = 3 .}, {.
    files = {. help = "Text to count", positional = true .},
    role = "worker, caller or both",
    top = "How many words to print"
  .})

val Word = Regex("[a-z']+")

def add(counts, (word, times)) = counts.put(word, counts.getOrDefault(word, 0) + times) >> counts

-- The map: a worker's part.
def countWords(text) =
  foldl(
    lambda(counts, found) = add(counts, (found.text, 1)), Map(), Word.findAll(text.toLowerCase())
  )

-- A piece whose worker dies or hangs is given to another. Counting it twice would do no harm.
def count(text) =
  retry(5, 200, lambda() =
    Let(Some(Remote("words.count")(text)) | Rwait(10000) >> None()) >Some(counts)> counts
  )

def pieces([], piece, _) = [unlines(piece)]
def pieces(rest, piece, 0) = unlines(piece) : pieces(rest, [], 500)
def pieces(line:rest, piece, room) = pieces(rest, line : piece, room - 1)

val texts =
  if empty(flags.files) then [
    "The cat sat on the mat.", "The dog sat by the door.", "A cat and a dog sat."
  ]
  else concat(map(lambda(file) = pieces(lines(ReadFile(file)), [], 500), flags.files))

-- The reduce.
def merge(total, counts) =
  foldl(lambda(total, word) = add(total, (word, counts.get(word))), total, counts.keySet())

def report() =
  foldl(merge, Map(), mapBounded(16, count, texts)) >total>
  sortBy(lambda(a, b) = total.get(a) :> total.get(b), sort(total.keySet())) >ranked>
  seqMap(
    lambda(word) = Println(word + " " + total.get(word)),
    take(min(flags.top, length(ranked)), ranked)
  )

def run("worker") = Offer("words.count", countWords, {. atOnce = 4 .}) >> Println("serving")
def run("caller") = report()
def run("both") = Let(Offer("words.count", countWords) >> (report() ; Exit(1)))
def run(other) = Error("there is no role " + Write(other))

run(flags.role) >> stop

{-
OUTPUT:
the 4
sat 3
a 2
-}
