-- What an operator can do to a run. One that cannot be done throws a `Refusal`.

import "./wording"

type Objection = Refusal(String)

def _refuse(run, why) = throw Refusal("the run " + Write(run.id) + " " + why)

def send(store, run, message) =
  (
    try (if message.isJson then [ReadJSON(message.text)] else [message.text])
    catch (cause) throw Refusal(cause.getMessage())
  ) >[value]>
  if wording.isFinished(run) then _refuse(run, "has finished")
  else
    (if message.isQueued then store.enqueue else store.send)(
      run.workflow, run.id, message.name, value
    )

def cancel(store, run, isForced) =
  if (if isForced then store.terminate else store.cancel)(run.workflow, run.id) then signal
  else _refuse(run, "has finished")

def retry(store, run) =
  if store.retry(run.workflow, run.id) then signal
  else
    _refuse(
      run, "is " + run.state + ", and only one that is failed, halted or cancelled can be retried"
    )
