//! Server-sent events, as the HTML standard has them (section 9.2.6).

use orcc_site::io::text::{MAX_LINE, Taken, TextBuffer};

use super::client::EXCERPT_BYTES;

pub struct Event {
    pub name: String,
    pub data: String,
    pub id: String,
}

/// What a reply's content type says that it is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Claim {
    Events,
    /// Plain text or nothing, which is what a careless server says of them.
    #[default]
    Vague,
    SomethingElse,
}

/// The fields of the event that is arriving. The id lasts until another is sent.
#[derive(Default)]
pub struct Parser {
    name: String,
    /// Each line with a line end after it.
    data: String,
    id: String,
    /// One that has arrived whole, until it is taken.
    pub ready: Option<Event>,
    pub claim: Claim,
    has_had_event: bool,
    /// Until then: the start of the text, and whether a line of it is no field.
    start: String,
    has_stray_line: bool,
}

impl Parser {
    /// The start of the text, if by now it is plainly not events.
    pub fn other_text(&self, buffer: &mut TextBuffer) -> Option<String> {
        let signs = [
            self.has_stray_line,
            self.claim == Claim::SomethingElse,
            matches!(buffer.exhausted::<()>(), Taken::End),
        ];
        let is_other = !self.has_had_event && signs.into_iter().filter(|&sign| sign).count() >= 2;
        is_other
            .then(|| buffer.rest())
            .map(|rest| [&self.start, &rest[..rest.floor_char_boundary(EXCERPT_BYTES)]].concat())
    }

    /// Reads until an event is ready. One that the end of the stream cuts short is dropped.
    pub fn find(&mut self, buffer: &mut TextBuffer) -> Taken<()> {
        while self.data.len() <= MAX_LINE {
            if self.ready.is_some() {
                return Taken::Item(());
            }
            let line = match buffer.line().item() {
                Ok(line) => {
                    if !self.has_had_event && self.start.len() < EXCERPT_BYTES {
                        self.start += &buffer.rest()[..line.whole_length()];
                    }
                    buffer.take(line)
                }
                Err(outcome) => return outcome,
            };
            let (field, value) = line.split_once(':').unwrap_or((&line, ""));
            match (field, value.strip_prefix(' ').unwrap_or(value)) {
                ("event", name) => self.name = name.into(),
                ("data", data) => self.data.extend([data, "\n"]),
                ("id", id) if !id.contains('\0') => self.id = id.into(),
                _ if line.is_empty() => {
                    let (name, mut data) = (std::mem::take(&mut self.name), std::mem::take(&mut self.data));
                    if data.pop().is_some() {
                        let name = if name.is_empty() { "message".into() } else { name };
                        self.ready = Some(Event { name, data, id: self.id.clone() });
                        self.has_had_event = true;
                    }
                }
                ("" | "id" | "retry", _) => {}
                _ => self.has_stray_line |= self.claim != Claim::Events || line.starts_with(['{', '[', '<']),
            }
        }
        Taken::Failed(format!("an event is longer than {} MB", MAX_LINE >> 20))
    }
}
