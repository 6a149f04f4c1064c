//! Server-sent events, as the HTML standard has them (section 9.2.6).

use orcc_site::io::text::{MAX_LINE, Taken, TextBuffer};

pub struct Event {
    pub name: String,
    pub data: String,
    pub id: String,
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
}

impl Parser {
    /// Reads until an event is ready. One that the end of the stream cuts short is dropped.
    pub fn find(&mut self, buffer: &mut TextBuffer) -> Taken<()> {
        while self.data.len() <= MAX_LINE {
            if self.ready.is_some() {
                return Taken::Item(());
            }
            let line = match buffer.line().item() {
                Ok(line) => buffer.take(line),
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
                    }
                }
                _ => {}
            }
        }
        Taken::Failed(format!("an event is longer than {} MB", MAX_LINE >> 20))
    }
}
