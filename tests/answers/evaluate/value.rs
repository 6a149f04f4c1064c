//! Values, and the variables that hold them.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use num_traits::ToPrimitive;

use super::number::Number;
use super::{Outcome, Unknown};
use crate::program::{Clause, Def, Literal, listed};

/// In seconds.
pub type Time = u32;
pub type Shared<T> = Rc<RefCell<T>>;

#[derive(Clone)]
pub enum Value<'a> {
    Number(Number),
    Text(String),
    Word(&'static str),
    Tuple(Vec<Value<'a>>),
    List(Vec<Value<'a>>),
    Record(Vec<(&'static str, Value<'a>)>),
    Variant(&'static str, Vec<Value<'a>>),
    Function(&'a [Clause], Scope<'a>),
    Class(&'a Clause, Scope<'a>),
    /// What `MakeSite` makes.
    Site(Rc<Value<'a>>),
    Library(&'static str),
    Array(Shared<Vec<Value<'a>>>),
    /// A `Ref` is the one element of an array of its own.
    Element(Shared<Vec<Value<'a>>>, usize),
    Map(Shared<Vec<(Value<'a>, Value<'a>)>>),
    Entry(Shared<Vec<(Value<'a>, Value<'a>)>>, Rc<Value<'a>>),
    DivisionByZero,
    OtherError,
}

/// When a variable is settled, and its value unless it has halted.
#[derive(Clone)]
pub struct Binding<'a>(pub Time, pub Option<Value<'a>>);

enum Declared<'a> {
    Variable(&'a str, Binding<'a>),
    Functions(&'a [Def]),
}

#[derive(Clone, Default)]
pub struct Scope<'a>(Option<Rc<(Declared<'a>, Scope<'a>, Time)>>);

impl<'a> Scope<'a> {
    pub fn with(&self, name: &'a str, binding: Binding<'a>) -> Scope<'a> {
        let settled = self.settled().max(binding.0);
        Scope(Some(Rc::new((Declared::Variable(name, binding), self.clone(), settled))))
    }

    pub fn with_functions(&self, defs: &'a [Def]) -> Scope<'a> {
        Scope(Some(Rc::new((Declared::Functions(defs), self.clone(), self.settled()))))
    }

    /// When every variable in scope is settled.
    pub fn settled(&self) -> Time {
        self.0.as_ref().map_or(0, |node| node.2)
    }

    pub fn get(&self, name: &str) -> Binding<'a> {
        let (declared, outer, _) = &**self.0.as_ref().unwrap_or_else(|| panic!("{name} is unbound"));
        match declared {
            Declared::Variable(own, binding) if *own == name => binding.clone(),
            Declared::Functions(defs) if let Some(def) = defs.iter().find(|def| def.name == name) => {
                match def.is_class {
                    true => Binding(0, Some(Value::Class(&def.clauses[0], self.clone()))),
                    false => Binding(0, Some(Value::Function(&def.clauses, self.clone()))),
                }
            }
            _ => outer.get(name),
        }
    }
}

impl<'a> Value<'a> {
    pub const SIGNAL: Value<'a> = Value::Word("signal");
    pub const NULL: Value<'a> = Value::Word("null");

    pub fn of(literal: &Literal) -> Value<'a> {
        match literal {
            Literal::Number(digits) => Value::Number(Number::parse(digits)),
            Literal::Text(text) => Value::Text((*text).into()),
            Literal::Word(word) => Value::Word(word),
        }
    }

    pub fn boolean(truth: bool) -> Value<'a> {
        Value::Word(if truth { "true" } else { "false" })
    }

    pub fn integer(number: impl Into<num_bigint::BigInt>) -> Value<'a> {
        Value::Number(Number::Integer(number.into()))
    }

    pub fn truth(&self) -> Option<bool> {
        if let Value::Word(word) = self { word.parse().ok() } else { None }
    }

    pub fn index(&self) -> Option<usize> {
        if let Value::Number(Number::Integer(whole)) = self { whole.to_usize() } else { None }
    }

    /// What list patterns see.
    pub fn items(&self) -> Option<Vec<Value<'a>>> {
        match self {
            Value::List(items) => Some(items.clone()),
            Value::Array(items) => Some(items.borrow().clone()),
            _ => None,
        }
    }

    /// A rough count of its parts, to keep programs small.
    pub fn size(&self) -> usize {
        match self {
            Value::Number(number) if number.is_huge() => 1 << 20,
            Value::Text(text) => 1 + text.len() / 8,
            Value::Tuple(parts) | Value::List(parts) | Value::Variant(_, parts) => {
                1 + parts.iter().map(Value::size).sum::<usize>()
            }
            Value::Record(entries) => 1 + entries.iter().map(|entry| entry.1.size()).sum::<usize>(),
            _ => 1,
        }
    }

    /// `=`, but that NaN is the same as itself.
    pub fn same(&self, other: &Value<'a>) -> Outcome<bool> {
        let all_same = |these: &[Value<'a>], those: &[Value<'a>]| {
            these
                .iter()
                .zip(those)
                .try_fold(these.len() == those.len(), |so_far, (a, b)| Ok(so_far && a.same(b)?))
        };
        Ok(match (self, other) {
            (Value::Number(a), Value::Number(b)) => {
                a.compare(b).map_or(a.double().is_nan() && b.double().is_nan(), Ordering::is_eq)
            }
            (Value::Text(a), Value::Text(b)) => a == b,
            (Value::Word(a), Value::Word(b)) => a == b,
            (Value::Tuple(a), Value::Tuple(b)) | (Value::List(a), Value::List(b)) => all_same(a, b)?,
            (Value::Variant(name, a), Value::Variant(other, b)) => name == other && all_same(a, b)?,
            (Value::Record(a), Value::Record(b)) => {
                a.iter().try_fold(a.len() == b.len(), |so_far, (key, a)| {
                    Ok(so_far
                        && b.iter().find(|entry| entry.0 == *key).map_or(Ok(false), |(_, b)| a.same(b))?)
                })?
            }
            _ => self.written().or(other.written()).map(|_| false)?,
        })
    }

    /// As a literal. Only immutable data has one.
    pub fn written(&self) -> Outcome<String> {
        let all = |parts: &[Value]| parts.iter().map(Value::written).collect::<Outcome<Vec<_>>>().map(listed);
        Ok(match self {
            Value::Number(number) => number.to_string(),
            Value::Text(text) => format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
            Value::Word(word) => (*word).into(),
            Value::Tuple(parts) => format!("({})", all(parts)?),
            Value::List(parts) => format!("[{}]", all(parts)?),
            Value::Variant(name, parts) => format!("{name}({})", all(parts)?),
            Value::Record(entries) => {
                let entry = |(key, value): &(&str, Value)| Ok(format!("{key} = {}", value.written()?));
                format!("{{. {} .}}", listed(entries.iter().map(entry).collect::<Outcome<Vec<_>>>()?))
            }
            _ => return Err(Unknown),
        })
    }
}
