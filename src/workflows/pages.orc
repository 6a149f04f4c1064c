-- The list of runs, and one run.

import classed, element, plain, url from "./html"
import "./html"
import "./wording"

val _states = ["queued", "running", "cancelling", "failed", "halted", "cancelled", "done"]
val _perPage = 100

def _page(title, content) =
  html.document(
    element("html", {. lang = "en" .}, [
      element("meta", {. charset = "utf-8" .}, []),
      element("meta", {. name = "viewport", content = "width=device-width, initial-scale=1" .}, []),
      plain("title", title),
      element("link", {. rel = "stylesheet", href = "/style.css" .}, []),
      plain("body", content)
    ])
  )

def _link(target, content) = element("a", {. href = target .}, content)
def _badge(state) = classed("span", "state " + state, state)
def _moment(instant) =
  classed("td", "dim", if instant = null then "" else instant.format("%Y-%m-%d %H:%M:%S"))
def _value(value) = plain("code", wording.brief(value, 2000))
def _hidden(name, value) = element("input", {. "type" = "hidden", name = name, value = value .}, [])

def _table(headings, rows) =
  plain(
    "table",
    [
      plain("tr", map(lambda(heading) = plain("th", heading), headings)),
      map(lambda(cells) = plain("tr", cells), rows)
    ]
  )

def _duration(ms) =
  if ms <: 1000 then ms + " ms"
  else if ms <: 120000 then ms / 100 * 0.1 + " s"
  else if ms <: 7200000 then ms / 60000 + " min"
  else if ms <: 172800000 then ms / 3600000 + " h"
  else ms / 86400000 + " days"

-- `target` gives the address that skips so many.
def _pager(target, skip, hasMore, (back, on)) =
  plain("nav", [
    if skip = 0 then [] else _link(target(max(skip - _perPage, 0)), back),
    if hasMore then _link(target(skip + _perPage), on) else []
  ])

def addressOf(run) = url("/run", {. workflow = run.workflow, id = run.id .})

def problem(message, back) =
  _page(
    "Not done",
    [plain("h1", "Not done"), classed("p", "problem", message), plain("p", _link(back, "Go back"))]
  )

{- The list -}

def _tabs(label, choice, key, counts, values) =
  def tab(value) =
    sum(
      map(lambda(row) = if member(value, ["", field(row, key)]) then row.count else 0, counts)
    ) >count>
    if count = 0 && ~member(value, ["", field(choice, key)]) then []
    else
      element(
        "a",
        {.
          href = url("/", choice + Record(key, value) + {. skip = 0 .}),
          "aria-current" = if field(choice, key) = value then "true" else null
        .},
        [if value = "" then "all " + label else value, " ", plain("small", count)]
      )
  element("nav", {. "aria-label" = label .}, map(tab, "" : values))

def runs(store, choice) =
  val counts = store.counts()
  val found = store.newest(choice + {. limit = _perPage + 1 .})
  def row(run) = [
    plain("td", run.workflow),
    plain(
      "td",
      [
        _link(addressOf(run), if run.id = "" then "\"\"" else run.id),
        if run.error = null then [] else classed("div", "problem", run.error)
      ]
    ),
    plain("td", _badge(run.state)),
    _moment(run.created),
    classed(
      "td",
      "dim",
      if run.finished = null then "" else _duration(run.created.millisUntil(run.finished))
    )
  ]
  _page("Workflows", [
    plain("h1", "Workflows"),
    _tabs(
      "workflows", choice, "workflow", counts, sortUnique(map(lambda(each) = each.workflow, counts))
    ),
    _tabs(
      "states",
      choice,
      "state",
      filter(lambda(each) = member(choice.workflow, ["", each.workflow]), counts),
      _states
    ),
    element("form", {. action = "/" .}, [
      _hidden("workflow", choice.workflow),
      _hidden("state", choice.state),
      element(
        "input",
        {.
          name = "id",
          value = choice.id,
          placeholder = "The start of an id",
          "aria-label" = "The start of an id"
        .},
        []
      ),
      plain("button", "Find")
    ]),
    if found = [] then plain("p", "There are no such runs.")
    else
      _table(
        ["Workflow", "Run", "State", "Created (UTC)", "Took"],
        map(row, take(min(length(found), _perPage), found))
      ),
    _pager(
      lambda(skip) = url("/", choice + {. skip = skip .}),
      choice.skip,
      length(found) :> _perPage,
      ("Newer", "Older")
    )
  ])

{- One run -}

def _timeline(run, steps, now) =
  def endOf(step) = if step.state = "waiting" && ~wording.isFinished(run) then now else step.since
  val start = minimum(map(lambda(step) = step.began, steps))
  val whole = max(1, start.millisUntil(maximum(map(endOf, steps))))
  def share(ms) = ms * 990 / whole * 0.1
  def row(step) =
    step.began.millisUntil(endOf(step)) >took>
    (if step.state = "waiting" && wording.isFinished(run) then "abandoned" else step.state) >state>
    [
      plain("td", [classed("span", "dim", step.kind + " "), step.name]),
      plain("td", _badge(state)),
      classed(
        "td", "track " + state,
        plain(
          "svg",
          element(
            "rect",
            {.
              x = share(start.millisUntil(step.began)) + "%",
              width = 1 + share(max(took, 0)) + "%",
              height = "100%"
            .},
            []
          )
        )
      ),
      classed("td", "dim", _duration(took)),
      plain(
        "td",
        if wording.hasValue(step) then _value(step.value)
        else if step.kind = "sleep" then "until " + wording.time(step.value)
        else ""
      )
    ]
  _table(["Step", "State", "From " + start.format("%H:%M:%S"), "Took", "Value"], map(row, steps))

def _form(run, token, action, content) =
  element(
    "form",
    {. method = "post", action = action .},
    [_hidden("token", token), _hidden("workflow", run.workflow), _hidden("id", run.id), content]
  )

def _sender(run, token, waits) =
  def box(name, label, isChecked) =
    plain(
      "label",
      [
        element(
          "input",
          {. "type" = "checkbox", name = name, checked = if isChecked then "" else null .},
          []
        ),
        " " + label
      ]
    )
  (
    filter(lambda(step) = step.kind /= "sleep", waits) >first:_> first
    ; {. kind = "receive", name = "" .}
  ) >wanted>
  _form(run, token, "/send", [
    element(
      "input",
      {.
        name = "name",
        value = wording.addressOf(wanted),
        placeholder = "Name",
        "aria-label" = "Name",
        required = ""
      .},
      []
    ),
    element(
      "input", {. name = "value", placeholder = "Value", "aria-label" = "Value", size = 36 .}, []
    ),
    box("json", "as JSON", false),
    box("queue", "to a queue", wanted.kind = "next"),
    plain("button", "Send")
  ])

def _buttons(run, token) =
  def button(states, action, label) =
    if member(run.state, states) then _form(run, token, action, plain("button", label)) else []
  classed("div", "buttons", [
    button(["failed", "halted", "cancelled"], "/retry", "Retry"),
    button(["queued", "running", "failed"], "/cancel", "Cancel"),
    button(["cancelling", "failed"], "/terminate", "End without compensating")
  ])

def _facts(run, waits) =
  def fact(name, content) =
    plain("tr", [element("th", {. scope = "row" .}, name), plain("td", content)])
  plain("table", [
    fact("State", _badge(run.state)),
    fact("Created", wording.time(run.created)),
    if run.finished = null then [] else fact("Finished", wording.time(run.finished)),
    fact("Input", _value(run.input)),
    if run.state = "done" then fact("Result", _value(run.result)) else [],
    if run.error = null then [] else fact("Error", classed("code", "problem", run.error)),
    map(lambda(step) = fact("Waits for", wording.awaited(step)), waits)
  ])

def _messages(all) =
  def row(sent) = [
    plain("td", sent.name + (if sent.position = null then "" else " #" + (sent.position + 1))),
    _moment(sent.arrived),
    plain("td", _value(sent.value))
  ]
  if all = [] then []
  else [
    plain(
      "h2", if length(all) :> _perPage then "The last " + _perPage + " messages" else "Messages"
    ),
    _table(["Name", "Arrived (UTC)", "Value"], map(row, drop(max(length(all) - _perPage, 0), all)))
  ]

def run(store, shown, skip, token) =
  def from(first) = store.steps(shown.workflow, shown.id, first, _perPage)
  val steps = from(skip)
  val waits =
    wording.waits(
      shown,
      if shown.steps <= _perPage && skip = 0 then steps else from(max(shown.steps - _perPage, 0))
    )
  _page(shown.workflow + " " + shown.id, [
    plain(
      "h1",
      [
        _link("/", "Workflows"),
        " / ",
        _link(url("/", {. workflow = shown.workflow .}), shown.workflow),
        " / ",
        shown.id
      ]
    ),
    _facts(shown, waits),
    if wording.isFinished(shown) then [] else _sender(shown, token, waits),
    _buttons(shown, token),
    if steps = [] then [] else [plain("h2", "Steps"), _timeline(shown, steps, Instant())],
    _pager(
      lambda(first) = url("/run", {. workflow = shown.workflow, id = shown.id, skip = first .}),
      skip,
      shown.steps :> skip + _perPage,
      ("Earlier", "Later")
    ),
    _messages(store.messages(shown.workflow, shown.id))
  ])
