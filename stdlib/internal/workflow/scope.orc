-- Where in a run some code is. A step's witness carries this, so it follows the code through every call.

import "internal/runtime"

-- Of one run. Each step whose task has begun has a counter in `underWay`, of the sleeps, messages and other runs that it waits for.
type Activity = {. underWay :: Set[Counter], hasWaited :: Ref[Boolean] .}

-- `steps` has those counters of the steps around it, the innermost first.
type Scope = {.
  activity :: Activity,
  steps :: List[Counter],
  isUndoing :: Boolean,
  isTransaction :: Boolean
.}

def outermost() :: Scope = {.
  activity = {. underWay = Set[Counter](), hasWaited = Ref(false) .},
  steps = [],
  isUndoing = false,
  isTransaction = false
.}

def current() :: Option[Scope] =
  runtime.nearestSubject() >subject> if subject = null then None[Scope]() else Some[Scope](subject)

-- The same, for code that is about to wait for the clerk. On SQLite the clerk waits for the transaction.
def outsideTransaction() :: Option[Scope] =
  current() >here>
  if (here >Some(scope)> scope.isTransaction ; false) then
    Error(
      "a workflow cannot be used inside `transaction`, since what it stores would not be part of that"
    )
  else here

def isNested(scope :: Scope) :: Boolean = scope.steps /= [] || scope.isUndoing

-- A step that waits for something durable can be stopped and begun again at no cost.
def isWorking(activity :: Activity) :: Boolean =
  any(lambda(waits :: Counter) = waits.value() = 0, iterableToList(activity.underWay))

def inStep[A](outer :: Scope, task :: lambda(Scope) :: A) :: A =
  Counter() >waits>
  finally(
    lambda() =
      outer.activity.underWay.add(waits) >>
      task({.
        activity = outer.activity,
        steps = waits : outer.steps,
        isUndoing = outer.isUndoing,
        isTransaction = false
      .}),
    lambda() = outer.activity.underWay.remove(waits)
  )

def waiting[A](scope :: Scope, wait :: lambda() :: A) :: A =
  scope.activity.hasWaited := true >>
  if scope.steps = [] then wait()
  else
    settle(lambda() =
      using(
        lambda() = seqMap(lambda(waits :: Counter) = waits.inc(), scope.steps),
        lambda(_ :: Signal) = seqMap(lambda(waits :: Counter) = waits.dec(), scope.steps),
        lambda(_ :: Signal) = wait()
      )
    )
