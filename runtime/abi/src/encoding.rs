//! Text as people save it: UTF-8 with or without a byte-order mark, or UTF-16 with one. The
//! compiler reads source with this, and programs read their input with it.

use std::fmt;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    /// With the function that reads a unit in its byte order.
    Utf16(fn([u8; 2]) -> u16),
}

#[derive(Clone, Copy, PartialEq)]
enum Input {
    MayGoOn,
    Ended,
}

/// Decodes input that may arrive in pieces.
#[derive(Default)]
pub struct Decoder {
    encoding: Option<Encoding>,
    /// The start of a character or of a byte-order mark.
    pending: Vec<u8>,
    lines: usize,
}

#[derive(Debug, PartialEq)]
pub struct Undecodable {
    line: usize,
    cause: String,
}

impl fmt::Display for Undecodable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "line {} {}; save it as UTF-8", self.line, self.cause)
    }
}

pub fn decode(bytes: &[u8]) -> Result<String, Undecodable> {
    let (mut decoder, mut text) = (Decoder { pending: bytes.into(), ..Decoder::default() }, String::new());
    decoder.finish(&mut text).map(|()| text)
}

impl Decoder {
    /// Appends what can be decoded so far to `out`, even if there is an error after it.
    pub fn feed(&mut self, bytes: &[u8], out: &mut String) -> Result<(), Undecodable> {
        self.pending.extend_from_slice(bytes);
        self.decode(Input::MayGoOn, out)
    }

    /// The same, for what is left at the end of the input.
    pub fn finish(&mut self, out: &mut String) -> Result<(), Undecodable> {
        self.decode(Input::Ended, out)
    }

    fn decode(&mut self, input: Input, out: &mut String) -> Result<(), Undecodable> {
        let start = out.len();
        let result = match self.detect(input) {
            Ok(Some(Encoding::Utf8)) => self.decode_utf8(input, out),
            Ok(Some(Encoding::Utf16(unit))) => self.decode_utf16(unit, input, out),
            other => other.map(|_| ()),
        };
        self.lines += out[start..].matches('\n').count();
        result.map_err(|cause| Undecodable { line: self.lines + 1, cause })
    }

    fn detect(&mut self, input: Input) -> Result<Option<Encoding>, String> {
        if self.encoding.is_none() {
            let (encoding, mark) = match self.pending[..] {
                [] | [0xef] | [0xef, 0xbb] | [0xfe] | [0xff] if input == Input::MayGoOn => return Ok(None),
                [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err("is in UTF-32".into()),
                [1..=255, 0, 1..=255, 0, ..] | [0, 1..=255, 0, 1..=255, ..] => {
                    return Err("looks like UTF-16 without a byte-order mark".into());
                }
                [0xef, 0xbb, 0xbf, ..] => (Encoding::Utf8, 3),
                [0xfe, 0xff, ..] => (Encoding::Utf16(u16::from_be_bytes), 2),
                [0xff, 0xfe, ..] => (Encoding::Utf16(u16::from_le_bytes), 2),
                _ => (Encoding::Utf8, 0),
            };
            self.pending.drain(..mark);
            self.encoding = Some(encoding);
        }
        Ok(self.encoding)
    }

    fn decode_utf8(&mut self, input: Input, out: &mut String) -> Result<(), String> {
        let valid = self.pending.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        out.push_str(valid);
        self.pending.drain(..valid.len());
        match std::str::from_utf8(&self.pending) {
            Err(error) if input == Input::Ended || error.error_len().is_some() => Err(format!(
                "has the byte 0x{:02X}, which is not UTF-8 and may be a legacy encoding such as Windows-1252",
                self.pending[0]
            )),
            _ => Ok(()),
        }
    }

    /// A decoder from `encoding_rs` would link the tables of every legacy encoding into the program.
    fn decode_utf16(
        &mut self,
        unit: fn([u8; 2]) -> u16,
        input: Input,
        out: &mut String,
    ) -> Result<(), String> {
        let mut units: Vec<_> = self.pending.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        units.pop_if(|unit| (0xd800..0xdc00).contains(unit));
        self.pending.drain(..2 * units.len());
        for character in char::decode_utf16(units) {
            out.push(character.map_err(|_| "is not valid UTF-16")?);
        }
        if input == Input::Ended && !self.pending.is_empty() {
            Err("ends in the middle of a UTF-16 character".into())
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_decodes_a_byte_at_a_time() {
        let (mut decoder, mut text) = (Decoder::default(), String::new());
        for byte in "\u{feff}a😀é".encode_utf16().flat_map(u16::to_be_bytes) {
            decoder.feed(&[byte], &mut text).unwrap();
        }
        assert_eq!(text, "a😀é");
    }

    #[test]
    fn a_legacy_byte_is_named_with_its_line() {
        let message = decode(b"one\ncaf\xe9\n").unwrap_err().to_string();
        assert!(message.starts_with("line 2 has the byte 0xE9"), "{message}");
    }
}
