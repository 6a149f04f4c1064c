//! Text that arrives in pieces, as rows. The crate accepts anything, so the quoting that it would misread is caught here.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use orcc_site::io::text::MAX_LINE;

use super::separator::{self, Sample};

/// When a space that usually follows the separator is left out of the cells.
#[derive(Clone, Copy)]
pub enum Unpad {
    Always,
    /// Only if a quote follows one, which would otherwise be taken as text.
    BeforeQuotes,
}

#[derive(Default)]
pub struct Row {
    /// Where it starts.
    pub line: usize,
    text: String,
    ends: Vec<usize>,
}

impl Row {
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.ends.len())
            .map(|index| &self.text[index.checked_sub(1).map_or(0, |last| self.ends[last])..self.ends[index]])
    }
}

/// Where a cell is, as it is written.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Quoting {
    #[default]
    Start,
    Plain,
    Inside,
    /// That closes the cell, unless another follows.
    AfterQuote,
    Stray,
}

impl Quoting {
    fn after(self, bytes: &[u8]) -> Quoting {
        let mut state = self;
        for &byte in bytes {
            state = match (state, byte) {
                (Quoting::Plain | Quoting::Stray, _) => break,
                (Quoting::Start | Quoting::AfterQuote, b'"') => Quoting::Inside,
                (Quoting::Start, _) => Quoting::Plain,
                (Quoting::Inside, b'"') => Quoting::AfterQuote,
                (Quoting::Inside, _) => Quoting::Inside,
                (Quoting::AfterQuote, _) => Quoting::Stray,
            };
        }
        state
    }
}

pub struct Parser {
    reader: Reader,
    is_padded: bool,
    /// The cells so far, and room for more.
    bytes: Vec<u8>,
    filled: usize,
    ends: Vec<usize>,
    cell: Quoting,
    /// How many rows are yet to be passed over. An empty line counts as one.
    to_skip: usize,
    has_stray_quote: bool,
    line: usize,
    last_byte: u8,
    /// The line that the row started on; `None` between rows.
    row_line: Option<usize>,
}

impl Parser {
    /// For text that starts like this, with how much of that is to be passed over.
    pub fn for_text(start: &str, separator: Option<u8>, unpad: Unpad, to_skip: usize) -> (Parser, usize) {
        let declared = separator::declared(start);
        let mut lines =
            start.splitn(to_skip.saturating_add(1), if start.contains('\n') { '\n' } else { '\r' });
        let sample = Sample::of(lines.nth(to_skip).unwrap_or(start));
        let separator = separator.or(declared.map(|(own, _)| own)).unwrap_or_else(|| sample.separator());
        let is_padded = sample.is_padded(separator)
            && (matches!(unpad, Unpad::Always) || start.contains(&format!("{} \"", char::from(separator))));
        let reader = ReaderBuilder::new().delimiter(separator).build();
        let (filled, ends, cell, has_stray_quote, row_line) = Default::default();
        let parser = Parser {
            reader,
            is_padded,
            bytes: vec![0; 256],
            filled,
            ends,
            cell,
            has_stray_quote,
            to_skip,
            line: 1 + usize::from(declared.is_some()),
            last_byte: declared.map_or(0, |(_, length)| start.as_bytes()[length - 1]),
            row_line,
        };
        (parser, declared.map_or(0, |(_, length)| length))
    }

    fn count_lines(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.line += usize::from(byte == b'\r' || byte == b'\n' && self.last_byte != b'\r');
            self.last_byte = byte;
        }
    }

    /// Reads to the end of a row or of `text`, which is not empty, and says how much that was. A row
    /// with a flaw is passed over.
    pub fn feed(&mut self, text: &str) -> (Option<Result<Row, String>>, usize) {
        let (text, mut start) = (text.as_bytes(), 0);
        if self.row_line.is_none() {
            start = text.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
            let before = self.line;
            self.count_lines(&text[..start]);
            self.to_skip = self.to_skip.saturating_sub(self.line - before);
            self.row_line = (start < text.len()).then_some(self.line);
        }
        let (mut used, mut is_complete) = (start, false);
        while used < text.len() && !is_complete {
            if self.is_padded && self.cell == Quoting::Start && !self.ends.is_empty() && text[used] == b' ' {
                used += 1;
                continue;
            }
            let (outcome, read, written) =
                self.reader.read_field(&text[used..], &mut self.bytes[self.filled..]);
            let has_ended = matches!(outcome, ReadFieldResult::Field { .. });
            // Without the separator or the line end.
            let piece = &text[used..used + read - usize::from(has_ended && read > 0)];
            self.cell = self.cell.after(piece);
            (used, self.filled) = (used + read, self.filled + written);
            match outcome {
                ReadFieldResult::OutputFull => self.bytes.resize(2 * self.bytes.len(), 0),
                ReadFieldResult::Field { record_end } => {
                    self.has_stray_quote |= std::mem::take(&mut self.cell) == Quoting::Stray;
                    self.ends.push(self.filled);
                    is_complete = record_end;
                }
                _ => {}
            }
        }
        self.count_lines(&text[start..used]);
        let row = is_complete.then(|| self.take_row());
        if row.is_some() && self.to_skip > 0 {
            self.to_skip -= 1;
            return (None, used);
        }
        (row, used)
    }

    fn take_row(&mut self) -> Result<Row, String> {
        let (line, length) = (self.row_line.take().unwrap_or(self.line), std::mem::take(&mut self.filled));
        let ends = self.ends.split_off(0);
        if std::mem::take(&mut self.has_stray_quote) {
            let place = match self.line - 1 {
                last if last > line => format!("line {line} begins a row that runs on to line {last}, and"),
                _ => format!("line {line}"),
            };
            return Err(format!(
                "{place} has text after a cell's closing quote; a quote inside one is written \"\""
            ));
        }
        let text = str::from_utf8(&self.bytes[..length]).expect("only ASCII has been taken out").into();
        Ok(Row { line, text, ends })
    }

    /// The flaw, if the row that is under way has passed the limit.
    pub fn overflow(&self) -> Option<String> {
        let line = self.row_line.filter(|_| self.filled + self.ends.len() > MAX_LINE)?;
        Some(format!(
            "the row at line {line} is longer than {} MB; a quote there may never be closed",
            MAX_LINE >> 20
        ))
    }

    /// At the end of the text: the last row, if no line end follows it.
    pub fn finish(&mut self) -> Option<Result<Row, String>> {
        let line = self.row_line?;
        let row = self.feed("\n").0;
        row.or(self
            .row_line
            .take()
            .map(|_| Err(format!("a quote in the row at line {line} is never closed"))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_the_same_wherever_the_text_is_cut() {
        let text = "a,\"b\"\"\r\nc\"\r\n\r\n,5\" x\r\"d\"e,f\n\"\"\nlast,\"open";
        for size in 1..=text.len() {
            let (mut parser, mut rows) = (Parser::for_text("", None, Unpad::Always, 0).0, Vec::new());
            for mut piece in text.as_bytes().chunks(size).map(|piece| str::from_utf8(piece).unwrap()) {
                while !piece.is_empty() {
                    let (row, used) = parser.feed(piece);
                    rows.extend(row);
                    piece = &piece[used..];
                }
            }
            rows.extend(parser.finish());
            let shown = |row: &Row| format!("{} {:?}", row.line, Vec::from_iter(row.cells()));
            let rows: Vec<_> =
                rows.iter().map(|row| row.as_ref().map_or_else(|flaw| flaw[..14].into(), shown)).collect();
            assert_eq!(
                rows,
                [
                    r#"1 ["a", "b\"\r\nc"]"#,
                    r#"4 ["", "5\" x"]"#,
                    "line 5 has tex",
                    r#"6 [""]"#,
                    "a quote in the"
                ]
            );
        }
    }
}
