{- Finds a time for a meeting. Each invitee is mailed a form, and reminded once. The meeting is fixed
   as soon as a quorum has answered. It is a workflow: stop it and start it again, and the links still work.

   With no mail server configured the messages are printed: open their links to answer.
   Arguments: the quorum, the seconds before a reminder, and the invitees' addresses. -}

include "forms.inc"
include "mail.inc"
include "date.inc"

def invitation(week) =
  Form() >form> form.setTitle("Planning meeting") >>
  seqMap(form.addPart, [
    Mandatory(Textbox("name", "Your name")),
    DateTimeRangesField("free", "When could you meet for an hour?", week, 9, 17),
    Checkbox("remote", "I will join by video"),
    Button("send", "Send my times")
  ]) >> form

def ask(w, invitee, week, patience) =
  def mail(subject, text) =
    w.step(subject + " " + invitee, lambda() = SendMail(invitee, subject, text))
  SendDurableForm(w, invitee, invitation(week)) >sent>
  mail("When can you meet?", "Please choose your times: " + sent.getURL()) >>
  Let(
    sent.get()
    | w.sleep(invitee, patience) >> mail("Reminder: when can you meet?", sent.getURL()) >> stop
  )

def name(answer) = answer.get("name") + (if answer.get("remote") then " (by video)" else "")

def verdict([], _) = "No hour suits everyone who answered."
def verdict(earliest:_, answers) =
  earliest.getStart().format("We meet on %A %-d %B at %H:%M") + " with " +
    afold(lambda(a, b) = a + " and " + b, sort(map(name, answers))) + "."

def plan(w, (quorum, patience, invitees)) =
  w.step("today", Today) >today> DateTimeRange(today.plusDays(1), today.plusDays(8)) >week>
  firstOf(
    quorum, map(lambda(invitee) = lambda() = ask(w, invitee, week, patience), invitees)
  ) >answers>
  afold(lambda(a, b) = a.intersect(b), map(lambda(answer) = answer.get("free"), answers)) >common>
  verdict(common, answers) >text>
  w.step("announce", lambda() = SendMail(invitees, "The meeting", text)) >> text

val settings =
  Arguments() >q:s:first:others> (Read(q), Read(s) * 1000, first : others)
  ; (2, 60000, ["design@example.org", "sales@example.org", "support@example.org"])
val meetings = Workflow("meeting", plan)

-- Once it is over it is forgotten, so that the next start plans another.
finally(lambda() = meetings.run("next", settings), lambda() = meetings.forget("next"))
