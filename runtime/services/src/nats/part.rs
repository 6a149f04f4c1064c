//! What a caller and a worker say to each other. Programs of different releases meet, so a form may be added but never changed.

use orcc_site::{ErrorClass, Fault};

use super::hub::Hub;
use super::message::Message;

/// On a request from Orc: `CALLER.NUMBER`.
pub const CALL: &str = "Orc-Call";
/// On a request whose body is the list of its arguments.
pub const ARGUMENTS: &str = "Orc-Arguments";
/// On a request from Orc whose body is ordinary JSON. Every reply to it is numbered, which tells it from another language's.
pub const PLAIN: &str = "Orc-Plain";
const PART: &str = "Orc-Part";
const ERROR: &str = "Nats-Service-Error";
const CODE: &str = "Nats-Service-Error-Code";
const CLASS: &str = "Orc-Error";

/// A worker pauses a call that has sent this many parts, or bytes, which the caller has yet to take.
pub const WINDOW: Load = Load { parts: 1024, bytes: 1 << 20 };
/// The last word of the subject on which a caller hears that its calls are alive.
pub const ALIVE: &str = "alive";
/// In a report, in place of the number of parts taken.
pub const KILLED: &str = "x";

#[derive(Clone, Copy, Default)]
pub struct Load {
    pub parts: u64,
    pub bytes: usize,
}

pub fn inbox(caller: &str, word: &str) -> String {
    ["_INBOX", caller, word].join(".")
}

/// Where every worker of a site hears its callers' reports: `CALLER NUMBER:TAKEN NUMBER:x …`.
pub fn reports_on(site: &str) -> String {
    format!("_ORC.calls.{site}")
}

/// Sends words after a heading, in as many messages as that takes.
pub fn send_words(
    hub: &Hub,
    send: fn(&Hub, Message),
    subject: &str,
    heading: &str,
    words: impl IntoIterator<Item = String>,
) {
    let (limit, mut body) = (hub.max_payload.get().min(64 << 10), heading.to_owned());
    for word in words {
        if body.len() + 1 + word.len() > limit {
            send(hub, Message::to(subject, std::mem::replace(&mut body, heading.into())));
        }
        body.extend([" ", &word]);
    }
    if body.len() > heading.len() {
        send(hub, Message::to(subject, body));
    }
}

/// Why a worker has no value to send, as HTTP would number it.
#[derive(Clone, Copy)]
pub enum Code {
    Malformed = 400,
    Halted = 404,
    Error = 500,
    OutsideFailure = 502,
    Unavailable = 503,
}

pub enum Part {
    Value(Vec<u8>),
    /// An exception that is not an error, and a description for those who cannot catch it.
    Thrown(Vec<u8>, String),
    /// One branch has failed.
    Error(Fault),
    End,
}

pub fn refusal(reply: &str, code: Code, description: &str) -> Message {
    Message::to(reply, "").with(ERROR, description).with(CODE, &(code as u16).to_string())
}

impl Part {
    /// As one of a series, which a reply that has no number would end.
    pub fn numbered(self, reply: &str, number: u64) -> Message {
        let (kind, message) = match self {
            Part::Value(body) => ("value", Message::to(reply, body)),
            Part::Thrown(body, _) => ("thrown", Message::to(reply, body)),
            Part::Error(fault) => {
                ("error", Part::Error(fault.clone()).alone(reply).with(CLASS, fault.class.name()))
            }
            Part::End => ("end", Message::to(reply, "")),
        };
        message.with(PART, &format!("{number} {kind}"))
    }

    /// As the one reply that any client understands.
    pub fn alone(self, reply: &str) -> Message {
        match self {
            Part::Value(body) => Message::to(reply, body),
            Part::Thrown(body, description) => Message { body, ..refusal(reply, Code::Error, &description) },
            Part::Error(fault) if fault.is_outside() => refusal(reply, Code::OutsideFailure, &fault.message),
            Part::Error(fault) => refusal(reply, Code::Error, &fault.message),
            Part::End => refusal(reply, Code::Halted, "it halted without a value"),
        }
    }

    /// A reply to a call of `site`, and its number if it is one of a series.
    pub fn of(message: Message, site: &str) -> (Part, Option<u64>) {
        let series = message.header(PART).and_then(|part| part.split_once(' '));
        let (number, kind) = series.and_then(|(number, kind)| Some((number.parse().ok()?, kind))).unzip();
        let (description, code) = (message.header(ERROR), message.header(CODE));
        let part = match kind {
            Some("value") => Part::Value(message.body),
            Some("thrown") => Part::Thrown(message.body, String::new()),
            Some("end") => Part::End,
            Some(_) => {
                let mut fault = Fault::outside(format!(
                    "`{site}` failed: {}",
                    description.unwrap_or("its reply is of an unknown kind")
                ));
                if code.and_then(|code| code.parse().ok()) == Some(Code::Error as u16) {
                    fault = Fault::invalid(fault.message);
                }
                fault.class = message.header(CLASS).and_then(ErrorClass::named).unwrap_or(fault.class);
                Part::Error(fault)
            }
            None if message.is_no_responders() => {
                Part::Error(Fault::outside(format!("no worker offers `{site}`")))
            }
            None if description.or(code).is_some() => Part::Error(Fault::outside(format!(
                "`{site}` answered with error {}: {}",
                code.unwrap_or("?"),
                description.unwrap_or_default()
            ))),
            None => Part::Value(message.body),
        };
        (part, number)
    }
}
