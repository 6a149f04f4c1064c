//! Values as text. Printing does not recurse, and cuts cycles through mutable collections.

use std::fmt::Write;

use orcc_abi::{Kind, literal};
use rustc_hash::FxHashSet;

use crate::number::Number;
use crate::string::short::ShortText;
use crate::string::size::MAX_TEXT_BYTES;
use crate::string::slice::{End, Slice};
use crate::{Arena, Fault, Shown, Value, check_text_size};

/// Which strings are written with quotes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quote {
    All,
    /// Those inside other values.
    Nested,
    None,
}

enum Step<'h> {
    Value(Value<'h>),
    Text(&'static str),
    Key(Value<'h>),
    /// The remaining cells of a list.
    Rest(Value<'h>),
    /// The end of a collection that could contain itself.
    Leave(Value<'h>),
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

/// `a + b`, where either is a string.
pub fn concatenation<'h>(arena: &'h Arena, a: Value, b: Value) -> Result<Value<'h>, Fault> {
    let (mut left, mut right) = (Default::default(), Default::default());
    let (front, back) = (as_text(a, &mut left)?, as_text(b, &mut right)?);
    check_text_size(front.0.len() + back.0.len())?;
    let grown = Slice::grown(arena, a, End::Back, back).or_else(|| Slice::grown(arena, b, End::Front, front));
    Ok(grown.unwrap_or_else(|| arena.joined(&[front.0, back.0], front.1 + back.1)))
}

/// `a + b + …`, where the first or the second is a string; or the text of one small integer.
pub fn joined<'h>(arena: &'h Arena, values: &[Value<'h>]) -> Result<Value<'h>, Fault> {
    let mut rest = values;
    let mut pieces = std::iter::from_fn(|| {
        let (mut text, first) = (ShortText::new(), *rest.first()?);
        let fitted = rest.iter().take_while(|&&value| text.add(value).is_some()).count();
        rest = &rest[fitted.max(1)..];
        Some(if fitted == 0 { first } else { text.store(arena) })
    });
    let first = pieces.next().expect("there is a value");
    pieces.try_fold(first, |front, back| concatenation(arena, front, back))
}

/// A value's text, and its length in characters. Strings and small integers allocate nothing.
#[inline(always)]
fn as_text<'a>(
    value: Value<'a>,
    (digits, printed): &'a mut (itoa::Buffer, String),
) -> Result<(&'a str, usize), Fault> {
    if let Some(text) = value.as_str() {
        return Ok((text, value.character_count()));
    }
    if let Some(text) = value.as_small().map(|small| digits.format(small)) {
        return Ok((text, text.len()));
    }
    write(value, Quote::Nested, printed)?;
    Ok((printed, printed.chars().count()))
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
    let mut printer = Printer { out, quote, limit, steps: Vec::new(), open: FxHashSet::default() };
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

struct Printer<'a, 'h> {
    out: &'a mut String,
    quote: Quote,
    /// The text is cut at this many bytes, so no more characters or items of one value are looked at.
    limit: usize,
    /// What is left to print, last first.
    steps: Vec<Step<'h>>,
    open: FxHashSet<Value<'h>>,
}

impl<'h> Printer<'_, 'h> {
    fn value(&mut self, value: Value<'h>) {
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
        } else if let Some(name) = value.name().filter(|_| value.is_function()) {
            let _ = write!(self.out, "<function {}>", name.text());
        } else if let Some(number) = Number::of(value) {
            let _ = write!(self.out, "{number}");
        } else {
            self.object(value);
        }
    }

    fn object(&mut self, value: Value<'h>) {
        let name = |named: Value<'h>| named.name().map_or("", Value::text);
        match value.kind() {
            Some(Kind::String | Kind::Slice) if self.quote == Quote::None => self.out.push_str(value.text()),
            Some(Kind::String | Kind::Slice) => {
                literal::write_string(&value.text()[..value.text().ceil_char_boundary(self.limit)], self.out)
            }
            Some(Kind::Constructor) => self.out.push_str(name(value)),
            Some(Kind::Site) => drop(write!(self.out, "<site {}>", name(value))),
            _ if let Some(items) = value.as_tuple() => self.sequence("(", items, ")"),
            _ if let Some((constructor, arguments)) = value.as_variant() => {
                self.out.push_str(name(constructor));
                self.sequence("(", arguments, ")");
            }
            _ if let Some(entries) = value.entries() => {
                self.out.push_str("{. ");
                self.steps.push(Step::Text(" .}"));
                // Reversing the iterator itself would walk all that it leaves out.
                for (index, (key, value)) in
                    Vec::from_iter(entries.take(self.limit)).into_iter().enumerate().rev()
                {
                    let separator = Step::Text(if index == 0 { "" } else { ", " });
                    self.steps.extend([Step::Value(value), Step::Key(key), separator]);
                }
            }
            _ if let Some((_, method)) = value.as_method() => drop(write!(self.out, "<method {method}>")),
            _ if let Some(fault) = Fault::of(value) => {
                _ = write!(self.out, "{}: {}", fault.class.name(), fault.message)
            }
            _ if let Some((traits, object)) = value.instance() => {
                self.instance(value, traits.name, traits.show.map(|show| show(object, self.limit)))
            }
            _ => self.out.push_str("<internal>"),
        }
    }

    fn instance(&mut self, value: Value<'h>, name: &str, shown: Option<Shown<'h>>) {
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

    fn sequence(&mut self, open: &str, items: &[Value<'h>], close: &'static str) {
        self.out.push_str(open);
        self.steps.push(Step::Text(close));
        for (index, item) in items.iter().take(self.limit).enumerate().rev() {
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
