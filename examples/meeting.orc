{- Finds a time for a meeting. Each invitee is mailed a form, and reminded once. The meeting is fixed
   as soon as a quorum has answered.

   With no mail server configured the messages are printed: open their links to answer.
   Arguments: the quorum, the seconds before a reminder, and the invitees' addresses. -}

include "forms.inc"
include "mail.inc"
include "date.inc"

val (quorum, patience, invitees) =
  Arguments() >q:s:first:others> (Read(q), Read(s) * 1000, first:others)
  ; (2, 60000, ["design@example.org", "sales@example.org", "support@example.org"])
val week = DateTimeRange(Today().plusDays(1), Today().plusDays(8))

def ask(invitee) =
  Form() >form> form.setTitle("Planning meeting") >>
  seqMap(form.addPart, [
    Mandatory(Textbox("name", "Your name")),
    DateTimeRangesField("free", "When could you meet for an hour?", week, 9, 17),
    Checkbox("remote", "I will join by video"),
    Button("send", "Send my times")
  ]) >>
  SendForm(form) >receiver>
  SendMail(invitee, "When can you meet?", "Please choose your times: " + receiver.getURL()) >>
  Let(receiver.get() | Rwait(patience) >> SendMail(invitee, "Reminder: when can you meet?", receiver.getURL()) >> stop)

def name(answer) = answer.get("name") + (if answer.get("remote") then " (by video)" else "")

def verdict([], _) = "No hour suits everyone who answered."
def verdict(earliest:_, answers) =
  earliest.getStart().format("We meet on %A %-d %B at %H:%M") + " with " + afold(lambda(a, b) = a + " and " + b, sort(map(name, answers))) + "."

firstOf(quorum, map(lambda(invitee) = lambda() = ask(invitee), invitees)) >answers>
afold(lambda(a, b) = a.intersect(b), map(lambda(answer) = answer.get("free"), answers)) >common>
verdict(common, answers) >text>
SendMail(invitees, "The meeting", text) >> text
