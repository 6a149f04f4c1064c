--# Mail: `include "mail.inc"`

--| `SendMail(to, subject, body)` sends plain text to an address or a list of them, and publishes a signal once
--| the server has accepted it. With no server [configured](forms.md#mail), it prints the message.
--| A killed call is withdrawn if it has not started, and otherwise goes on.
site SendMail = "waiting send_mail" ::
  lambda(String, String, Top) :: Signal && lambda(List[String], String, Top) :: Signal
