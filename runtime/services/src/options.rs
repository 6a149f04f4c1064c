//! Records of options. A key that the site does not know is an error, not something to ignore.

use orcc_site::{ErrorClass, Fault, Interrupt, Pure, Reading, Value, excerpt};

use crate::text::charset::Charset;
use crate::text::decoding::Form;

pub struct Options<'c> {
    record: Option<Value<'c>>,
}

impl<'c> Options<'c> {
    /// The argument at `index`, which may be absent.
    pub fn new(call: &'c Pure, index: usize, known: &[&str]) -> Result<Options<'c>, Interrupt> {
        if call.optional(index).is_some_and(|record| record.entries().is_none()) {
            return Err(call.mismatch(index, "a record"));
        }
        Ok(Options::of(call, call.optional(index), known)?)
    }

    pub fn of(call: &'c Pure, record: Option<Value<'c>>, known: &[&str]) -> Result<Options<'c>, Fault> {
        let Some(given) = record else { return Ok(Options { record }) };
        let unfit = || {
            Fault::invalid(format!(
                "`{}` expects a record of options, but got {}",
                call.name(),
                excerpt(given)
            ))
        };
        match given.entries().ok_or_else(unfit)?.find(|(key, _)| !known.contains(&key.text())) {
            Some((key, _)) => Err(Fault::invalid(format!(
                "`{}` has no option `{}`; it has {}",
                call.name(),
                key.text(),
                known.join(", ")
            ))),
            None => Ok(Options { record }),
        }
    }

    pub fn get<T>(
        &self,
        key: &str,
        expected: &str,
        convert: impl FnOnce(Value<'c>) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let mismatch = |value| {
            Fault::new(
                ErrorClass::ArgumentType,
                format!("`{key}` must be {expected}, but is {}", excerpt(value)),
            )
        };
        self.record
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

    /// Whether it is given, and true.
    pub fn is_set(&self, key: &str) -> Result<bool, Fault> {
        Ok(self.get(key, "a boolean", Value::as_bool)? == Some(true))
    }

    /// The option `encoding`.
    pub fn charset(&self) -> Result<Option<Charset>, Fault> {
        self.text("encoding")?.map(|label| Charset::named(&label)).transpose()
    }

    /// The options `binary` and `encoding`.
    pub fn form(&self) -> Result<Form, Fault> {
        match (self.is_set("binary")?, self.charset()?) {
            (true, Some(_)) => Err(Fault::invalid("what is `binary` has no `encoding`")),
            (true, None) => Ok(Form::Bytes),
            (false, charset) => Ok(Form::Text(charset)),
        }
    }

    pub fn bytes(&self, key: &str) -> Result<Option<Vec<u8>>, Fault> {
        self.get(key, "a string or Bytes", orcc_sites::bytes::of)
    }

    pub fn pairs(&self, call: &'c Reading, key: &str) -> Result<Vec<(String, String)>, Fault> {
        Ok(self.get(key, "a record", |record| pairs(call, record))?.unwrap_or_default())
    }
}

/// A record's keys and values as text. A list of values repeats its key.
pub fn pairs<'c>(call: &'c Reading, record: Value<'c>) -> Option<Vec<(String, String)>> {
    let each = |(key, value): (Value<'c>, Value<'c>)| {
        call.items_of(value)
            .unwrap_or_else(|| vec![value])
            .into_iter()
            .map(move |value| Some((key.text().to_owned(), call.display(value).ok()?)))
    };
    record.entries()?.flat_map(each).collect()
}
