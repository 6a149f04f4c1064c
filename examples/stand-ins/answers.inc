include "serving.inc"

-- Three services: one is quick, one is slow to begin, and one only keeps its connection alive.
def withAnswers(client) =
  def say(out, word) = Rwait(5) >> out.write("event: token\ndata: " + word + "\n\n")
  def answer("/quick", out) =
    seqMap(lambda(word) = say(out, word), words("Because it can.")) >> out.close()
  def answer("/slow", out) = Rwait(60000) >> say(out, "Well") >> out.close()
  def answer(_, out) = repeat(lambda() = Rwait(5) >> out.write(": still here\n\n"))
  def handle(r) =
    r.stream(200, {. "content-type" = "text/event-stream" .}) >out> answer(r.path, out)
  withServer(handle, lambda(url) =
    client(map(lambda(name) = url + name, ["slow", "mute", "quick"]))
  )
