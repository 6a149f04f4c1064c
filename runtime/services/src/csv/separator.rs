//! Which character separates the cells.

use orcc_site::Fault;

use crate::options::Options;

/// In the order that they are preferred: a tab is seldom part of a cell, and a bar often is.
pub const USUAL: [u8; 4] = *b"\t,;|";
/// How much of the text is looked at.
pub const SAMPLE_BYTES: usize = 32 << 10;
const SAMPLE_ROWS: usize = 50;

pub fn option(options: &Options) -> Result<Option<u8>, Fault> {
    options.get("separator", "one ASCII character, and no quote or line end", |value| {
        match value.as_str()?.as_bytes() {
            &[only] if !b"\"\r\n".contains(&only) => Some(only),
            _ => None,
        }
    })
}

/// The separator in a first line such as `sep=;`, which Excel reads, and the length of that line.
pub fn declared(text: &str) -> Option<(u8, usize)> {
    match *text.as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, b'\r' | b'\n', ..] => Some((separator, 6)),
        _ => None,
    }
}

/// How the usual separators occur outside quotes in the first rows of a text.
#[derive(Default)]
pub struct Sample {
    /// For each row that is not empty.
    counts: Vec<[usize; USUAL.len()]>,
    /// Whether any comma is other than a decimal one.
    has_plain_comma: bool,
    /// How much more often each is followed by a space than by the text of a cell.
    padding: [isize; USUAL.len()],
    /// Whether, in the first row, it is ever followed by the one and ever by the other.
    is_first_padded: [bool; USUAL.len()],
    is_first_tight: [bool; USUAL.len()],
}

impl Sample {
    pub fn of(text: &str) -> Sample {
        let (text, mut sample, mut counts) =
            (text.as_bytes(), Sample::default(), None::<[usize; USUAL.len()]>);
        let (mut is_quoted, mut may_quote) = (false, true);
        for (at, &byte) in text.iter().enumerate().take(SAMPLE_BYTES) {
            let separator = USUAL.iter().position(|&each| each == byte);
            let is_quote = byte == b'"' && (is_quoted || may_quote);
            // Only at the start of a cell, or as the second of a doubled pair.
            may_quote =
                is_quote || separator.is_some() || matches!(byte, b'\r' | b'\n') || may_quote && byte == b' ';
            match (byte, separator) {
                _ if is_quote => is_quoted = !is_quoted,
                _ if is_quoted => {}
                (b'\r' | b'\n', _) => sample.counts.extend(counts.take()),
                (_, None) => _ = counts.get_or_insert_default(),
                (_, Some(which)) => {
                    counts.get_or_insert_default()[which] += 1;
                    let is_digit = |at: usize| text.get(at).is_some_and(u8::is_ascii_digit);
                    sample.has_plain_comma |=
                        byte == b',' && !(is_digit(at.wrapping_sub(1)) && is_digit(at + 1));
                    let next =
                        text.get(at + 1).filter(|&&next| next != byte && !matches!(next, b'\r' | b'\n'));
                    let (is_padded, is_first) = (next.map(|&next| next == b' '), sample.counts.is_empty());
                    sample.padding[which] += is_padded.map_or(0, |is_padded| if is_padded { 1 } else { -1 });
                    sample.is_first_padded[which] |= is_first && is_padded == Some(true);
                    sample.is_first_tight[which] |= is_first && is_padded == Some(false);
                }
            }
            if sample.counts.len() == SAMPLE_ROWS {
                return sample;
            }
        }
        // A row that the sample cuts short would seem to have too few.
        sample.counts.extend(counts.filter(|_| text.len() <= SAMPLE_BYTES || sample.counts.is_empty()));
        sample
    }

    /// The usual separator that the most rows have the same number of, or else a comma.
    pub fn separator(&self) -> u8 {
        let rows = &self.counts;
        let support = |which: usize| {
            let agreeing = |count| rows.iter().filter(|row| row[which] == count).count();
            let most =
                rows.iter().map(|row| row[which]).filter(|&count| count > 0).map(agreeing).max().unwrap_or(0);
            // One that neither the first row nor most others have is part of a cell.
            if 2 * most > rows.len() || rows.first().is_some_and(|first| first[which] > 0) { most } else { 0 }
        };
        let rank = |which: usize| {
            (support(which), USUAL[which] != b',' || self.has_plain_comma, std::cmp::Reverse(which))
        };
        (0..USUAL.len())
            .max_by_key(|&which| rank(which))
            .filter(|&which| support(which) > 0)
            .map_or(b',', |which| USUAL[which])
    }

    /// Whether a space follows this separator mostly, or all through the header, as when people type a table.
    pub fn is_padded(&self, separator: u8) -> bool {
        USUAL.iter().position(|&each| each == separator).is_some_and(|which| {
            self.padding[which] > 0 || self.is_first_padded[which] && !self.is_first_tight[which]
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn separators() {
        for (text, separator) in [
            ("a,b\n1,2", ','),
            ("name;price\ntea;1,5", ';'),
            ("1,5;2,5\n3,5;4,5", ';'),
            ("Doe, Ann\t5\nRoe, Bob\t6", '\t'),
            ("id,tags\n1,a;b;c\n2,d|e", ','),
            ("\"a;b\",\"c;\"\";d\"\n\"e;f\",g", ','),
            ("Sales, 2024\na;b\n1;2\n3;4", ';'),
            ("size;name\n5\" nail;x\n6;y", ';'),
            ("note\nplain\none; two", ','),
            ("", ','),
        ] {
            assert_eq!(super::Sample::of(text).separator() as char, separator, "{text:?}");
        }
    }
}
