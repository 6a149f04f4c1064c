//! Values in the text form that PostgreSQL reads and writes.

use std::borrow::Cow;
use std::fmt::Write;

use postgres_protocol::Oid;

use crate::database::cell::Cell;
use crate::time::Moment;

/// The server infers the type.
const UNKNOWN: Oid = 0;
const BOOLEAN: Oid = 16;
const BYTES: Oid = 17;
const BIG_INTEGER: Oid = 20;
const SMALL_INTEGER: Oid = 21;
const INTEGER: Oid = 23;
const TEXT: Oid = 25;
const REAL: Oid = 700;
const DOUBLE: Oid = 701;
const DATE: Oid = 1082;
const TIMESTAMP: Oid = 1114;
const INSTANT: Oid = 1184;
const NUMERIC: Oid = 1700;

/// Each with the type of its elements.
const ARRAYS: [(Oid, Oid); 16] = [
    (1000, BOOLEAN),
    (1001, BYTES),
    (1003, TEXT),
    (1005, SMALL_INTEGER),
    (1007, INTEGER),
    (1009, TEXT),
    (1014, TEXT),
    (1015, TEXT),
    (1016, BIG_INTEGER),
    (1021, REAL),
    (1022, DOUBLE),
    (1115, TIMESTAMP),
    (1182, DATE),
    (1185, INSTANT),
    (1231, NUMERIC),
    (2951, TEXT),
];

/// What a literal of the same value would have. `None` for `null`, which goes with any.
fn type_of(cell: &Cell) -> Option<Oid> {
    Some(match cell {
        Cell::Null => return None,
        Cell::Boolean(_) => BOOLEAN,
        Cell::Integer(integer) if i32::try_from(*integer).is_ok() => INTEGER,
        Cell::Integer(_) => BIG_INTEGER,
        Cell::Exact(_) => NUMERIC,
        Cell::Double(_) => DOUBLE,
        Cell::Bytes(_) => BYTES,
        Cell::Instant(_) => INSTANT,
        Cell::Date(text) if text.contains('T') => TIMESTAMP,
        Cell::Date(_) => DATE,
        Cell::Text(_) | Cell::List(_) => UNKNOWN,
    })
}

/// The type of each parameter, going by all its values.
pub fn declared(lists: &[Vec<Cell>]) -> impl Iterator<Item = Oid> {
    let common = |a, b| match (a, b) {
        _ if a == b => a,
        (INTEGER | BIG_INTEGER, INTEGER | BIG_INTEGER) => BIG_INTEGER,
        _ => UNKNOWN,
    };
    let of_column = move |index| {
        lists
            .iter()
            .filter_map(|list: &Vec<Cell>| type_of(list.get(index)?))
            .reduce(common)
            .unwrap_or(UNKNOWN)
    };
    (0..lists.first().map_or(0, Vec::len)).map(of_column)
}

/// `None` for `null`.
pub fn text_of(cell: &Cell) -> Option<Cow<'_, str>> {
    Some(match cell {
        Cell::Null => return None,
        Cell::Exact(text) | Cell::Text(text) | Cell::Date(text) => text.into(),
        Cell::Boolean(truth) => truth.to_string().into(),
        Cell::Integer(integer) => integer.to_string().into(),
        Cell::Double(double) => format!("{double:?}").replace("inf", "Infinity").into(),
        Cell::Instant(moment) => moment.to_string().into(),
        Cell::Bytes(bytes) => {
            bytes.iter().fold("\\x".to_owned(), |mut text, byte| (write!(text, "{byte:02x}"), text).1).into()
        }
        Cell::List(cells) => {
            let quoted = |cell| {
                text_of(cell).map_or("NULL".into(), |text| {
                    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
                })
            };
            format!("{{{}}}", cells.iter().map(quoted).collect::<Vec<_>>().join(",")).into()
        }
    })
}

/// What has no counterpart here, such as an interval or an infinite date, stays text.
pub fn read(oid: Oid, text: &str) -> Cell {
    let read = match oid {
        BOOLEAN => Some(Cell::Boolean(text == "t")),
        SMALL_INTEGER | INTEGER | BIG_INTEGER => text.parse().ok().map(Cell::Integer),
        NUMERIC if text.ends_with(|last: char| last.is_ascii_digit()) => Some(Cell::Exact(text.into())),
        NUMERIC | REAL | DOUBLE => text.parse().ok().map(Cell::Double),
        BYTES => read_bytes(text).map(Cell::Bytes),
        INSTANT => Moment::parse(text).map(Cell::Instant),
        DATE | TIMESTAMP => Some(Cell::Date(text.into())),
        _ => {
            ARRAYS.iter().find(|(array, _)| *array == oid).and_then(|(_, element)| read_array(*element, text))
        }
    };
    read.unwrap_or_else(|| Cell::Text(text.into()))
}

/// In either of the forms that `bytea_output` chooses.
fn read_bytes(text: &str) -> Option<Vec<u8>> {
    if let Some(digits) = text.strip_prefix("\\x") {
        return data_encoding::HEXLOWER_PERMISSIVE.decode(digits.as_bytes()).ok();
    }
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let (byte, length) = if escaped.starts_with('\\') {
            (b'\\', 1)
        } else {
            (u8::from_str_radix(escaped.get(..3)?, 8).ok()?, 3)
        };
        bytes.extend(plain.bytes().chain([byte]));
        rest = &escaped[length..];
    }
    Some([&bytes, rest.as_bytes()].concat())
}

fn read_array(element: Oid, text: &str) -> Option<Cell> {
    // The items of each array that is open, and the text of the item so far, with whether it has been quoted.
    let (mut open, mut item, mut is_quoted) = (Vec::<Vec<Cell>>::new(), None::<(String, bool)>, false);
    let mut characters = text.strip_prefix('{').map(|_| text.chars())?;
    loop {
        match (characters.next()?, is_quoted) {
            ('"', _) => (is_quoted, item.get_or_insert_default().1) = (!is_quoted, true),
            ('\\', _) => item.get_or_insert_default().0.push(characters.next()?),
            // It allows six dimensions.
            ('{', false) if open.len() < 6 => open.push(Vec::new()),
            (end @ (',' | '}'), false) => {
                let cell = item.take().map(|(text, was_quoted)| {
                    if text == "NULL" && !was_quoted { Cell::Null } else { read(element, &text) }
                });
                open.last_mut()?.extend(cell);
                if end == '}' {
                    let list = Cell::List(open.pop()?);
                    let Some(outer) = open.last_mut() else { return Some(list) };
                    outer.push(list);
                }
            }
            (character, _) => item.get_or_insert_default().0.push(character),
        }
    }
}
