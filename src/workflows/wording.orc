-- How the commands and the pages put things.

def time(moment) = if moment = null then "-" else moment.format("%Y-%m-%dT%H:%M:%SZ")

def brief(value, most) =
  Write(value) >text> if text.length() <= most then text else text.substring(0, most) + "…"

def isFinished(run) = member(run.state, ["done", "halted", "cancelled"])

-- The name that a message for this step must be sent under.
def addressOf({. kind = "next", name = name .}) = name.substring(0, name.lastIndexOf(" #"))
def addressOf(step) = step.name

def awaited({. kind = "sleep" .} as step) =
  "the sleep " + Write(step.name) + ", until " + time(step.value)
def awaited({. kind = "next" .} as step) = "the next message of the queue " + Write(addressOf(step))
def awaited(step) = "the message " + Write(step.name)

def waits(run, steps) =
  if member(run.state, ["running", "cancelling"]) then
    filter(lambda(step) = step.state = "waiting", steps)
  else []

def hasValue(step) = member(step.kind, ["step", "undo"]) && step.state = "done"

def fail(message) = PrintlnErr("error: " + message) >> Exit(1)
