-- `orcc workflows`, after its arguments have been checked.

import "./actions"
import fail, time from "./wording"
import "./wording"

def line(cells) = Println(joinText(cells, "\t"))
def brief(value) = wording.brief(value, 200)

def existing(store, workflow, id) =
  store.run(workflow, id) >run> Some(run)
  ; None()

def withRun(store, workflow, id, act) =
  def given(Some(run)) = act(run)
  def given(None()) = fail("there is no run " + Write(id) + " of the workflow " + Write(workflow))
  given(existing(store, workflow, id))

def show(store, run) =
  def step(done) =
    line([
      done.kind,
      done.name,
      time(done.since),
      if wording.hasValue(done) then brief(done.value) else done.state
    ])
  def message(sent) =
    line([
      if sent.position = null then "message" else "queued",
      sent.name,
      time(sent.arrived),
      brief(sent.value)
    ])
  store.steps(run.workflow, run.id) >steps>
  line(["state", run.state]) >> line(["input", brief(run.input)]) >>
  (
    if run.state = "done" then line(["result", brief(run.result)])
    else if run.state = "failed" then line(["error", run.error])
    else signal
  ) >>
  seqMap(step, filter(lambda(each) = member(each.state, ["done", "halted", "ready"]), steps)) >>
  seqMap(message, store.messages(run.workflow, run.id)) >>
  seqMap(lambda(each) = line(["waits for", wording.awaited(each)]), wording.waits(run, steps))

def perform(store, ["list", workflow, state]) =
  line(["WORKFLOW", "ID", "STATE", "CREATED", "FINISHED"]) >> store.runs() >run>
  Ift(member(workflow, ["", run.workflow]) && member(state, ["", run.state])) >>
  line([run.workflow, run.id, run.state, time(run.created), time(run.finished)])

def perform(store, ["show", workflow, id]) =
  withRun(store, workflow, id, lambda(run) = show(store, run))

def perform(store, ["send", workflow, id, name, text, isJson, isQueued]) =
  withRun(store, workflow, id, lambda(run) =
    actions.send(
      store, run, {. name = name, text = text, isJson = Read(isJson), isQueued = Read(isQueued) .}
    )
  )

def perform(store, ["cancel", workflow, id, isForced]) =
  withRun(store, workflow, id, lambda(run) = actions.cancel(store, run, Read(isForced)))

def perform(store, ["retry", workflow, id]) =
  withRun(store, workflow, id, lambda(run) = actions.retry(store, run))

def perform(store, ["delete", age]) =
  store.deleteFinished(Read(age)) >count>
  Println("deleted " + count + (if count = 1 then " run" else " runs"))

Arguments() >url:words>
(
  try (if url = "" then WorkflowStore() else WorkflowStore(url)) >store> perform(store, words)
  catch (actions.Refusal(why)) fail(why)
  catch (cause) fail(cause.getMessage())
) >> stop
