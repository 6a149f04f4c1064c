//! SQLite holds only integers, doubles, text and blobs. Other values are stored as what its own operators and functions
//! expect, and the type that a column is declared with says what they were.

use json_event_parser::{JsonEvent, WriterJsonSerializer};
use num_bigint::BigInt;
use orcc_site::Fault;
use orcc_site::number::Number;
use rusqlite::Statement;
use rusqlite::types::{Value, ValueRef};

use super::sql::is;
use crate::database::cell::Cell;
use crate::numbers::rounded;
use crate::time::Moment;

/// Ends the blob that holds the digits of a number which no double can. SQLite's arithmetic reads them and stops here.
const NUMBER_MARK: &[u8] = b"\0exact number";
/// A decimal of so many digits comes back from a double unchanged.
const DOUBLE_DIGITS: usize = 15;
/// Past this, not every integer is a double.
const MAX_WHOLE_DOUBLE: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
/// With every place written, the order of the texts is that of the times.
const INSTANT_FORM: &str = "0000-00-00T00:00:00.000000000Z";

fn marked(text: &str) -> Value {
    Value::Blob([text.as_bytes(), NUMBER_MARK].concat())
}

fn exact(text: &str) -> Value {
    let digits = text.split('E').next().unwrap_or(text).replace(['-', '.'], "");
    let is_decimal = text.contains(['.', 'E']) || digits.len() <= DOUBLE_DIGITS;
    let whole = || Number::parse(text)?.to_whole().and_then(|whole| i64::try_from(whole).ok());
    match text.parse::<f64>() {
        // A numeric column would turn the nearest double into an integer, with other digits.
        Ok(double)
            if double.abs() > MAX_WHOLE_DOUBLE
                && let Some(integer) = whole() =>
        {
            Value::Integer(integer)
        }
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
        Cell::Instant(moment) => match format!("{moment:.9}") {
            text if text.starts_with("10000") => {
                return Err(Fault::invalid(
                    "for SQLite an instant must be before 10000 in UTC, or it would not sort",
                ));
            }
            text => Value::Text(text),
        },
        Cell::List(cells) => Value::Text(list(cells)?),
    })
}

/// Which of the values a parameter of this name stands for, from 1. `$2` is the second wherever it stands, as in PostgreSQL.
pub fn position(name: Option<&str>, slot: usize) -> usize {
    numbered(name).map_or(slot, |(number, _)| number)
}

/// With its cast, which may be empty.
fn numbered(name: Option<&str>) -> Option<(usize, &str)> {
    let name = name?.strip_prefix('$')?;
    let (digits, cast) = name.split_once("::").unwrap_or((name, ""));
    Some((digits.parse().ok()?, cast))
}

/// SQLite takes a cast for part of the name. Its operators convert for themselves, but a result should be what it says.
fn cast(value: Value, cell: &Cell, name: &str) -> Value {
    let is_integer = is(name, "int integer bigint smallint int2 int4 int8");
    match (cell, is(name, "text varchar")) {
        (Cell::Integer(integer), true) => Value::Text(integer.to_string()),
        (Cell::Exact(text), true) => Value::Text(text.clone()),
        (Cell::Text(text), _) if is_integer && let Ok(integer) = text.trim().parse() => {
            Value::Integer(integer)
        }
        _ => value,
    }
}

/// For each parameter of a statement: which of the values it stands for, and its cast. Finding that out costs more than binding them.
pub struct Slots(Vec<(usize, String)>);

impl Slots {
    pub fn of(statement: &Statement) -> Result<Slots, Fault> {
        let names = Vec::from_iter(
            (1..=statement.parameter_count()).map(|slot| (slot, numbered(statement.parameter_name(slot)))),
        );
        if names.iter().any(|&(slot, name)| name.is_some_and(|(position, _)| position != slot))
            && names.iter().any(|(_, name)| name.is_none())
        {
            return Err(Fault::invalid(
                "the SQL has parameters such as $2 out of order, beside others such as ?; write them all one way",
            ));
        }
        let slots = names.into_iter().map(|(slot, name)| name.unwrap_or((slot, "")));
        Ok(Slots(slots.map(|(position, cast)| (position, cast.into())).collect()))
    }

    pub fn bind(&self, statement: &mut Statement, parameters: &[Cell]) -> Result<(), Fault> {
        let positions = || self.0.iter().map(|slot| slot.0);
        let wanted = positions().max().unwrap_or(0);
        if wanted != parameters.len() || positions().any(|position| position == 0) {
            return Err(Fault::invalid(format!(
                "the SQL has parameters up to ${wanted}, but is given {}",
                parameters.len()
            )));
        }
        for (slot, (position, name)) in (1..).zip(&self.0) {
            let cell = &parameters[position - 1];
            let value = if name.is_empty() { stored(cell)? } else { cast(stored(cell)?, cell, name) };
            statement
                .raw_bind_parameter(slot, value)
                .map_err(|_| Fault::invalid("a parameter is too large for SQLite"))?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub enum Declared {
    Boolean,
    /// With the places that it is declared to have.
    Decimal(Option<u32>),
    Instant,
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
            "NUMERIC" | "DECIMAL" => Declared::Decimal(places()),
            "TIMESTAMPTZ" => Declared::Instant,
            "TIMESTAMP" if declaration.ends_with("WITH TIME ZONE") => Declared::Instant,
            "TIMESTAMP" | "DATETIME" | "DATE" => Declared::Time,
            "" | "ANY" => Declared::Nothing,
            _ => Declared::Other,
        }
    }

    pub fn read(self, value: ValueRef) -> Cell {
        match (value, self) {
            (ValueRef::Null, _) => Cell::Null,
            (ValueRef::Integer(truth @ (0 | 1)), Declared::Boolean) => Cell::Boolean(truth == 1),
            (ValueRef::Integer(integer), Declared::Decimal(Some(places @ 1..))) => {
                padded(integer.into(), 0, Some(places))
            }
            (ValueRef::Integer(integer), _) => Cell::Integer(integer),
            (ValueRef::Real(double), Declared::Decimal(places))
                if let Some((digits, scale)) = Number::Double(double).to_decimal() =>
            {
                let is_computed = digits.magnitude().to_string().trim_end_matches('0').len() > DOUBLE_DIGITS;
                match places.map(i64::from).filter(|&places| places < scale) {
                    Some(places) if is_computed || is_nearly_whole(double * 10f64.powi(places as i32)) => {
                        let rounded = rounded(&digits, scale, places as usize).into_parts().1;
                        Cell::Exact(
                            Number::Decimal(BigInt::from_biguint(digits.sign(), rounded), places).to_string(),
                        )
                    }
                    _ => padded(digits, scale, places),
                }
            }
            (ValueRef::Real(double), _) => Cell::Double(double),
            (ValueRef::Text(bytes), _) => {
                str::from_utf8(bytes).map_or_else(|_| Cell::Bytes(bytes.into()), |text| self.read_text(text))
            }
            (ValueRef::Blob(bytes), _) => match bytes.strip_suffix(NUMBER_MARK) {
                Some(b"NaN") => Cell::Double(f64::NAN),
                Some(digits) => self.read_exact(&String::from_utf8_lossy(digits)),
                None => Cell::Bytes(bytes.into()),
            },
        }
    }

    fn read_exact(self, text: &str) -> Cell {
        match (self, Number::parse(text).and_then(|number| number.to_decimal())) {
            (Declared::Decimal(places @ Some(_)), Some((digits, scale))) => padded(digits, scale, places),
            _ => Cell::Exact(text.into()),
        }
    }

    fn read_text(self, text: &str) -> Cell {
        match self {
            // SQLite's own clock is in UTC, and does not say so.
            Declared::Instant
                if text.contains(' ')
                    && let Some(moment) = Moment::parse(&format!("{text}Z")) =>
            {
                Cell::Instant(moment)
            }
            Declared::Instant | Declared::Time => {
                Moment::parse(text).map_or_else(|| Cell::Date(text.into()), Cell::Instant)
            }
            Declared::Nothing
                if text.len() == INSTANT_FORM.len()
                    && text.ends_with('Z')
                    && let Some(moment) = Moment::parse(text) =>
            {
                Cell::Instant(moment)
            }
            _ => Cell::Text(text.into()),
        }
    }
}

/// Whether what is left is the error of SQL's own arithmetic, which is on doubles.
fn is_nearly_whole(units: f64) -> bool {
    (units - units.round()).abs() < 1e-6
}

/// With at least the places that its column declares.
fn padded(digits: BigInt, scale: i64, places: Option<u32>) -> Cell {
    let added = (i64::from(places.unwrap_or(0)) - scale).max(0);
    Cell::Exact(Number::Decimal(digits * BigInt::from(10).pow(added as u32), scale + added).to_string())
}
