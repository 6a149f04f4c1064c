//! Values as text. Printing does not recurse, and cuts cycles through mutable collections.

use std::fmt::Write;

use orcc_abi::{Kind, literal};
use rustc_hash::FxHashSet;

use super::number::Number;
use super::{MAX_TEXT_BYTES, Value, check_text_size};
use crate::fault::Fault;
use crate::site::Shown;

/// Which strings are written with quotes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quote {
    All,
    /// Those inside other values.
    Nested,
    None,
}

enum Step {
    Value(Value),
    Text(&'static str),
    Key(Value),
    /// The remaining cells of a list.
    Rest(Value),
    /// The end of a collection that could contain itself.
    Leave(Value),
}

pub fn to_text(value: Value, quote: Quote) -> Result<String, Fault> {
    let mut out = String::new();
    write(value, quote, &mut out).map(|()| out)
}

/// Appends nothing if `out` would be too long for a string, as a few shared tuples can make it.
pub fn write(value: Value, quote: Quote, out: &mut String) -> Result<(), Fault> {
    let start = out.len();
    write_within(value, quote, out, MAX_TEXT_BYTES + 1);
    check_text_size(out.len()).inspect_err(|_| out.truncate(start))
}

/// A value for an error message: a literal, cut short if it is long.
pub fn excerpt(value: Value) -> String {
    const LIMIT: usize = 60;
    let mut out = String::new();
    write_within(value, Quote::All, &mut out, LIMIT * 4);
    if let Some((end, _)) = out.char_indices().nth(LIMIT) {
        out.replace_range(end.., "...");
    }
    out
}

fn write_within(value: Value, quote: Quote, out: &mut String, limit: usize) {
    if let (Some(text), Quote::Nested | Quote::None) = (value.as_str(), quote) {
        return out.push_str(text);
    }
    if let Some(small) = value.as_small() {
        return out.push_str(itoa::Buffer::new().format(small));
    }
    let mut printer = Printer { out, quote, steps: Vec::new(), open: FxHashSet::default() };
    printer.value(value);
    while let Some(step) = printer.steps.pop().filter(|_| printer.out.len() < limit) {
        match step {
            Step::Value(value) => printer.value(value),
            Step::Text(text) => printer.out.push_str(text),
            Step::Key(key) => printer.key(key.text()),
            Step::Leave(collection) => drop(printer.open.remove(&collection)),
            Step::Rest(list) => match list.as_cons() {
                Some((head, tail)) => {
                    printer.out.push_str(", ");
                    printer.steps.extend([Step::Rest(tail), Step::Value(head)]);
                }
                None => printer.out.push(']'),
            },
        }
    }
}

struct Printer<'a> {
    out: &'a mut String,
    quote: Quote,
    /// What is left to print, last first.
    steps: Vec<Step>,
    open: FxHashSet<Value>,
}

impl Printer<'_> {
    fn value(&mut self, value: Value) {
        let word = match value {
            Value::TRUE => "true",
            Value::FALSE => "false",
            Value::NIL => "[]",
            Value::SIGNAL => "signal",
            Value::NULL => "null",
            _ => "",
        };
        if !word.is_empty() {
            self.out.push_str(word);
        } else if let Some(small) = value.as_small() {
            self.out.push_str(itoa::Buffer::new().format(small));
        } else if let Some((head, tail)) = value.as_cons() {
            self.out.push('[');
            self.steps.extend([Step::Rest(tail), Step::Value(head)]);
        } else if let Some(function) = value.as_function() {
            let _ = write!(self.out, "<function {}>", Value(function.name).text());
        } else if let Some(number) = Number::of(value) {
            let _ = write!(self.out, "{number}");
        } else {
            self.object(value);
        }
    }

    fn object(&mut self, value: Value) {
        match value.kind() {
            Some(Kind::String) if self.quote == Quote::None => self.out.push_str(value.text()),
            Some(Kind::String) => literal::write_string(value.text(), self.out),
            Some(Kind::Tuple) => self.sequence("(", value.fields(), ")"),
            Some(Kind::Variant) => {
                self.out.push_str(value.get(0).get(0).text());
                self.sequence("(", &value.fields()[1..], ")");
            }
            Some(Kind::Record) => {
                self.out.push_str("{. ");
                self.steps.push(Step::Text(" .}"));
                for (index, pair) in value.fields().chunks_exact(2).enumerate().rev() {
                    let separator = Step::Text(if index == 0 { "" } else { ", " });
                    self.steps.extend([Step::Value(pair[1]), Step::Key(pair[0]), separator]);
                }
            }
            Some(Kind::Constructor) => self.out.push_str(value.get(0).text()),
            Some(Kind::Site) => drop(write!(self.out, "<site {}>", value.get(2).text())),
            _ => match (value.as_method(), value.class()) {
                (Some((_, method)), _) => drop(write!(self.out, "<method {}>", method.name)),
                (_, Some(class)) => self.instance(value, class.name, class.show.map(|show| show(value))),
                _ => self.out.push_str("<internal>"),
            },
        }
    }

    fn instance(&mut self, value: Value, name: &str, shown: Option<Shown>) {
        match shown {
            Some(Shown::Text(text)) => self.out.push_str(&text),
            Some(Shown::Items(open, items, close)) if self.open.insert(value) => {
                self.steps.push(Step::Leave(value));
                self.sequence(open, &items, close);
            }
            Some(Shown::Pairs(pairs)) if self.open.insert(value) => {
                self.out.push('{');
                self.steps.extend([Step::Leave(value), Step::Text("}")]);
                for (index, (key, value)) in pairs.into_iter().enumerate().rev() {
                    let separator = Step::Text(if index == 0 { "" } else { ", " });
                    self.steps.extend([Step::Value(value), Step::Text("="), Step::Value(key), separator]);
                }
            }
            _ => drop(write!(self.out, "<{name}>")),
        }
    }

    fn sequence(&mut self, open: &str, items: &[Value], close: &'static str) {
        self.out.push_str(open);
        self.steps.push(Step::Text(close));
        for (index, item) in items.iter().enumerate().rev() {
            self.steps.extend([Step::Value(*item), Step::Text(if index == 0 { "" } else { ", " })]);
        }
    }

    /// Keys that came from JSON need not be identifiers.
    fn key(&mut self, key: &str) {
        let plain = key.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && key.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '\'');
        if plain {
            self.out.push_str(key)
        } else {
            literal::write_string(key, self.out)
        }
        self.out.push_str(" = ");
    }
}
