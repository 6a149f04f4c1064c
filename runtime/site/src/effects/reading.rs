//! Listing and printing values, which looks inside mutable collections.

use orcc_data::print::{self, Quote};
use orcc_data::{Fault, Value, raw};
use orcc_scheduler::Interrupt;

use crate::call::{Reading, Reply};

impl Reading {
    /// The elements that a list, an array or a collection has now.
    pub fn items_of<'c>(&'c self, value: Value<'c>) -> Option<Vec<Value<'c>>> {
        raw::items_of(value).inspect(|items| self.spend(items.len()))
    }

    pub fn items(&self, index: usize) -> Result<Vec<Value<'_>>, Interrupt> {
        self.items_of(self.arg(index)).ok_or_else(|| self.mismatch(index, "a list"))
    }

    pub fn texts(&self, index: usize) -> Result<Vec<String>, Interrupt> {
        let texts = self.items(index)?.into_iter().map(|item| item.as_str().map(String::from));
        texts.collect::<Option<_>>().ok_or_else(|| self.mismatch(index, "a list of strings"))
    }

    /// Appends a value's text to `out`.
    pub fn write(&self, value: Value, quote: Quote, out: &mut String) -> Result<(), Fault> {
        let start = out.len();
        print::write(value, quote, out).map(|()| self.spend_on_bytes(out.len() - start))
    }

    /// Any value as text: a string as it is, and anything else as it prints.
    pub fn display(&self, value: Value) -> Result<String, Fault> {
        let mut text = String::new();
        self.write(value, Quote::Nested, &mut text).map(|()| text)
    }

    /// `a + b + …`, where the first or the second is a string.
    #[inline]
    pub fn joined<'c>(&'c self, values: &[Value<'c>]) -> Reply<'c> {
        Ok(print::joined(self, values)?)
    }

    /// The string of what two values [display](Self::display) as.
    #[inline]
    pub fn concatenation(&self, a: Value, b: Value) -> Reply<'_> {
        Ok(print::concatenation(self, a, b)?)
    }
}
