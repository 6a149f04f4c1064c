//! The lines of the client protocol.

use std::borrow::Cow;
use std::io::{self, Write};

use json_event_parser::{JsonEvent, SliceJsonParser};

use super::message::Message;

/// The most that a server can be set to allow.
pub const MAX_PAYLOAD: usize = 64 << 20;
/// An `INFO` may list a large cluster.
const MAX_LINE: usize = 1 << 20;

#[derive(Default)]
pub struct Info {
    pub max_payload: Option<usize>,
    pub has_headers: bool,
    pub requires_tls: bool,
    pub offers_tls: bool,
    /// It is going to close its connections soon.
    pub is_lame_duck: bool,
    pub nonce: String,
    /// The hosts and ports of its cluster.
    pub peers: Vec<String>,
}

pub enum Operation {
    /// For the subscription of that number.
    Message(u64, Message),
    Info(Info),
    Ping,
    Pong,
    Ok,
    Error(String),
}

pub fn violation() -> io::Error {
    io::Error::other("it does not speak the NATS protocol")
}

fn info(text: &str) -> Option<Info> {
    let (mut info, mut key, mut depth) = (Info::default(), String::new(), 0);
    for event in SliceJsonParser::new(text.as_bytes()) {
        match (event.ok()?, key.as_str()) {
            (JsonEvent::StartObject, _) => depth += 1,
            (JsonEvent::EndObject, _) => depth -= 1,
            (JsonEvent::ObjectKey(name), _) if depth == 1 => key = name.into(),
            (JsonEvent::Number(digits), "max_payload") => info.max_payload = digits.parse().ok(),
            (JsonEvent::Boolean(truth), "headers") => info.has_headers = truth,
            (JsonEvent::Boolean(truth), "tls_required") => info.requires_tls = truth,
            (JsonEvent::Boolean(truth), "tls_available") => info.offers_tls = truth,
            (JsonEvent::Boolean(truth), "ldm") => info.is_lame_duck = truth,
            (JsonEvent::String(nonce), "nonce") => info.nonce = nonce.into(),
            (JsonEvent::String(peer), "connect_urls") => info.peers.push(peer.into()),
            _ => {}
        }
    }
    Some(info)
}

/// The subscription, the message without its content, and the sizes of its headers and of the whole.
fn envelope(fields: &str, has_headers: bool) -> Option<(u64, Message, usize, usize)> {
    let mut fields = fields.split_ascii_whitespace();
    let (subject, subscription) = (fields.next()?.into(), fields.next()?.parse().ok()?);
    let size = fields.next_back()?.parse().ok().filter(|&size| size <= 2 * MAX_PAYLOAD)?;
    let headers = if has_headers { fields.next_back()?.parse().ok()? } else { 0 };
    let reply = fields.next().unwrap_or_default().into();
    Some((subscription, Message { subject, reply, ..Message::default() }, usize::min(headers, size), size))
}

/// Checking first is several times quicker.
fn text(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

/// The first operation and its length, or `None` if it is not all there yet.
pub fn parse(input: &[u8]) -> io::Result<Option<(Operation, usize)>> {
    let Some(end) = input.iter().position(|&byte| byte == b'\n') else {
        return if input.len() > MAX_LINE { Err(violation()) } else { Ok(None) };
    };
    let (line, mut length) = (text(&input[..end]), end + 1);
    let line = line.trim_end_matches('\r');
    let (verb, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    let operation = match verb {
        "MSG" | "HMSG" => {
            let (subscription, mut message, headers, size) =
                envelope(rest, verb == "HMSG").ok_or_else(violation)?;
            let Some(content) = input.get(length..length + size + 2) else { return Ok(None) };
            message.headers = text(&content[..headers]).into();
            message.body = content[headers..size].into();
            length += content.len();
            Operation::Message(subscription, message)
        }
        "INFO" => Operation::Info(info(rest).ok_or_else(violation)?),
        "PING" => Operation::Ping,
        "PONG" => Operation::Pong,
        "+OK" => Operation::Ok,
        "-ERR" => Operation::Error(rest.trim().trim_matches('\'').into()),
        _ => return Err(violation()),
    };
    Ok(Some((operation, length)))
}

pub fn publish(out: &mut Vec<u8>, message: &Message) {
    let Message { subject, reply, headers, body } = message;
    let (verb, gap) =
        (if headers.is_empty() { "PUB " } else { "HPUB " }, if reply.is_empty() { "" } else { " " });
    [verb, subject, gap, reply].iter().for_each(|piece| out.extend_from_slice(piece.as_bytes()));
    _ = match headers.len() {
        0 => write!(out, " {}", body.len()),
        length => write!(out, " {length} {}", message.size()),
    };
    [b"\r\n", headers.as_bytes(), body, b"\r\n"].iter().for_each(|piece| out.extend_from_slice(piece));
}

pub fn subscribe(out: &mut Vec<u8>, number: u64, pattern: &str, queue: Option<&str>) {
    _ = match queue {
        Some(queue) => write!(out, "SUB {pattern} {queue} {number}\r\n"),
        None => write!(out, "SUB {pattern} {number}\r\n"),
    };
}

pub fn unsubscribe(out: &mut Vec<u8>, number: u64) {
    _ = write!(out, "UNSUB {number}\r\n");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_is_read_only_when_it_is_whole_however_its_fields_are_spaced() {
        let input = b"HMSG a.b 7  inbox 18 22\r\nNATS/1.0\r\nA: b\r\n\r\n1\r\n2\r\nPING\r\n";
        let Ok(Some((Operation::Message(7, message), length))) = parse(input) else { panic!() };
        assert_eq!(
            (&*message.reply, message.header("a"), &*message.body),
            ("inbox", Some("b"), &b"1\r\n2"[..])
        );
        assert_eq!(&input[length..], b"PING\r\n");
        assert!((0..length).all(|cut| matches!(parse(&input[..cut]), Ok(None))));
    }

    #[test]
    fn what_is_not_the_protocol_is_refused() {
        for input in ["HTTP/1.1 400\r\n", "MSG a\r\n", "MSG a 1 99999999999\r\n", "INFO {\r\n"] {
            assert!(parse(input.as_bytes()).is_err(), "{input}");
        }
    }
}
