//! Bytes that arrive in pieces, as text and lines.

use orcc_abi::encoding::Decoder;

/// The longest line that is buffered, in bytes.
pub const MAX_LINE: usize = 64 << 20;
/// The most that is read as one value, in bytes.
pub const MAX_WHOLE: usize = 1 << 30;

/// Turns bytes that arrive in pieces into text.
pub trait Decode {
    /// Appends what it can to `out`, even if there is an error after that. No bytes are the end of the input.
    fn decode(&mut self, bytes: &[u8], out: &mut String) -> Result<(), String>;

    /// Says, once, that the text differs from what was sent.
    fn take_flaw(&mut self) -> Option<String> {
        None
    }
}

impl Decode for Decoder {
    fn decode(&mut self, bytes: &[u8], out: &mut String) -> Result<(), String> {
        if bytes.is_empty() { self.finish(out) } else { self.feed(bytes, out) }
            .map_err(|error| error.to_string())
    }
}

/// Text that has been received but not yet taken.
pub struct TextBuffer {
    decoder: Box<dyn Decode>,
    text: String,
    /// How much of `text` has been taken, and how much after that is known to hold no line end.
    taken: usize,
    searched: usize,
    /// The last line ended with CR, so an LF that comes next belongs to it.
    after_return: bool,
    ended: bool,
    /// Why decoding stopped. It is reported once the text before it has been taken.
    failure: Option<String>,
}

/// What a buffer has to give.
pub enum Taken<T = Part> {
    Item(T),
    NeedMore,
    End,
    Failed(String),
}

/// A stretch at the start of a buffer, which stays there until it is [taken](TextBuffer::take).
pub struct Part {
    length: usize,
    /// That of the line end after it.
    ending: usize,
}

impl Part {
    /// With its line end.
    pub fn whole_length(&self) -> usize {
        self.length + self.ending
    }
}

impl<T> Taken<T> {
    /// The item, or else the same outcome for a reader of something else.
    pub fn item<U>(self) -> Result<T, Taken<U>> {
        match self {
            Taken::Item(item) => Ok(item),
            Taken::NeedMore => Err(Taken::NeedMore),
            Taken::End => Err(Taken::End),
            Taken::Failed(cause) => Err(Taken::Failed(cause)),
        }
    }
}

pub fn too_large() -> String {
    format!("it is larger than the limit of {} GB; read it a part at a time", MAX_WHOLE >> 30)
}

impl Default for TextBuffer {
    fn default() -> TextBuffer {
        TextBuffer::new(Box::new(Decoder::default()))
    }
}

impl TextBuffer {
    pub fn new(decoder: Box<dyn Decode>) -> TextBuffer {
        let (text, taken, searched, after_return, ended, failure) = Default::default();
        TextBuffer { decoder, text, taken, searched, after_return, ended, failure }
    }

    /// Adds bytes; an empty slice ends the input.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.text.drain(..std::mem::take(&mut self.taken));
        self.ended = bytes.is_empty();
        // No byte becomes more than three.
        let room =
            self.text.try_reserve(3 * bytes.len()).map_err(|_| "there is not the memory for it".into());
        if let Err(cause) = room.and_then(|()| self.decoder.decode(bytes, &mut self.text)) {
            self.fail(cause);
        }
    }

    pub fn take_flaw(&mut self) -> Option<String> {
        self.decoder.take_flaw()
    }

    /// Whether no more input is wanted.
    pub fn is_finished(&self) -> bool {
        self.ended || self.failure.is_some()
    }

    /// The bytes of text that have not been taken.
    pub fn size(&self) -> usize {
        self.text.len() - self.taken
    }

    pub fn fail(&mut self, cause: String) {
        self.failure = Some(cause);
    }

    /// Drops what is held, and has every later read fail.
    pub fn abandon(&mut self, cause: String) {
        (self.text, self.taken, self.searched, self.failure) = (String::new(), 0, 0, Some(cause));
    }

    /// What has not been taken.
    pub fn rest(&mut self) -> &str {
        if self.taken < self.text.len() && std::mem::take(&mut self.after_return) {
            self.taken += usize::from(self.text[self.taken..].starts_with('\n'));
        }
        &self.text[self.taken..]
    }

    /// Passes over so many bytes of the rest.
    pub fn consume(&mut self, length: usize) {
        (self.taken, self.searched) = (self.taken + length, 0);
    }

    /// Of a part that has just been found.
    pub fn take(&mut self, Part { length, ending }: Part) -> String {
        if self.ended && length == self.size() {
            self.text.drain(..std::mem::take(&mut self.taken));
            self.searched = 0;
            return std::mem::take(&mut self.text);
        }
        let text = self.text[self.taken..self.taken + length].to_owned();
        self.after_return = ending > 0 && self.text[self.taken + length..].starts_with('\r');
        self.consume(length + ending);
        text
    }

    /// Takes the part that `find` finds. `None` is the end, or that there is nothing yet.
    pub fn take_found(&mut self, find: impl Fn(&mut TextBuffer) -> Taken) -> Result<Option<String>, String> {
        match find(self) {
            Taken::Item(part) => Ok(Some(self.take(part))),
            Taken::Failed(cause) => Err(cause),
            Taken::End | Taken::NeedMore => Ok(None),
        }
    }

    /// What follows the rest.
    pub fn exhausted<T>(&self) -> Taken<T> {
        match &self.failure {
            Some(cause) => Taken::Failed(cause.clone()),
            None if self.ended => Taken::End,
            None => Taken::NeedMore,
        }
    }

    /// The next line, without its LF, CRLF or CR.
    pub fn line(&mut self) -> Taken {
        let searched = self.searched;
        let rest = self.rest();
        let (end, length) = (rest[searched..].find(['\n', '\r']).map(|end| searched + end), rest.len());
        match (end, self.exhausted()) {
            (Some(end), _) => {
                self.searched = end;
                Taken::Item(Part { length: end, ending: 1 })
            }
            (None, Taken::End) if length > 0 => Taken::Item(Part { length, ending: 0 }),
            (None, Taken::NeedMore) if length > MAX_LINE => {
                Taken::Failed(format!("a line is longer than {} MB", MAX_LINE >> 20))
            }
            (None, outcome) => {
                self.searched = length;
                outcome
            }
        }
    }

    /// Up to `characters` characters of what has arrived.
    pub fn some(&mut self, characters: usize) -> Taken {
        let rest = self.rest();
        let end = (characters < rest.len()).then(|| rest.char_indices().nth(characters)).flatten();
        match end.map_or(rest.len(), |(end, _)| end) {
            0 if rest.is_empty() => self.exhausted(),
            length => Taken::Item(Part { length, ending: 0 }),
        }
    }

    /// Everything up to the end of the input.
    pub fn all(&mut self) -> Taken {
        match (self.rest().len(), self.exhausted()) {
            (length, _) if length > MAX_WHOLE => Taken::Failed(too_large()),
            (length, Taken::End) => Taken::Item(Part { length, ending: 0 }),
            (_, outcome) => outcome,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_the_same_wherever_the_input_is_cut() {
        let bytes = "\u{feff}é\r\nb\rc\n\nlast".as_bytes();
        for size in 1..bytes.len() {
            let (mut buffer, mut pieces, mut lines) = (TextBuffer::default(), bytes.chunks(size), Vec::new());
            loop {
                match buffer.line() {
                    Taken::Item(line) => lines.push(buffer.take(line)),
                    Taken::NeedMore => buffer.feed(pieces.next().unwrap_or_default()),
                    Taken::End => break,
                    Taken::Failed(cause) => panic!("{cause}"),
                }
            }
            assert_eq!(lines, ["é", "b", "c", "", "last"]);
        }
    }
}
