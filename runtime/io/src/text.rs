//! Bytes that arrive in pieces, as text and lines.

use orcc_abi::encoding::Decoder;

/// The longest line that is buffered, in bytes.
pub const MAX_LINE: usize = 64 << 20;

/// Text that has been received but not yet taken.
#[derive(Default)]
pub struct TextBuffer {
    decoder: Decoder,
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
pub enum Taken {
    Text(String),
    NeedMore,
    End,
    Failed(String),
}

impl TextBuffer {
    /// Adds bytes; an empty slice ends the input.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.text.drain(..std::mem::take(&mut self.taken));
        self.ended = bytes.is_empty();
        let decoded = if self.ended {
            self.decoder.finish(&mut self.text)
        } else {
            self.decoder.feed(bytes, &mut self.text)
        };
        if let Err(error) = decoded {
            self.fail(error.to_string());
        }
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

    fn rest(&mut self) -> &str {
        if self.taken < self.text.len() && std::mem::take(&mut self.after_return) {
            self.taken += usize::from(self.text[self.taken..].starts_with('\n'));
        }
        &self.text[self.taken..]
    }

    fn take(&mut self, length: usize, skip: usize) -> Taken {
        let text = self.text[self.taken..self.taken + length].to_owned();
        (self.taken, self.searched) = (self.taken + length + skip, 0);
        Taken::Text(text)
    }

    fn exhausted(&self) -> Taken {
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
                self.after_return = self.text[self.taken + end..].starts_with('\r');
                self.take(end, 1)
            }
            (None, Taken::End) if length > 0 => self.take(length, 0),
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
        match rest.char_indices().nth(characters).map_or(rest.len(), |(end, _)| end) {
            0 if rest.is_empty() => self.exhausted(),
            length => self.take(length, 0),
        }
    }

    /// Everything up to the end of the input.
    pub fn all(&mut self) -> Taken {
        match (self.rest().len(), self.exhausted()) {
            (length, Taken::End) => self.take(length, 0),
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
                    Taken::Text(line) => lines.push(line),
                    Taken::NeedMore => buffer.feed(pieces.next().unwrap_or_default()),
                    Taken::End => break,
                    Taken::Failed(cause) => panic!("{cause}"),
                }
            }
            assert_eq!(lines, ["é", "b", "c", "", "last"]);
        }
    }
}
