//! SQLite holds only integers, doubles, text and blobs. Other values are stored as what its own operators and functions
//! expect, and the type that a column is declared with says what they were.

use json_event_parser::{JsonEvent, WriterJsonSerializer};
use num_bigint::BigInt;
use orcc_site::Fault;
use orcc_site::number::Number;
use rusqlite::Statement;
use rusqlite::types::{Value, ValueRef};

use crate::database::cell::Cell;

/// Ends the blob that holds the digits of a number which no double can. SQLite's arithmetic reads them and stops here.
const NUMBER_MARK: &[u8] = b"\0exact number";
/// A decimal of so many digits comes back from a double unchanged.
const DOUBLE_DIGITS: usize = 15;
/// With every place written, the order of the texts is that of the times.
const INSTANT_FORM: &str = "0000-00-00T00:00:00.000000000Z";

fn marked(text: &str) -> Value {
    Value::Blob([text.as_bytes(), NUMBER_MARK].concat())
}

fn exact(text: &str) -> Value {
    let digits = text.split('E').next().unwrap_or(text).replace(['-', '.'], "");
    let is_decimal = text.contains(['.', 'E']) || digits.len() <= DOUBLE_DIGITS;
    match text.parse::<f64>() {
        Ok(double)
            if is_decimal
                && digits.trim_matches('0').len() <= DOUBLE_DIGITS
                && (double.is_normal() || digits.trim_matches('0').is_empty()) =>
        {
            Value::Real(double)
        }
        _ => marked(text),
    }
}

/// As JSON, for `json_each`.
fn list(cells: &[Cell]) -> Result<String, Fault> {
    let event = |cell| {
        Ok(match stored(cell)? {
            Value::Text(text) => JsonEvent::String(text.into()),
            Value::Integer(integer) => JsonEvent::Number(integer.to_string().into()),
            Value::Real(double) if double.is_finite() => JsonEvent::Number(format!("{double:?}").into()),
            Value::Null => JsonEvent::Null,
            _ => {
                return Err(Fault::invalid(
                    "for SQLite a list is JSON, which cannot hold bytes, or a number that no double can",
                ));
            }
        })
    };
    let mut serializer = WriterJsonSerializer::new(Vec::new());
    for event in [Ok(JsonEvent::StartArray)]
        .into_iter()
        .chain(cells.iter().map(event))
        .chain([Ok(JsonEvent::EndArray)])
    {
        serializer.serialize_event(event?).expect("the events are well formed");
    }
    Ok(String::from_utf8_lossy(&serializer.finish().expect("the list is complete")).into())
}

fn stored(cell: &Cell) -> Result<Value, Fault> {
    Ok(match cell {
        Cell::Text(text) | Cell::Date(text) => Value::Text(text.clone()),
        Cell::Bytes(bytes) => Value::Blob(bytes.clone()),
        Cell::Null => Value::Null,
        Cell::Boolean(truth) => Value::Integer((*truth).into()),
        Cell::Integer(integer) => Value::Integer(*integer),
        Cell::Exact(text) => exact(text),
        Cell::Double(double) if double.is_nan() => marked("NaN"),
        Cell::Double(double) => Value::Real(*double),
        Cell::Instant(moment) => Value::Text(format!("{moment:.9}")),
        Cell::List(cells) => Value::Text(list(cells)?),
    })
}

/// `$2` is the second parameter wherever it stands, as in PostgreSQL.
pub fn bind(statement: &mut Statement, parameters: &[Cell]) -> Result<(), Fault> {
    let position = |slot: usize| {
        statement.parameter_name(slot).and_then(|name| name.strip_prefix('$')?.parse().ok()).unwrap_or(slot)
    };
    let positions: Vec<usize> = (1..=statement.parameter_count()).map(position).collect();
    let wanted = positions.iter().copied().max().unwrap_or(0);
    if wanted != parameters.len() || positions.contains(&0) {
        return Err(Fault::invalid(format!(
            "the SQL has parameters up to ${wanted}, but is given {}",
            parameters.len()
        )));
    }
    for (slot, position) in (1..).zip(positions) {
        statement
            .raw_bind_parameter(slot, stored(&parameters[position - 1])?)
            .map_err(|_| Fault::invalid("a parameter is too large for SQLite"))?;
    }
    Ok(())
}

#[derive(Clone, Copy)]
pub enum Declared {
    Boolean,
    /// With the places that it is declared to have.
    Decimal(u32),
    Time,
    /// An expression, or a column with no type.
    Nothing,
    Other,
}

impl Declared {
    pub fn of(declaration: Option<&str>) -> Declared {
        let declaration = declaration.unwrap_or_default().to_ascii_uppercase();
        let places =
            || declaration.split([',', ')']).nth(1)?.trim().parse().ok().filter(|&places| places <= 1000);
        match declaration.split([' ', '(']).next().unwrap_or_default() {
            "BOOL" | "BOOLEAN" => Declared::Boolean,
            "NUMERIC" | "DECIMAL" => Declared::Decimal(places().unwrap_or(0)),
            "TIMESTAMP" | "TIMESTAMPTZ" | "DATETIME" | "DATE" => Declared::Time,
            "" | "ANY" => Declared::Nothing,
            _ => Declared::Other,
        }
    }

    pub fn read(self, value: ValueRef) -> Cell {
        match (value, self) {
            (ValueRef::Null, _) => Cell::Null,
            (ValueRef::Integer(truth @ (0 | 1)), Declared::Boolean) => Cell::Boolean(truth == 1),
            (ValueRef::Integer(integer), Declared::Decimal(places @ 1..)) => {
                padded(integer.into(), 0, places)
            }
            (ValueRef::Integer(integer), _) => Cell::Integer(integer),
            (ValueRef::Real(double), Declared::Decimal(places))
                if let Some((digits, scale)) = Number::Double(double).to_decimal() =>
            {
                padded(digits, scale, places)
            }
            (ValueRef::Real(double), _) => Cell::Double(double),
            (ValueRef::Text(bytes), _) => {
                str::from_utf8(bytes).map_or_else(|_| Cell::Bytes(bytes.into()), |text| self.read_text(text))
            }
            (ValueRef::Blob(bytes), _) => match bytes.strip_suffix(NUMBER_MARK) {
                Some(b"NaN") => Cell::Double(f64::NAN),
                Some(digits) => Cell::Exact(String::from_utf8_lossy(digits).into()),
                None => Cell::Bytes(bytes.into()),
            },
        }
    }

    fn read_text(self, text: &str) -> Cell {
        match self {
            Declared::Time => text.parse().map_or_else(|_| Cell::Date(text.into()), Cell::Instant),
            Declared::Nothing
                if text.len() == INSTANT_FORM.len()
                    && text.ends_with('Z')
                    && let Ok(moment) = text.parse() =>
            {
                Cell::Instant(moment)
            }
            _ => Cell::Text(text.into()),
        }
    }
}

fn padded(digits: BigInt, scale: i64, places: u32) -> Cell {
    let added = (i64::from(places) - scale).max(0);
    Cell::Exact(Number::Decimal(digits * BigInt::from(10).pow(added as u32), scale + added).to_string())
}
