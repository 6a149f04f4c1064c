//! Parameters and results, in a form that can cross threads.

use orcc_site::number::Number;
use orcc_site::{ErrorClass, Fault, Pure, Reading, Value, check_text_size, excerpt};
use orcc_sites::bytes;

use crate::time::{Moment, date, instant};

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Null,
    Boolean(bool),
    Integer(i64),
    /// A decimal or a larger integer, as it prints.
    Exact(String),
    Double(f64),
    Text(String),
    Bytes(Vec<u8>),
    Instant(Moment),
    /// With no zone, in ISO 8601.
    Date(String),
    /// Of anything but lists, if it is a parameter.
    List(Vec<Cell>),
}

impl Cell {
    pub fn of<'c>(call: &'c Reading, value: Value<'c>) -> Result<Cell, Fault> {
        match call.items_of(value).filter(|_| !bytes::is_bytes(value)) {
            Some(items) => items
                .into_iter()
                .map(|item| Cell::single(call, item))
                .collect::<Result<_, _>>()
                .map(Cell::List),
            None => Cell::single(call, value),
        }
    }

    fn single(call: &Pure, value: Value) -> Result<Cell, Fault> {
        call.spend_on_bytes(value.size_in_bytes());
        Ok(match value {
            _ if value == Value::NULL => Cell::Null,
            _ if let Some(integer) = value.as_small() => Cell::Integer(integer),
            _ if let Some(text) = value.as_str() => Cell::Text(text.into()),
            _ if let Some(truth) = value.as_bool() => Cell::Boolean(truth),
            _ if let Some(number) = Number::of(value) => match number {
                Number::Double(double) => Cell::Double(double),
                Number::Integer(big) if let Ok(integer) = i64::try_from(&big) => Cell::Integer(integer),
                exact => Cell::Exact(exact.to_string()),
            },
            _ if let Some(bytes) = bytes::of(value) => Cell::Bytes(bytes),
            _ if let Some((moment, _)) = instant::parts(value) => Cell::Instant(moment),
            _ if let Some(text) = value.text_form() => Cell::Date(text),
            _ => {
                let message =
                    format!("{} cannot be a parameter; `WriteJSON` makes text of it", excerpt(value));
                return Err(Fault::new(ErrorClass::ArgumentType, message));
            }
        })
    }

    /// Roughly, in bytes.
    pub fn size(&self) -> usize {
        size_of::<Cell>()
            + match self {
                Cell::Exact(text) | Cell::Text(text) => text.len(),
                Cell::Bytes(bytes) => bytes.len(),
                Cell::List(cells) => cells.iter().map(Cell::size).sum(),
                _ => 0,
            }
    }

    pub fn store<'c>(&self, call: &'c Pure) -> Result<Value<'c>, Fault> {
        Ok(match self {
            Cell::Null => Value::NULL,
            Cell::Boolean(truth) => (*truth).into(),
            Cell::Integer(integer) => call.integer(*integer),
            Cell::Exact(text) => {
                Number::parse(text).map_or_else(|| call.string(text), |number| number.store(call))
            }
            Cell::Double(double) => call.double(*double),
            Cell::Text(text) => call.string(text),
            Cell::Bytes(data) => check_text_size(2 * data.len()).map(|()| bytes::store(call, data))?,
            Cell::Instant(moment) => instant::store(call, *moment, "UTC"),
            Cell::Date(text) => date::read(call, text).unwrap_or_else(|| call.string(text)),
            Cell::List(cells) => {
                call.list(&cells.iter().map(|cell| cell.store(call)).collect::<Result<Vec<_>, _>>()?)
            }
        })
    }
}
