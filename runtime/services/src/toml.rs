//! `ReadTOML`.

use jiff::fmt::temporal::Pieces;
use num_bigint::BigInt;
use orcc_site::number::Number;
use orcc_site::{Fault, Pure, Reply, Value, site};
use toml::de::{DeTable, DeValue, Error};

use crate::time::{date, instant};

fn unreadable(cause: impl std::fmt::Display) -> Fault {
    Fault::invalid(format!("cannot read the TOML: {cause}"))
}

/// The crate tells its errors apart only by their text. The line is not quoted, as it may hold a secret.
fn malformed(text: &str, error: &Error) -> Fault {
    let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or(text);
    let start = before.rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let flaws = [
        ("duplicate", "this key or table is defined twice"),
        ("extend", "this key already has a value that is not a table"),
        ("recurs", "it is nested too deeply"),
        ("escape", "a backslash starts no known escape; write \\\\, or put the text in 'single quotes'"),
        (
            "must be quoted",
            "this is no value; text needs quotes, items need commas, and the booleans are true and false",
        ),
        ("string", "a string is not closed, or has a control character in it"),
        ("unclosed", "a bracket is never closed"),
        ("comma", "a comma is missing or out of place"),
        ("date", "this is not a real date or time"),
        ("number", "this is not a number; text must be in quotes"),
        ("leading zero", "a number cannot start with 0; text must be in quotes"),
        (
            "key",
            "a line must be `key = value` or `[table]`, with quotes round a key that has other signs than - and _",
        ),
    ];
    let cause = match line {
        _ if text[before.len()..].starts_with(['“', '”', '‘', '’']) || line.contains("= “") => {
            "that is a curly quote, and TOML needs a straight one"
        }
        _ if line.contains('\u{a0}') => "the line has a no-break space, and TOML needs a plain one",
        _ => flaws
            .iter()
            .find(|(sign, _)| error.message().contains(sign))
            .map_or("this does not belong here", |(_, flaw)| flaw),
    };
    unreadable(format_args!(
        "at line {}, column {}: {cause}",
        before.matches('\n').count() + 1,
        before[start..].chars().count() + 1
    ))
}

fn table<'c>(call: &'c Pure, table: &DeTable) -> Reply<'c> {
    let entries =
        table.iter().map(|(key, entry)| Ok((call.string(key.get_ref()), value(call, entry.get_ref())?)));
    Ok(call.record_of(entries.collect::<Result<Vec<_>, orcc_site::Interrupt>>()?))
}

fn moment<'c>(call: &'c Pure, text: &str) -> Reply<'c> {
    if Pieces::parse(text).is_ok_and(|pieces| pieces.offset().is_some()) {
        return Ok(instant::read(call, text)?);
    }
    Ok(date::read(call, text).unwrap_or_else(|| call.string(text)))
}

/// The parser bounds the nesting.
fn value<'c>(call: &'c Pure, parsed: &DeValue) -> Reply<'c> {
    let number =
        |number: Option<Number>| Ok(number.ok_or_else(|| unreadable("a number is too long"))?.store(call));
    match parsed {
        DeValue::String(text) => Ok(call.string(text)),
        DeValue::Boolean(truth) => Ok(Value::from(*truth)),
        DeValue::Integer(digits) if digits.radix() == 10 => {
            number(Number::parse(digits.as_str().trim_start_matches('+')))
        }
        DeValue::Integer(digits) => {
            number(BigInt::parse_bytes(digits.as_str().as_bytes(), digits.radix()).map(Number::Integer))
        }
        DeValue::Float(digits) if digits.as_str().contains('n') => {
            number(digits.as_str().parse().ok().map(Number::Double))
        }
        DeValue::Float(digits) => number(Number::parse(digits.as_str().trim_start_matches('+'))),
        DeValue::Datetime(parsed) => moment(call, &parsed.to_string()),
        DeValue::Array(items) => {
            Ok(call
                .list(&items.iter().map(|item| value(call, item.get_ref())).collect::<Result<Vec<_>, _>>()?))
        }
        DeValue::Table(entries) => table(call, entries),
    }
}

site!(pure read_toml, 1, |call| {
    let text = call.text(0)?.trim_start_matches('\u{feff}');
    // The format has no lone CR, so a file with no other line ends means them as such.
    let mended = (!text.contains('\n')).then(|| text.replace('\r', "\n"));
    let text = mended.as_deref().unwrap_or(text);
    table(call, DeTable::parse(text).map_err(|error| malformed(text, &error))?.get_ref())
});
