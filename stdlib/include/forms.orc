--# Forms: `include "forms.inc"`
--# [Forms and mail](forms.md) shows them in use.

import DateTime from "internal/calendar"

site _escape = "pure html_escape" :: lambda(String) :: String
site _token = "immediate secret_token" :: lambda() :: String

type _Submitted = List[(String, String)]
type _Reading = _Accepted(Top) | _Refused(String)

--| One part of a form.
type FormPart = {.
  key :: String,
  html :: lambda(String, _Submitted, String) :: String,
  read :: lambda(_Submitted) :: _Reading
.}

def _join(texts :: List[String]) :: String =
  foldl(lambda(a :: String, b :: String) = a + b, "", texts)

def _valueOf(String, _Submitted) :: String
def _valueOf(_, []) = ""
def _valueOf(key, (name, value):rest) = if name = key then value else _valueOf(key, rest)

def _attribute(name :: String, value :: String) :: String =
  " " + name + "=\"" + _escape(value) + "\""
def _checked(isChecked :: Boolean) :: String = if isChecked then " checked" else ""

def _problem(id :: String, error :: String) :: String =
  if error = "" then ""
  else "<p class=error" + _attribute("id", id + "-error") + ">" + _escape(error) + "</p>"

def _describedBy(id :: String, error :: String) :: String =
  if error = "" then "" else " aria-invalid=true" + _attribute("aria-describedby", id + "-error")

def _field(
  key :: String,
  label :: String,
  control :: lambda(String, String) :: String,
  read :: lambda(String) :: _Reading
) :: FormPart = {.
  key = key,
  html = lambda(id :: String, submitted :: _Submitted, error :: String) =
    "<div class=part><label" + _attribute("for", id) + ">" + _escape(label) + "</label>" +
      _problem(id, error) +
      control(
        _attribute("id", id) + _attribute("name", key) + _describedBy(id, error),
        _valueOf(key, submitted)
      ) + "</div>",
  read = lambda(submitted :: _Submitted) = read(_valueOf(key, submitted))
.}

def _input(kind :: String) = lambda(attributes :: String, value :: String) =
  "<input " + kind + attributes + _attribute("value", value) + ">"

--| A line of text, which may be left empty.
def Textbox(key :: String, label :: String) :: FormPart =
  _field(key, label, _input("type=text"), lambda(text :: String) = _Accepted(text))

--| Several lines of text.
def Textarea(key :: String, label :: String) :: FormPart =
  def control(attributes :: String, value :: String) =
    "<textarea rows=4" + attributes + ">\n" + _escape(value) + "</textarea>"
  _field(key, label, control, lambda(text :: String) = _Accepted(text.replace("\r\n", "\n")))

site _readNumber = "pure read_plain_number" :: lambda(String) :: Number

--| A number.
def NumberField(key :: String, label :: String) :: FormPart =
  _field(key, label, _input("type=number step=any required"), lambda(text :: String) =
    _Accepted(_readNumber(text)) ; _Refused("Enter a number.")
  )

--| A whole number.
def IntegerField(key :: String, label :: String) :: FormPart =
  def read(text :: String) =
    _readNumber(text) >n> Ift(Floor(n) = n) >> _Accepted(Floor(n))
    ; _Refused("Enter a whole number.")
  _field(key, label, _input("type=number required"), read)

--| The same part, but one that may not be left empty.
def Mandatory(part :: FormPart) :: FormPart =
  part + {.
    read = lambda(submitted :: _Submitted) =
      if _valueOf(part.key, submitted).trim() = "" then _Refused("This needs an answer.")
      else part.read(submitted)
  .}

def _flag(key :: String, html :: lambda(String, Boolean) :: String) :: FormPart = {.
  key = key,
  html = lambda(id :: String, submitted :: _Submitted, error :: String) =
    _problem(id, error) +
      html(
        _attribute("name", key) + " value=yes" + _describedBy(id, error),
        _valueOf(key, submitted) /= ""
      ),
  read = lambda(submitted :: _Submitted) = _Accepted(_valueOf(key, submitted) /= "")
.}

--| Its value is whether it was ticked.
def Checkbox(key :: String, label :: String) :: FormPart =
  _flag(key, lambda(attributes :: String, isTicked :: Boolean) =
    "<label class=\"part tick\"><input type=checkbox" + attributes + _checked(isTicked) + "> " +
      _escape(label) + "</label>"
  )

--| Submits the form. Its value is whether it was the one that was pressed. A form with none gets one.
def Button(key :: String, label :: String) :: FormPart =
  _flag(key, lambda(attributes :: String, _ :: Boolean) =
    "<button" + attributes + ">" + _escape(label) + "</button>"
  )

--| A grid of the hours within a range that lie between two hours of the day. Its value is the `Intervals` that were ticked.
def DateTimeRangesField(
  key :: String,
  label :: String,
  during :: Interval[DateTime],
  firstHour :: Integer,
  endHour :: Integer
) :: FormPart =
  def daysFrom(day :: DateTime) :: List[DateTime] =
    if day.millisUntil(during.getEnd()) :> 0 then day : daysFrom(day.plusDays(1)) else []
  val days = daysFrom(during.getStart().toLocalDate())
  val hours =
    if 0 <= firstHour && firstHour <: endHour && endHour <= 24 then range(firstHour, endHour)
    else
      Error(
        "the hours must rise from 0 or more to at most 24, but are " + firstHour + " and " + endHour
      )
  def slot(day :: DateTime, hour :: Integer) :: Interval[DateTime] =
    Interval(day.plusHours(hour), day.plusHours(hour + 1))
  def isOffered(slot :: Interval[DateTime]) :: Boolean = during.intersect(slot) = slot
  def name(slot :: Interval[DateTime]) :: String = slot.getStart().format("%FT%H")
  def isTicked(slot :: Interval[DateTime], submitted :: _Submitted) :: Boolean =
    member((key, name(slot)), submitted)
  def html(id :: String, submitted :: _Submitted, error :: String) :: String =
    def cell(slot :: Interval[DateTime]) :: String =
      if isOffered(slot)
      then
        "<td><label><input type=checkbox" + _attribute("name", key) +
          _attribute("value", name(slot)) + _checked(isTicked(slot, submitted)) +
          _attribute(
            "aria-label",
            slot.getStart().format("%A %-d %B, %H:%M") + slot.getEnd().format(" to %H:%M")
          ) + "></label>"
      else "<td>"
    def row(day :: DateTime) :: String =
      (if day.getDayOfWeek() :> 5 then "<tr class=weekend>" else "<tr>") + "<th scope=row>" +
        day.format("%a %-d %b") +
        _join(map(lambda(hour :: Integer) = cell(slot(day, hour)), hours))
    "<fieldset class=part" + _describedBy(id, error) + "><legend>" + _escape(label) + "</legend>" +
      "<p class=hint>Tick every hour that suits you, from " +
      during.getStart().format("%-d %B %Y") + " on.</p>" + _problem(id, error) +
      "<div class=grid><table><thead><tr><td>" +
      _join(map(lambda(hour :: Integer) = "<th scope=col>" + hour + ":00", hours)) +
      "<tbody>" + _join(map(row, days)) + "</table></div></fieldset>"
  def read(submitted :: _Submitted) :: _Reading =
    val slots =
      concat(
        map(lambda(day :: DateTime) = map(lambda(hour :: Integer) = slot(day, hour), hours), days)
      )
    val ticked =
      filter(
        lambda(slot :: Interval[DateTime]) = isOffered(slot) && isTicked(slot, submitted), slots
      )
    if length(ticked) =
      length(filter(lambda((name, _) :: (String, String)) = name = key, submitted))
    then
      _Accepted(
        foldl(
          lambda(all :: Intervals[DateTime], slot :: Interval[DateTime]) = all.union(slot),
          Intervals[DateTime](),
          ticked
        )
      )
    else _Refused("Choose among the hours that are shown.")
  days >> hours >> {. key = key, html = html, read = read .}

--| `addPart` adds a part after the others. `setTitle` gives the page its heading.
type Form = {.
  addPart :: lambda(FormPart) :: Signal,
  setTitle :: lambda(String) :: Signal,
  contents :: lambda() :: (String, List[FormPart])
.}

--| An empty form.
def Form() :: Form =
  val parts = Channel[FormPart]()
  val title = Ref("Your answer is needed")
  val keys = Map[String, Boolean]()
  def add(part :: FormPart) :: Signal =
    if keys.containsKey(part.key) then
      Error("the form already has a part with the key " + Write(part.key))
    else keys.put(part.key, true) >> parts.put(part)
  def contents() = parts.getAll() >all> seqMap(parts.put, all) >> (title?, all)
  {. addPart = add, setTitle = title.write, contents = contents .}

def _page(
  request :: ServerRequest, status :: Integer, title :: String, content :: String
) :: Signal =
  val style = _join([
    ":root{color-scheme:light dark;--ink:#1c2430;--soft:#556072;--line:#d5dae2;--back:#f3f5f8;--card:#fff;--accent:#1f56c4;--bad:#b3261e}",
    "@media(prefers-color-scheme:dark){:root{--ink:#e8ebf0;--soft:#aab3c2;--line:#3a4250;--back:#14171d;--card:#1e232c;--accent:#8fb4ff;--bad:#ffb4ab}}",
    "*{box-sizing:border-box}body{margin:0;padding:min(4vw,3rem) min(3vw,2rem);background:var(--back);color:var(--ink);font:1rem/1.5 system-ui,sans-serif}",
    "main{max-width:46rem;margin:auto;padding:min(5vw,2.5rem);background:var(--card);border:1px solid var(--line);border-radius:.75rem}",
    "h1{margin:0 0 1.25rem;font-size:1.6rem;line-height:1.25}.part{display:block;margin:0 0 1.5rem}fieldset{min-width:0;padding:0;border:0}",
    "legend,.part>label{display:block;padding:0;margin-bottom:.25rem;font-weight:600}.hint{margin:0 0 .75rem;color:var(--soft)}",
    ".error{margin:0 0 .5rem;color:var(--bad);font-weight:600}:focus-visible{outline:3px solid var(--accent);outline-offset:2px}",
    "input[type=text],input[type=number],textarea{width:100%;padding:.55rem .7rem;font:inherit;border:1px solid var(--soft);border-radius:.4rem}",
    "input[type=number]{max-width:12rem}input[type=checkbox]{width:1.2rem;height:1.2rem;margin:0;vertical-align:-.2rem;accent-color:var(--accent)}",
    ".tick input{margin-right:.35rem}.grid{overflow:auto;max-height:70vh}table{width:100%;border-spacing:0}td{padding:0;text-align:center}",
    "th{position:sticky;padding:.4rem;background:var(--card);font-size:.875rem;font-weight:500;white-space:nowrap}thead th{top:0;color:var(--soft)}",
    "tbody th{left:0;text-align:left}tbody td,tbody th{border-top:1px solid var(--line)}.weekend>*{background:var(--back)}",
    "td label{display:block;padding:.6rem;cursor:pointer}td:has(:checked){background:color-mix(in srgb,var(--accent) 18%,transparent)}",
    "button{margin-right:.5rem;padding:.65rem 1.5rem;font:inherit;font-weight:600;color:var(--card);background:var(--accent);border:0;border-radius:.4rem;cursor:pointer}"
  ])
  val html =
    "<!DOCTYPE html><html lang=en><meta charset=utf-8><meta name=viewport content=\"width=device-width,initial-scale=1\"><title>" +
      _escape(title) + "</title><style>" + style + "</style><main><h1>" + _escape(title) + "</h1>" +
      content + "</main></html>"
  -- The URL is the secret, so it must not leak to a cache, a frame or another site.
  request.respond(status, html, {.
    "content-type" = "text/html; charset=utf-8", "cache-control" = "no-store",
    "referrer-policy" = "no-referrer",
    "content-security-policy" =
      "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'"
  .})

def _formHtml(parts :: List[FormPart], submitted :: _Submitted, errors :: List[String]) :: String =
  def html(((part, error), index) :: ((FormPart, String), Integer)) =
    part.html("part" + index, submitted, error)
  val fields = _join(map(html, zip(zip(parts, errors), range(0, length(parts)))))
  (
    if _join(errors) = "" then ""
    else
      "<p class=error role=alert>Nothing has been sent yet. Please correct the answers marked below.</p>"
  ) +
    "<form method=post>" + fields +
    (if fields.contains("<button") then "" else "<button>Submit</button>") + "</form>"

--| `get(key)` publishes the value of that part.
type FormResponse = {. get :: lambda(String) :: Top .}

def _readings(parts :: List[FormPart], submitted :: _Submitted) :: List[_Reading] =
  map(lambda(part :: FormPart) = part.read(submitted), parts)

def _response(parts :: List[FormPart], submitted :: _Submitted) :: FormResponse =
  _readings(parts, submitted) >readings> {.
    get = lambda(key :: String) =
      each(zip(parts, readings)) >(part, _Accepted(value))> Ift(part.key = key) >> value
      ; Error("the form has no part with the key " + Write(key))
  .}

-- Where a form's one answer goes. `send` halts if it has another.
type _Inbox = {. send :: lambda(_Submitted) :: Signal, isFull :: lambda() :: Boolean .}

def _answerForm(
  request :: ServerRequest, (title, parts) :: (String, List[FormPart]), inbox :: _Inbox
) :: Signal =
  def closed() =
    _page(
      request, 409, "Already answered",
      "<p>This form has been answered, and takes only one answer.</p>"
    )
  def errorOf(reading :: _Reading) :: String = reading >_Refused(error)> error ; ""
  def receive(submitted :: _Submitted) :: Signal =
    map(errorOf, _readings(parts, submitted)) >errors>
    if _join(errors) /= "" then _page(request, 422, title, _formHtml(parts, submitted, errors))
    else
      (
        inbox.send(submitted) >>
        _page(
          request, 200, "Thank you",
          "<p>Your answer has been received. You can close this page.</p>"
        )
        ; closed()
      )
  if inbox.isFull() then closed()
  else if request.method = "POST" then receive(readForm(request.body))
  else _page(request, 200, title, _formHtml(parts, [], map(lambda(_ :: FormPart) = "", parts)))

-- Forms share a server, which starts with the first. There is another only for links that were sent with another port.
val _forms = Map[String, lambda(ServerRequest) :: Signal]()
val _formServers = Map[Integer, HTTPServer]()
val _formLock = Semaphore(1)

-- On the port that is configured, or else on this one, which may be 0 for any.
def _serverForForms(otherwise :: Integer) :: HTTPServer =
  val port =
    (Environment("ORC_FORMS_PORT") ; "0") >text>
    (_readNumber(text) ; Error("ORC_FORMS_PORT is not a number")) >n>
    (if n = 0 then otherwise else Floor(n))
  def start() :: HTTPServer =
    HTTPServer(
      port, {. host = (Environment("ORC_FORMS_HOST") ; "127.0.0.1"), maxBody = 1048576 .}
    ) >server>
    _formServers.put(server.port, server) >> _formServers.putIfAbsent(0, server) >> server
  MakeSite(lambda() =
    withLock(_formLock, lambda() =
      if _formServers.containsKey(port) then _formServers.get(port) else start()
    )
  )()

def _routeForm(request :: ServerRequest) :: Signal =
  if _forms.containsKey(request.path) then _forms.get(request.path)(request)
  else _page(request, 404, "No such form", "<p>Check that the whole link was copied.</p>")

def _serveForms(server :: HTTPServer) :: Bot =
  MakeSite(_routeForm) >route> repeat(server.accept) >request> route(request) >> stop

def _formLink(server :: HTTPServer, token :: String) :: String =
  (Environment("ORC_FORMS_URL") ; "http://127.0.0.1:" + server.port) >base>
  base + (if base.endsWith("/") then "" else "/") + token

--| `getURL()` is an unguessable address, and `get()` waits for the one answer. Pages are served while any `get()`
--| is waiting, so a form that nobody waits for does not keep the program running. A killed `get` leaves the response for the next.
type SentForm = {. getURL :: lambda() :: String, get :: lambda() :: FormResponse .}

--| Puts the form on the web.
def SendForm(form :: Form) :: SentForm =
  val answer = Cell[_Submitted]()
  val inbox = {. send = answer.write, isFull = lambda() = answer.readD() >> true ; false .}
  _serverForForms(0) >server> form.contents() >(_, parts) as contents> _token() >token>
  _forms.put("/" + token, lambda(request :: ServerRequest) =
    _answerForm(request, contents, inbox)
  ) >> {.
    getURL = lambda() = _formLink(server, token),
    get = lambda() = Let(answer? | _serveForms(server)) >submitted> _response(parts, submitted)
  .}

--| The same in a workflow, where the link and the answer outlast a restart. It takes the name for a step and for a message.
--| Call it outside any step, since the page is served by the run.
def SendDurableForm(w :: WorkflowRun, name :: String, form :: Form) :: SentForm =
  val (answer, turn) = (Cell[_Submitted](), Semaphore(1))
  def receive() :: _Submitted =
    withLock(turn, lambda() =
      answer.readD() ; w.receive(name) >submitted> answer := submitted >> submitted
    )
  def open(port :: Integer) :: HTTPServer =
    try _serverForForms(port)
    catch (cause) Error("the form " + Write(name) + " cannot be served: " + cause.getMessage())
  w.step(name, lambda() = (open(0).port, _token())) >(port, token)> open(port) >server>
  form.contents() >(_, parts) as contents>
  _forms.put("/" + token, lambda(request :: ServerRequest) =
    _answerForm(request, contents, w.inbox(name))
  ) >> {.
    getURL = lambda() = _formLink(server, token),
    get = lambda() = Let(receive() | _serveForms(server)) >submitted> _response(parts, submitted)
  .}
