-- `orcc workflows ui`. Any page in the browser can make requests of loopback, so those that change something need a token from one
-- of ours. Another site cannot read that, unless it has its own name lead here, which the check of the host stops.

import "./actions"
import "./pages"
import "./style"
import fail from "./wording"

val token = base64Url(RandomBytes(24))

val safeguards = {.
  "content-security-policy" =
    "default-src 'none'; style-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
  "x-content-type-options" = "nosniff",
  "referrer-policy" = "same-origin",
  "cache-control" = "no-store"
.}

def reply(request, status, page) =
  request.respond(status, page, safeguards + {. "content-type" = "text/html; charset=utf-8" .})

-- The port may be another, through a tunnel.
def isForUs(request) =
  fieldOr(request.headers, "host", "").matches("(127\\.0\\.0\\.1|localhost|\\[::1\\])(:[0-9]+)?")

def isFromUs(request, form) =
  secureEqual(fieldOr(form, "token", ""), token) &&
    fieldOr(request.headers, "sec-fetch-site", "same-origin") = "same-origin"

def text(fields, key) = fieldOr(fields, key, "")
def count(fields, key) =
  if text(fields, key).matches("[0-9]{1,15}") then Read(text(fields, key)) else 0

def withRun(store, request, fields, act) =
  def given(Some(run)) = act(run)
  def given(None()) =
    reply(
      request,
      404,
      pages.problem("There is no run " + Write(text(fields, "id")) + " of that workflow.", "/")
    )
  given(Some(store.run(text(fields, "workflow"), text(fields, "id"))) ; None())

def act(store, run, "/send", form) =
  actions.send(store, run, {.
    name = text(form, "name"),
    text = text(form, "value"),
    isJson = text(form, "json") /= "",
    isQueued = text(form, "queue") /= ""
  .})
def act(store, run, "/cancel", _) = actions.cancel(store, run, false)
def act(store, run, "/terminate", _) = actions.cancel(store, run, true)
def act(store, run, "/retry", _) = actions.retry(store, run)

def press(store, request) =
  foldl(
    lambda(fields, (key, value)) = fields + Record(key, value), {. .}, readForm(request.body)
  ) >form>
  if ~isFromUs(request, form) then
    reply(
      request,
      403,
      pages.problem(
        "That did not come from these pages, or they were loaded before a restart.", "/"
      )
    )
  else
    withRun(store, request, form, lambda(run) =
      try
        act(store, run, request.path, form) >>
        request.respond(303, "", {. location = pages.addressOf(run) .})
      catch (actions.Refusal(why)) reply(request, 409, pages.problem(why, pages.addressOf(run)))
      catch (cause) reply(request, 409, pages.problem(cause.getMessage(), pages.addressOf(run)))
    )

def answer(_, request, _, _) if (~isForUs(request)) =
  request.respond(403, "These pages are served only to localhost.\n")
def answer(_, request, "GET", "/style.css") =
  request.respond(200, style.sheet, {. "content-type" = "text/css" .})
def answer(store, request, "GET", "/") =
  request.query >query>
  {.
    workflow = text(query, "workflow"),
    state = text(query, "state"),
    id = text(query, "id"),
    skip = count(query, "skip")
  .} >choice>
  reply(request, 200, pages.runs(store, choice))
def answer(store, request, "GET", "/run") =
  withRun(store, request, request.query, lambda(run) =
    reply(request, 200, pages.run(store, run, count(request.query, "skip"), token))
  )
def answer(store, request, "POST", path) if (
  member(path, ["/send", "/cancel", "/terminate", "/retry"])
) = press(store, request)
def answer(_, request, _, _) = reply(request, 404, pages.problem("There is no such page.", "/"))

def open(url, port) =
  try ((if url = "" then WorkflowStore() else WorkflowStore(url)), HTTPServer(Read(port)))
  catch (cause) fail(cause.getMessage())

Arguments() >[url, port]> open(url, port) >(store, server)>
Println("http://127.0.0.1:" + server.port + "/") >>
Requests(server) >request>
(
  try answer(store, request, request.method, request.path)
  catch (cause) reply(request, 500, pages.problem(cause.getMessage(), "/"))
) >> stop
