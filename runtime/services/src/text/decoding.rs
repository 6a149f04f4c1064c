//! Reading bytes from the outside as text, or as `Bytes`.

use encoding_rs::{DecoderResult, Encoding, UTF_8};
use orcc_site::io::text::{Decode, TextBuffer};
use orcc_site::{Fault, Pure, Value, check_text_size};
use orcc_sites::bytes;

use super::charset::{Charset, DECLARATION_BYTES, declared_label};

/// What data from the outside becomes.
#[derive(Clone, Copy)]
pub enum Form {
    /// With its encoding, if that has been stated. A byte-order mark overrules it.
    Text(Option<Charset>),
    Bytes,
}

/// Where it comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// It can be read again in the right way, so a byte that does not fit is a failure.
    File,
    /// Such a byte becomes U+FFFD, with a warning, since failing would lose the rest for good.
    Body,
    /// The same; and a pipe or a socket is not a document that could declare its encoding.
    Stream,
}

impl Form {
    fn decoder(self, kind: Kind) -> Box<dyn Decode> {
        match self {
            Form::Text(stated) => Box::new(Transcoder {
                kind,
                stated,
                state: State::Opening(Vec::new()),
                lines: 0,
                flaw: Flaw::None,
            }),
            Form::Bytes => Box::new(CodePoints),
        }
    }

    pub fn buffer(self, kind: Kind) -> TextBuffer {
        TextBuffer::new(self.decoder(kind))
    }

    /// With how the text differs from what was sent, if it does.
    pub fn decode_whole(self, kind: Kind, bytes: &[u8]) -> Result<(String, Option<String>), String> {
        let (mut decoder, mut text) = (self.decoder(kind), String::with_capacity(bytes.len()));
        if !bytes.is_empty() {
            decoder.decode(bytes, &mut text)?;
        }
        decoder.decode(&[], &mut text)?;
        Ok((text, decoder.take_flaw()))
    }

    /// The value of what one of its decoders has given.
    pub fn store<'c>(self, call: &'c Pure, decoded: &str) -> Result<Value<'c>, Fault> {
        check_text_size(decoded.len())?;
        Ok(match self {
            Form::Text(_) => call.string(decoded),
            Form::Bytes => bytes::of_code_points(call, call.string(decoded)),
        })
    }
}

/// Gives each byte as the character of that number, which is how `Bytes` holds it.
struct CodePoints;

impl Decode for CodePoints {
    fn decode(&mut self, bytes: &[u8], out: &mut String) -> Result<(), String> {
        out.push_str(&encoding_rs::mem::decode_latin1(bytes));
        Ok(())
    }
}

enum State {
    /// The first bytes, until there are enough to tell the encoding.
    Opening(Vec<u8>),
    /// A file that says nothing of its encoding, for which this has the best advice.
    Unicode(orcc_abi::encoding::Decoder),
    Known(encoding_rs::Decoder),
}

enum Flaw {
    None,
    Found(String),
    Told,
}

struct Transcoder {
    kind: Kind,
    stated: Option<Charset>,
    state: State,
    lines: usize,
    flaw: Flaw,
}

impl Transcoder {
    fn is_undecided(&self, opening: &[u8]) -> bool {
        let may_declare =
            self.kind != Kind::Stream && self.stated.is_none() && opening.len() < DECLARATION_BYTES;
        let is_in_declaration =
            b"<?xml".starts_with(&opening[..opening.len().min(5)]) && !opening.contains(&b'>');
        [&b"\xef\xbb\xbf"[..], b"\xff\xfe", b"\xfe\xff"].iter().any(|mark| mark.starts_with(opening))
            || may_declare && is_in_declaration
    }

    fn decide(&mut self, opening: &[u8]) -> Result<State, String> {
        let is_utf32 = matches!(opening, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]);
        // Binary output may start like UTF-16 by chance; real text soon has a space or a line end.
        let is_chance = self.kind == Kind::Stream && self.stated.is_none() && !opening.contains(&0);
        let marked = Encoding::for_bom(opening).map(|(encoding, _)| encoding);
        let marked = marked.filter(|&encoding| !is_utf32 && (encoding == UTF_8 || !is_chance));
        let mut known = marked.or(self.stated.map(|charset| charset.encoding));
        if let Some(label) =
            (known.is_none() && self.kind != Kind::Stream).then(|| declared_label(opening)).flatten()
        {
            known = Charset::for_label(&label).map(|charset| charset.encoding);
            if known.is_none() && !opening.is_ascii() {
                self.note(format!("it declares the encoding {label:?}, which is not supported"))?;
            }
        }
        Ok(match known {
            None if self.kind == Kind::File => State::Unicode(Default::default()),
            _ => State::Known(known.unwrap_or(UTF_8).new_decoder_with_bom_removal()),
        })
    }

    fn note(&mut self, flaw: String) -> Result<(), String> {
        match self.flaw {
            _ if self.kind == Kind::File => return Err(flaw),
            Flaw::None => self.flaw = Flaw::Found(flaw),
            _ => {}
        }
        Ok(())
    }

    fn decode_known(&mut self, mut bytes: &[u8], out: &mut String) -> Result<(), String> {
        // The crate goes over all the spare room that it is given, so that is kept small.
        let (is_last, mut piece) = (bytes.is_empty(), String::with_capacity(16 + bytes.len().min(16 << 10)));
        while let State::Known(decoder) = &mut self.state {
            let (outcome, read) = decoder.decode_to_string_without_replacement(bytes, &mut piece, is_last);
            let name = decoder.encoding().name();
            out.push_str(&piece);
            if let Flaw::None = self.flaw {
                self.lines += piece.matches('\n').count();
            }
            piece.clear();
            bytes = &bytes[read..];
            match outcome {
                DecoderResult::InputEmpty => break,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => {
                    if let Flaw::None = self.flaw {
                        self.note(format!("line {} has bytes that are not {name}", self.lines + 1))?;
                    }
                    out.push(char::REPLACEMENT_CHARACTER);
                }
            }
        }
        Ok(())
    }
}

impl Decode for Transcoder {
    fn decode(&mut self, bytes: &[u8], out: &mut String) -> Result<(), String> {
        match &mut self.state {
            State::Opening(earlier) => {
                let joined = (!earlier.is_empty()).then(|| [earlier, bytes].concat());
                let opening = joined.as_deref().unwrap_or(bytes);
                if !bytes.is_empty() && self.is_undecided(opening) {
                    self.state = State::Opening(opening.into());
                    return Ok(());
                }
                self.state = self.decide(opening)?;
                self.decode(opening, out)?;
                if bytes.is_empty() && !opening.is_empty() { self.decode(&[], out) } else { Ok(()) }
            }
            State::Unicode(decoder) => {
                Decode::decode(decoder, bytes, out).map_err(|cause| cause + ", or pass its `encoding`")
            }
            State::Known(_) => self.decode_known(bytes, out),
        }
    }

    fn take_flaw(&mut self) -> Option<String> {
        let Flaw::Found(flaw) = &self.flaw else { return None };
        let told = format!("{flaw}; U+FFFD stands for each that does not fit");
        self.flaw = Flaw::Told;
        Some(told)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_is_the_same_wherever_the_input_is_cut() {
        for (bytes, expected) in [
            (&b"<?xml version='1.0' encoding='latin1'?>\xe9"[..], "<?xml version='1.0' encoding='latin1'?>é"),
            (b"\xff\xfea\0\xe9\0", "aé"),
            (b"\xef\xbb\xbf\xc3\xa9", "é"),
            (b"a\n\xe9\n\xc3\xa9\xc3", "a\n\u{fffd}\né\u{fffd}"),
        ] {
            for size in 1..=bytes.len() {
                let (mut decoder, mut text) = (Form::Text(None).decoder(Kind::Body), String::new());
                bytes
                    .chunks(size)
                    .chain([&[][..]])
                    .for_each(|piece| decoder.decode(piece, &mut text).unwrap());
                assert_eq!(
                    (&*text, decoder.take_flaw().is_some()),
                    (expected, expected.contains('\u{fffd}'))
                );
            }
        }
    }
}
