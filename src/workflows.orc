-- `orcc workflows`, after its arguments have been checked. It is compiled when it is asked for, so that `orcc` holds no database.

def time(moment) = if moment = null then "-" else moment.format("%Y-%m-%dT%H:%M:%SZ")
def brief(value) =
  Write(value) >text> if text.length() <= 200 then text else text.substring(0, 200) + "…"
def line(cells) = Println(joinText(cells, "\t"))

def fail(message) = PrintlnErr("error: " + message) >> Exit(1)

def existing(store, workflow, id) =
  store.run(workflow, id)
  ; fail("there is no run " + Write(id) + " of the workflow " + Write(workflow))

def describe({. kind = "sleep", state = "waiting", name = name, value = deadline .}) =
  "the sleep " + Write(name) + ", until " + time(deadline)
def describe({. kind = "receive", state = "waiting", name = name .}) = "the message " + Write(name)
def describe(_) = stop

def perform(store, ["list", workflow, state]) =
  line(["WORKFLOW", "ID", "STATE", "CREATED", "FINISHED"]) >> store.runs() >run>
  Ift(member(workflow, ["", run.workflow]) && member(state, ["", run.state])) >>
  line([run.workflow, run.id, run.state, time(run.created), time(run.finished)])

def perform(store, ["show", workflow, id]) =
  def step({. kind = "step", state = "done" .} as done) =
    line(["step", done.name, time(done.since), brief(done.value)])
  def step(other) = line([other.kind, other.name, time(other.since), other.state])
  def message(sent) = line(["message", sent.name, time(sent.arrived), brief(sent.value)])
  existing(store, workflow, id) >run> store.steps(workflow, id) >steps>
  line(["state", run.state]) >> line(["input", brief(run.input)]) >>
  (
    if run.state = "done" then line(["result", brief(run.result)])
    else if run.state = "failed" then line(["error", run.error])
    else signal
  ) >>
  seqMap(step, filter(lambda(each) = member(each.state, ["done", "halted"]), steps)) >>
  seqMap(message, store.messages(workflow, id)) >>
  seqMap(
    lambda(each) =
      Ift(run.state = "running") >> describe(each) >awaited> line(["waits for", awaited]) ; signal,
    steps
  )

def perform(store, ["send", workflow, id, name, text, form]) =
  (
    try (if form = "json" then ReadJSON(text) else text) catch (cause) fail(cause.getMessage())
  ) >value>
  existing(store, workflow, id) >run>
  if member(run.state, ["running", "failed"]) then store.send(workflow, id, name, value)
  else fail("the run " + Write(id) + " has finished")

def perform(store, ["cancel", workflow, id]) =
  existing(store, workflow, id) >>
  if store.cancel(workflow, id) then signal else fail("the run " + Write(id) + " has finished")

def perform(store, ["delete", age]) =
  store.deleteFinished(Read(age)) >count>
  Println("deleted " + count + (if count = 1 then " run" else " runs"))

Arguments() >url:words>
(
  try (if url = "" then WorkflowStore() else WorkflowStore(url)) >store> perform(store, words)
  catch (cause) fail(cause.getMessage())
) >> stop
