//! `SendMail`, over SMTP as the environment describes.

use std::time::Duration;

use lettre::message::Mailbox;
use lettre::message::header::{ContentType, MIME_VERSION_1_0};
use lettre::transport::smtp::authentication::Credentials;
use lettre::{Message, SmtpTransport, Transport};
use orcc_site::io::process;
use orcc_site::{Fault, Value, site};

use crate::causes;

/// For each step of the conversation.
const TIMEOUT: Duration = Duration::from_secs(60);

fn setting(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn mailbox(text: &str) -> Result<Mailbox, Fault> {
    text.parse().map_err(|_| Fault::invalid(format!("{text:?} is not a mail address")))
}

/// Reading the root certificates takes file I/O, so this belongs in the pool too.
fn transport(host: &str) -> Result<SmtpTransport, Fault> {
    let security = setting("ORC_SMTP_TLS").unwrap_or_else(|| "starttls".into());
    let credentials = setting("ORC_SMTP_USER")
        .map(|user| Credentials::new(user, setting("ORC_SMTP_PASSWORD").unwrap_or_default()));
    let builder = match &*security {
        "starttls" => SmtpTransport::starttls_relay(host),
        "implicit" => SmtpTransport::relay(host),
        "none" if credentials.is_some() => {
            return Err(Fault::invalid("ORC_SMTP_TLS is `none`, which would show the password"));
        }
        "none" => Ok(SmtpTransport::builder_dangerous(host)),
        _ => {
            return Err(Fault::invalid(format!(
                "ORC_SMTP_TLS is `{security}`, but must be `starttls`, `implicit` or `none`"
            )));
        }
    };
    let mut builder = builder
        .map_err(|error| Fault::outside(format!("cannot use TLS with {host}: {}", causes::of_mail(&error))))?
        .timeout(Some(TIMEOUT));
    if let Some(port) = setting("ORC_SMTP_PORT") {
        builder =
            builder
                .port(port.parse().map_err(|_| {
                    Fault::invalid(format!("ORC_SMTP_PORT is `{port}`, which is not a port"))
                })?);
    }
    Ok(credentials.into_iter().fold(builder, |builder, credentials| builder.credentials(credentials)).build())
}

site!(waiting send_mail, 3, |call| {
    let recipients = call.arg(0).as_str().map_or_else(|| call.texts(0), |one| Ok(vec![one.into()]))?;
    let mailboxes = recipients.iter().map(|each| mailbox(each)).collect::<Result<Vec<_>, _>>()?;
    let (subject, body) = (call.text(1)?, call.display(call.arg(2))?);
    if subject.contains(['\r', '\n']) {
        return Err(Fault::invalid("the subject has a line end in it").into());
    }
    let Some(host) = setting("ORC_SMTP_HOST") else {
        process::print(|out| {
            *out += &format!("To: {}\nSubject: {subject}\n\n{body}\n\n", recipients.join(", "))
        });
        return Ok(Value::SIGNAL);
    };
    let sender = setting("ORC_MAIL_FROM")
        .ok_or_else(|| Fault::invalid("set ORC_MAIL_FROM to the sender's address"))?;
    let sender = mailbox(&sender)?;
    let id = format!("<{:032x}@{}>", orcc_sites::random::secret()?, sender.email.domain());
    let message = mailboxes.into_iter().fold(Message::builder().from(sender), |message, to| message.to(to));
    let message = message.subject(subject).message_id(Some(id)).header(MIME_VERSION_1_0).header(ContentType::TEXT_PLAIN).body(body);
    let message = message.map_err(|_| Fault::invalid("a mail needs a recipient"))?;
    let io = call.io();
    let sending = io.blocking_under(io.duty(), move || {
        let sent = transport(&host)?.send(&message);
        sent.map_err(|error| {
            Fault::outside(format!("cannot send mail to {} through {host}: {}", recipients.join(", "), causes::of_mail(&error)))
        })
    });
    call.perform(sending, |_, _| Ok(Value::SIGNAL))
});
