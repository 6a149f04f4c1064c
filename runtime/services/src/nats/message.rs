//! A message, and the values in its body.

use orcc_site::{Fault, Immediate, Value};

use crate::options::Options;
use crate::portable;

const VERSION: &str = "NATS/1.0";
/// A longer header is cut, so that an error can always be sent.
const MAX_HEADER: usize = 800;

#[derive(Clone, Default, Hash)]
pub struct Message {
    pub subject: String,
    /// Empty if none is wanted.
    pub reply: String,
    /// As on the wire, from the version to the blank line; or empty.
    pub headers: String,
    pub body: Vec<u8>,
}

impl Message {
    pub fn to(subject: impl Into<String>, body: impl Into<Vec<u8>>) -> Message {
        Message { subject: subject.into(), body: body.into(), ..Message::default() }
    }

    /// What a server says when no one is subscribed to a request's subject.
    pub fn no_responders(subject: String) -> Message {
        Message { subject, headers: format!("{VERSION} 503\r\n\r\n"), ..Message::default() }
    }

    pub fn is_no_responders(&self) -> bool {
        let status = self.headers.strip_prefix(VERSION).map(|rest| rest.trim_start_matches(' '));
        status.is_some_and(|status| status.starts_with("503"))
    }

    pub fn with(mut self, name: &str, value: &str) -> Message {
        self.headers.reserve(name.len() + value.len() + 16);
        match self.headers.len() {
            0 => self.headers.extend([VERSION, "\r\n"]),
            length => self.headers.truncate(length - "\r\n".len()),
        }
        self.headers.extend([name, ": "]);
        match &value[..value.floor_char_boundary(MAX_HEADER)] {
            kept if kept.bytes().all(|byte| byte >= b' ') => self.headers.push_str(kept),
            kept => self.headers.push_str(&kept.replace(char::is_control, " ")),
        }
        self.headers.push_str("\r\n\r\n");
        self
    }

    pub fn header(&self, wanted: &str) -> Option<&str> {
        self.headers.as_bytes().split(|&byte| byte == b'\n').find_map(|line| {
            let (name, rest) = line.split_at_checked(wanted.len())?;
            let value = rest.strip_prefix(b":").filter(|_| name.eq_ignore_ascii_case(wanted.as_bytes()))?;
            std::str::from_utf8(value.trim_ascii()).ok()
        })
    }

    /// What counts toward a server's limit.
    pub fn size(&self) -> usize {
        self.headers.len() + self.body.len()
    }

    /// Roughly what it takes to keep one.
    pub fn weight(&self) -> usize {
        self.size() + self.subject.len() + self.reply.len() + 256
    }
}

/// Who is to read a value, or has written it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Orc,
    Plain,
}

impl Dialect {
    pub fn write<'c>(self, call: &'c Immediate, value: Value<'c>) -> Result<String, Fault> {
        match self {
            Dialect::Orc => portable::write(call, value),
            Dialect::Plain => portable::write_plain(call, value),
        }
    }

    pub fn of(options: &Options) -> Result<Dialect, Fault> {
        Ok(if options.is_set("plain")? { Dialect::Plain } else { Dialect::Orc })
    }

    /// An empty body is a signal. The error says what is wrong with any other.
    pub fn read<'c>(self, call: &'c Immediate, body: &[u8]) -> Result<Value<'c>, String> {
        let read = if self == Dialect::Orc { portable::read } else { portable::read_plain };
        match std::str::from_utf8(body) {
            Ok("") => Ok(Value::SIGNAL),
            Ok(text) => read(call, text).map_err(|fault| fault.message),
            Err(_) => Err("cannot read the JSON: it is not UTF-8".into()),
        }
    }
}
