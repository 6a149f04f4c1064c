//! CSV (RFC 4180), as spreadsheets and people write it.

mod file;
mod parser;
mod separator;
mod writing;

use orcc_site::{Fault, site};

use self::parser::{Parser, Unpad};
use crate::options::Options;

site!(pure read_csv, 1..=2, |call| {
    let text = call.text(0)?.trim_start_matches('\u{feff}');
    let (mut parser, start) = Parser::for_text(text, separator::option(&Options::new(call, 1, &["separator"])?)?, Unpad::BeforeQuotes, 0);
    let (mut rest, mut rows) = (&text[start..], Vec::new());
    let unreadable = |cause| Fault::invalid(format!("cannot read the CSV: {cause}"));
    loop {
        let (row, used) = if rest.is_empty() { (parser.finish(), 0) } else { parser.feed(rest) };
        match row.transpose().map_err(unreadable)? {
            Some(row) => rows.push(call.string_list(row.cells())),
            None if rest.is_empty() => return Ok(call.list(&rows)),
            None => {}
        }
        rest = &rest[used..];
    }
});
