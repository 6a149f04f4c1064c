//! Encodings: their names, how a document declares one, and writing in one.

use encoding_rs::{EncoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use orcc_site::Fault;

/// How far into a document its declaration is looked for, as in a browser.
pub const DECLARATION_BYTES: usize = 1024;

/// Its names are those of the WHATWG Encoding Standard.
#[derive(Clone, Copy)]
pub struct Charset {
    pub encoding: &'static Encoding,
    name: &'static str,
    /// The standard reads ASCII and Latin-1 as Windows-1252, but they cannot hold all of that.
    highest: char,
}

impl Charset {
    pub fn for_label(label: &str) -> Option<Charset> {
        let label = label.trim().to_ascii_lowercase();
        let encoding = Encoding::for_label_no_replacement(label.as_bytes())
            .or_else(|| (label == "latin-1").then_some(WINDOWS_1252))?;
        let (name, highest) = match &*label {
            "ascii" | "us-ascii" | "ansi_x3.4-1968" => ("ASCII", '\x7f'),
            _ if encoding == WINDOWS_1252 && !label.contains("1252") => ("ISO-8859-1", '\u{ff}'),
            "utf-16" => ("UTF-16", char::MAX),
            _ => (encoding.name(), char::MAX),
        };
        Some(Charset { encoding, name, highest })
    }

    pub fn named(label: &str) -> Result<Charset, Fault> {
        Charset::for_label(label).ok_or_else(|| {
            Fault::invalid(format!(
                "there is no encoding {label:?}; some that there are: utf-8, utf-16, windows-1252, iso-8859-15, shift_jis, gbk"
            ))
        })
    }

    /// What a whole document starts with. Only plain `utf-16` leaves the order of bytes open.
    pub fn mark(self) -> &'static [u8] {
        if self.name == "UTF-16" { &[0xff, 0xfe] } else { &[] }
    }

    pub fn encode_whole(self, text: &str) -> Result<Vec<u8>, Fault> {
        let mut bytes = self.encode(text)?;
        bytes.splice(..0, self.mark().iter().copied());
        Ok(bytes)
    }

    pub fn encode(self, text: &str) -> Result<Vec<u8>, Fault> {
        let unmappable = |character: char| {
            Fault::invalid(format!("{} cannot hold `{character}` (U+{:04X})", self.name, character as u32))
        };
        if self.encoding == UTF_8 {
            return Ok(text.into());
        }
        if self.encoding == UTF_16LE || self.encoding == UTF_16BE {
            let unit = if self.encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
            return Ok(text.encode_utf16().flat_map(unit).collect());
        }
        if let Some(character) = text.chars().find(|&character| character > self.highest) {
            return Err(unmappable(character));
        }
        let mut encoder = self.encoding.new_encoder();
        let room = encoder.max_buffer_length_from_utf8_without_replacement(text.len());
        let mut bytes = Vec::with_capacity(room.expect("a string is at most 2 GB"));
        match encoder.encode_from_utf8_to_vec_without_replacement(text, &mut bytes, true).0 {
            EncoderResult::Unmappable(character) => Err(unmappable(character)),
            _ => Ok(bytes),
        }
    }
}

/// The word after `key =`, with or without quotes.
fn setting<'a>(tag: &'a str, key: &str) -> Option<&'a str> {
    let value = tag.split(key).skip(1).find_map(|rest| rest.trim_start().strip_prefix('='))?;
    value.trim_start().trim_start_matches(['"', '\'']).split(['"', '\'', ';', ' ', '/', '?']).next()
}

/// The label in an XML declaration, or in an HTML `meta` element.
pub fn declared_label(document: &[u8]) -> Option<String> {
    let start = document[..document.len().min(DECLARATION_BYTES)].trim_ascii_start();
    match start {
        [b'<', 0, b'?', 0, ..] => return Some("utf-16le".into()),
        [0, b'<', 0, b'?', ..] => return Some("utf-16be".into()),
        [b'<', ..] => {}
        _ => return None,
    }
    let start = String::from_utf8_lossy(start).to_ascii_lowercase();
    let uncommented: String = start.split("-->").filter_map(|part| part.split("<!--").next()).collect();
    let tags =
        |name: &'static str| uncommented.split(name).skip(1).filter_map(|rest| Some(rest.split_once('>')?.0));
    let label = match start.starts_with("<?xml") {
        true => setting(tags("<?xml").next()?, "encoding"),
        false => tags("<meta").find_map(|tag| setting(tag, "charset")),
    };
    // What could be read as ASCII is not in UTF-16, whatever it says.
    label.filter(|label| !label.starts_with("utf-16") && !label.is_empty()).map(String::from)
}

/// The bytes of a document in the encoding that it declares, so that it reads back the same. If that cannot
/// hold it, they are UTF-8 after a byte-order mark, which overrules a declaration.
pub fn encode_as_declared(text: &str) -> Vec<u8> {
    let label = declared_label(text.as_bytes()).filter(|_| !text.is_ascii());
    let Some(label) = label else { return text.into() };
    let encoded = Charset::for_label(&label).and_then(|charset| charset.encode(text).ok());
    encoded.unwrap_or_else(|| format!("\u{feff}{text}").into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn declarations() {
        for (document, label) in [
            ("<?xml version='1.0' encoding = 'Shift_JIS'?><a/>", Some("shift_jis")),
            ("<?xml version='1.0'?><meta charset='koi8-r'/>", None),
            ("<?xml version='1.0' encoding='UTF-16'?>", None),
            ("\n<!doctype html><!-- <meta charset=gbk> --><meta charset=koi8-r>", Some("koi8-r")),
            ("<meta http-equiv='Content-Type' content='text/html; charset=latin1'>", Some("latin1")),
            ("Write <meta charset=gbk> first.", None),
        ] {
            assert_eq!(declared_label(document.as_bytes()).as_deref(), label, "{document}");
        }
    }
}
