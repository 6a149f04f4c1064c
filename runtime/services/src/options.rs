//! Records of options. A key that the site does not know is an error, not something to ignore.

use orcc_runtime::site::items_of;
use orcc_runtime::value::print::{self, Quote};
use orcc_runtime::{Call, ErrorClass, Fault, Interrupt, Value};

pub struct Options(Option<Value>);

impl Options {
    /// The argument at `index`, which may be absent.
    pub fn new(call: &Call, index: usize, known: &[&str]) -> Result<Options, Interrupt> {
        let Some(record) = call.optional(index) else { return Ok(Options(None)) };
        let mut entries = record.entries().ok_or_else(|| call.mismatch(index, "a record"))?;
        match entries.find(|(key, _)| !known.contains(&key.text())) {
            Some((key, _)) => Err(Fault::invalid(format!(
                "`{}` has no option `{}`; it has {}",
                call.name(),
                key.text(),
                known.join(", ")
            ))
            .into()),
            None => Ok(Options(Some(record))),
        }
    }

    pub fn get<T>(
        &self,
        key: &str,
        expected: &str,
        convert: impl FnOnce(Value) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let mismatch = |value| {
            Fault::new(
                ErrorClass::ArgumentType,
                format!("`{key}` must be {expected}, but is {}", print::excerpt(value)),
            )
        };
        self.0
            .and_then(|record| record.entry(key))
            .map(|value| convert(value).ok_or_else(|| mismatch(value)))
            .transpose()
    }

    pub fn text(&self, key: &str) -> Result<Option<String>, Fault> {
        self.get(key, "a string", |value| value.as_str().map(String::from))
    }

    pub fn count(&self, key: &str, default: usize) -> Result<usize, Fault> {
        Ok(self
            .get(key, "an integer of 0 or more", |value| value.as_small()?.try_into().ok())?
            .unwrap_or(default))
    }

    pub fn flag(&self, key: &str) -> Result<bool, Fault> {
        Ok(self.get(key, "a boolean", Value::as_bool)?.unwrap_or(false))
    }

    pub fn bytes(&self, key: &str) -> Result<Option<Vec<u8>>, Fault> {
        self.get(key, "a string or Bytes", orcc_runtime::sites::bytes::of)
    }

    pub fn pairs(&self, key: &str) -> Result<Vec<(String, String)>, Fault> {
        Ok(self.get(key, "a record", pairs)?.unwrap_or_default())
    }
}

/// A record's keys and values as text. A list of values repeats its key.
pub fn pairs(record: Value) -> Option<Vec<(String, String)>> {
    let each = |(key, value): (Value, Value)| {
        items_of(value)
            .unwrap_or_else(|| vec![value])
            .into_iter()
            .map(move |value| Some((key.text().to_owned(), print::to_text(value, Quote::Nested).ok()?)))
    };
    record.entries()?.flat_map(each).collect()
}
