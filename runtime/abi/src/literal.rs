//! The spelling of string and number literals, shared by the lexer, the printer and `Read`.

use std::fmt::Write;

/// The largest exponent in a number, so that a short text cannot stand for a gigantic value.
pub const MAX_EXPONENT: i64 = 100_000;
/// The most digits in a number. Conversion from decimal takes quadratic time.
pub const MAX_DIGITS: usize = 200_000;

pub const UNCLOSED: &str = "this string has no closing quote";

/// A malformed literal: the byte offset of the fault, and its cause.
pub type Malformed = (usize, String);

/// Reads the string literal that `text` starts with, and returns it with its length in bytes.
pub fn read_string(text: &str) -> Result<(String, usize), Malformed> {
    let mut value = String::new();
    let mut at = 1;
    loop {
        let mut rest = text[at..].chars();
        let (character, length) = match (rest.next(), rest.next()) {
            (Some('"'), _) => return Ok((value, at + 1)),
            (None, _) | (Some('\\'), None) => return Err((0, UNCLOSED.into())),
            (Some('\\'), Some('u')) => read_unicode_escape(&text[at..])
                .ok_or((at, "this is not a Unicode character; write \\uXXXX or \\u{X}".into()))?,
            (Some('\\'), Some('n')) => ('\n', 2),
            (Some('\\'), Some('r')) => ('\r', 2),
            (Some('\\'), Some('t')) => ('\t', 2),
            (Some('\\'), Some('f')) => ('\x0c', 2),
            (Some('\\'), Some(other)) => (other, 1 + other.len_utf8()),
            (Some(plain), _) => (plain, plain.len_utf8()),
        };
        value.push(character);
        at += length;
    }
}

fn read_unicode_escape(text: &str) -> Option<(char, usize)> {
    let hex = |digits: &str| {
        digits.bytes().all(|b| b.is_ascii_hexdigit()).then(|| u32::from_str_radix(digits, 16).ok())?
    };
    if let Some(braced) = text.strip_prefix("\\u{") {
        let end = braced.bytes().take(9).position(|b| b == b'}')?;
        return Some((char::from_u32(hex(&braced[..end])?)?, end + 4));
    }
    let unit = hex(text.get(2..6)?)?;
    if let Some(character) = char::from_u32(unit) {
        return Some((character, 6));
    }
    let low = hex(text.get(6..12)?.strip_prefix("\\u")?)?;
    Some((char::decode_utf16([unit as u16, low as u16]).next()?.ok()?, 12))
}

/// Appends `text` as a literal that [`read_string`] reads back.
pub fn write_string(text: &str, out: &mut String) {
    out.push('"');
    for character in text.chars() {
        match character {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            '\x0c' => out.push_str("\\f"),
            _ if character.is_control() => drop(write!(out, "\\u{:04x}", character as u32)),
            _ => out.push(character),
        }
    }
    out.push('"');
}

/// An unsigned number: `digits` divided by ten to the power `scale`. Integers have no scale.
#[derive(Debug, PartialEq, Eq)]
pub struct Numeral {
    pub digits: String,
    pub scale: Option<i64>,
}

/// Reads the number that `text` starts with, and returns it with its length in bytes.
pub fn read_number(text: &str) -> Result<(Numeral, usize), Malformed> {
    let digits_at = |from: usize| {
        let rest = text.get(from..).unwrap_or("");
        &rest[..rest.bytes().take_while(u8::is_ascii_digit).count()]
    };
    let mut numeral = Numeral { digits: digits_at(0).into(), scale: None };
    let mut end = numeral.digits.len();
    if end == 0 {
        return Err((0, "a number must start with a digit".into()));
    }
    if text[end..].starts_with('.') && !digits_at(end + 1).is_empty() {
        let fraction = digits_at(end + 1);
        numeral.digits.push_str(fraction);
        numeral.scale = Some(fraction.len() as i64);
        end += 1 + fraction.len();
    }
    if numeral.digits.len() > MAX_DIGITS {
        return Err((0, format!("a number may have at most {MAX_DIGITS} digits")));
    }
    if text[end..].starts_with(['e', 'E']) {
        let start = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
        let length = digits_at(start).len();
        if length > 0 {
            let exponent = text[end + 1..start + length].parse::<i64>().ok();
            let exponent = exponent.filter(|e| (-MAX_EXPONENT..=MAX_EXPONENT).contains(e));
            let exponent = exponent.ok_or((end, format!("an exponent may be at most {MAX_EXPONENT}")))?;
            numeral.scale = Some(numeral.scale.unwrap_or(0) - exponent);
            end = start + length;
        }
    }
    Ok((numeral, end))
}

/// The same for a double, which is a number that ends in `f`.
pub fn read_double(text: &str) -> Result<Option<(f64, usize)>, Malformed> {
    let (number, rest) = text.split_at(read_number(text)?.1);
    let continues_word = |next: char| next.is_alphanumeric() || next == '_' || next == '\'';
    if rest.strip_prefix('f').is_none_or(|after| after.starts_with(continues_word)) {
        return Ok(None);
    }
    let double = number.parse().ok().filter(|double: &f64| double.is_finite());
    Ok(Some((
        double.ok_or((0, "this is too large for a double, whose limit is 1.8e308".into()))?,
        number.len() + 1,
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_survive_writing_and_reading() {
        let text = "a\"\\\n\r\t\x0c\x01é😀";
        let mut written = String::new();
        write_string(text, &mut written);
        assert_eq!(read_string(&written), Ok((text.into(), written.len())));
    }

    #[test]
    fn surrogate_pairs_join_and_lone_surrogates_are_refused() {
        assert_eq!(read_string(r#""\uD83D\uDE00\u{e9}""#).unwrap().0, "😀é");
        assert_eq!(read_string(r#""x\uD83D""#).unwrap_err().0, 2);
    }

    #[test]
    fn a_double_ends_in_an_f_that_starts_no_word() {
        assert_eq!(
            ["0.5f)", "2f", "1e-9f.x"].map(read_double),
            [(0.5, 4), (2.0, 2), (1e-9, 5)].map(|it| Ok(Some(it)))
        );
        assert!(["2", "2for", "2f'", "2 f", "2.f"].into_iter().all(|text| read_double(text) == Ok(None)));
        assert!(read_double("1e309f").is_err());
    }

    #[test]
    fn a_dot_or_an_e_without_digits_is_not_part_of_a_number() {
        let numeral = |digits: &str, scale| Numeral { digits: digits.into(), scale };
        assert_eq!(read_number("12.abs"), Ok((numeral("12", None), 2)));
        assert_eq!(read_number("1else"), Ok((numeral("1", None), 1)));
        assert_eq!(read_number("1.50e+3,"), Ok((numeral("150", Some(-1)), 7)));
    }
}
