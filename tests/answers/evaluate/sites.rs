//! The sites and methods, which take values and answer at once. A misuse that the manual says
//! nothing about is [`Unknown`].

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::number::Number;
use super::value::{Time, Value};
use super::{Outcome, Run, Unknown};

/// The length of the harness's `flags()`, which is enough to be compact.
const FLAGS: usize = 16384;

pub fn equal<'a>(a: &Value<'a>, b: &Value<'a>) -> Outcome<bool> {
    Ok(a.same(b)? && !matches!(a, Value::Number(Number::Double(x)) if x.is_nan()))
}

/// The outer `None` is for values that cannot be compared, and the inner one for NaN.
pub fn order(a: &Value, b: &Value) -> Option<Option<Ordering>> {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => Some(a.compare(b)),
        (Value::Text(a), Value::Text(b)) => Some(Some(a.cmp(b))),
        _ => Some(Some(a.truth()?.cmp(&b.truth()?))),
    }
}

pub fn field<'a>(value: &Value<'a>, key: &str) -> Outcome<Option<Value<'a>>> {
    match value {
        Value::Record(entries) => {
            Ok(entries.iter().find(|entry| entry.0 == key).map(|entry| entry.1.clone()))
        }
        _ => value.written().map(|_| None),
    }
}

fn bare(value: &Value) -> Outcome<String> {
    if let Value::Text(text) = value { Ok(text.clone()) } else { value.written() }
}

pub fn call<'a>(name: &'static str, arguments: Vec<Value<'a>>, now: Time) -> Outcome<Run<'a>> {
    let error = || Ok(Run::raising(now, Value::OtherError));
    let value = match (name, &arguments[..]) {
        ("Rwait", [delay]) => {
            return Ok(Run::publishing(now + delay.index().ok_or(Unknown)? as Time / 1000, Value::SIGNAL));
        }
        ("Ift" | "Iff", [test]) => match test.truth() {
            Some(truth) if truth == (name == "Ift") => Value::SIGNAL,
            Some(_) => return Ok(Run::halting(now)),
            None => return error(),
        },
        ("Let" | "hide", [only]) => only.clone(),
        ("Let", [_, _, ..]) => Value::Tuple(arguments),
        ("None" | "Leaf", []) | ("Some", [_]) | ("Pair", [_, _]) | ("Node", [_, _, _]) => {
            Value::Variant(name, arguments)
        }
        ("busy", [count]) => {
            count.index().filter(|&count| count < 10_000).map(|_| Value::SIGNAL).ok_or(Unknown)?
        }
        ("MakeSite", [function]) => Value::Site(Rc::new(function.clone())),
        ("Ref", [first]) => Value::Element(Rc::new(RefCell::new(vec![first.clone()])), 0),
        ("Map", []) => Value::Map(Rc::default()),
        ("listToArray", [list]) if let Some(items) = list.items() => {
            Value::Array(Rc::new(RefCell::new(items)))
        }
        ("table", [Value::List(items)]) => Value::Tuple(items.clone()),
        ("arrayToList", [array]) if let Some(items) = array.items() => Value::List(items),
        ("Write", [value]) => Value::Text(value.written()?),
        ("+", [a @ Value::Text(_), b] | [a, b @ Value::Text(_)]) => Value::Text(bare(a)? + &bare(b)?),
        ("+", [Value::Record(old), new @ Value::Record(added)]) => {
            let kept = old.iter().map(|(key, value)| Ok((*key, field(new, key)?.unwrap_or(value.clone()))));
            let added = added.iter().filter(|entry| old.iter().all(|old| old.0 != entry.0)).cloned().map(Ok);
            Value::Record(kept.chain(added).collect::<Outcome<_>>()?)
        }
        ("+" | "-" | "*" | "/" | "%", [Value::Number(a), Value::Number(b)]) => match a.apply(name, b) {
            Some(result) => Value::Number(result),
            None => return Ok(Run::raising(now, Value::DivisionByZero)),
        },
        ("**", [Value::Number(Number::Integer(base)), power]) => {
            Value::integer(base.pow(power.index().filter(|&power| power < 100).ok_or(Unknown)? as u32))
        }
        ("0-", [Value::Number(number)]) => Value::Number(number.negated()),
        ("sqrt", [Value::Number(number)]) => Value::Number(Number::Double(number.double().sqrt())),
        ("Floor", [Value::Number(number)]) if let Some(floor) = number.floor() => Value::integer(floor),
        ("=" | "/=", [a, b]) => Value::boolean(equal(a, b)? == (name == "=")),
        ("<:" | "<=" | ":>" | ">=", [a, b]) if let Some(order) = order(a, b) => {
            Value::boolean(order.is_some_and(match name {
                "<:" => Ordering::is_lt,
                "<=" => Ordering::is_le,
                ":>" => Ordering::is_gt,
                _ => Ordering::is_ge,
            }))
        }
        ("~", [a]) if let Some(a) = a.truth() => Value::boolean(!a),
        ("&&" | "||", [a, b]) if let (Some(a), Some(b)) = (a.truth(), b.truth()) => {
            Value::boolean(if name == "&&" { a && b } else { a || b })
        }
        (":", [head, tail]) if let Some(tail) = tail.items() => {
            Value::List([vec![head.clone()], tail].concat())
        }
        ("joinText", [list, Value::Text(separator)]) if let Some(items) = list.items() => {
            let text =
                |item: &Value| if let Value::Text(text) = item { Ok(text.clone()) } else { Err(Unknown) };
            Value::Text(items.iter().map(text).collect::<Outcome<Vec<_>>>()?.join(separator))
        }
        ("flags", []) => Value::Array(Rc::new(RefCell::new(vec![Value::boolean(false); FLAGS]))),
        ("characters", [Value::Text(text)]) => {
            Value::List(text.chars().map(|one| Value::Text(one.into())).collect())
        }
        ("**" | "Let" | "hide" | "table" | "flags" | "busy" | "Ref" | "Map" | "MakeSite", _) => {
            return Err(Unknown);
        }
        _ => return error(),
    };
    Ok(Run::publishing(now, value))
}

pub fn has_method(receiver: &Value, name: &str) -> Outcome<bool> {
    let known: &[&str] = match receiver {
        Value::Text(_) => &[
            "length",
            "isEmpty",
            "charAt",
            "substring",
            "indexOf",
            "contains",
            "startsWith",
            "toUpperCase",
            "repeat",
            "replace",
        ],
        Value::Number(_) => &["doubleValue"],
        Value::List(_) => &["size", "isEmpty", "get", "contains"],
        Value::Array(_) => &["length", "get", "set"],
        Value::Element(..) | Value::Entry(..) => &["read", "write"],
        Value::Map(_) => &["get", "getOrDefault", "put", "remove", "containsKey", "size", "entries"],
        Value::Word(_) | Value::Tuple(_) | Value::Record(_) | Value::Variant(..) | Value::Function(..) => {
            return Ok(false);
        }
        _ => return Err(Unknown),
    };
    match name {
        _ if known.contains(&name) => Ok(true),
        "read" | "write" | "set" | "doubleValue" => Ok(false),
        _ => Err(Unknown),
    }
}

pub fn call_method<'a>(
    receiver: &Value<'a>,
    name: &str,
    arguments: Vec<Value<'a>>,
    now: Time,
) -> Outcome<Run<'a>> {
    let answer = match receiver {
        Value::Text(text) => text_method(text, name, &arguments),
        Value::Map(entries) => Some(map_method(entries, name, &arguments)?),
        Value::Entry(entries, key) => {
            let name = if arguments.is_empty() { "get" } else { "put" };
            let old = map_method(entries, name, &[vec![(**key).clone()], arguments].concat())?;
            Some(if name == "get" { old } else { Value::SIGNAL })
        }
        _ => other_method(receiver, name, &arguments)?,
    };
    Ok(answer.map_or(Run::raising(now, Value::OtherError), |value| Run::publishing(now, value)))
}

/// `None` is an error.
fn text_method<'a>(text: &str, name: &str, arguments: &[Value<'a>]) -> Option<Value<'a>> {
    let characters: Vec<_> = text.chars().collect();
    let part = |from: usize, to: usize| Some(Value::Text(characters.get(from..to)?.iter().collect()));
    Some(match (name, arguments) {
        ("length", []) => Value::integer(characters.len()),
        ("isEmpty", []) => Value::boolean(text.is_empty()),
        ("toUpperCase", []) => Value::Text(text.to_uppercase()),
        ("repeat", [times]) => Value::Text(text.repeat(times.index()?)),
        ("charAt", [at]) => part(at.index()?, at.index()?.checked_add(1)?)?,
        ("substring", [from]) => part(from.index()?, characters.len())?,
        ("substring", [from, to]) => part(from.index()?, to.index()?)?,
        ("replace", [Value::Text(from), Value::Text(to)]) => Value::Text(text.replace(from, to)),
        ("contains", [Value::Text(other)]) => Value::boolean(text.contains(other)),
        ("startsWith", [Value::Text(other)]) => Value::boolean(text.starts_with(other)),
        ("indexOf", [Value::Text(other)]) => {
            text.find(other).map_or(Value::integer(-1), |at| Value::integer(text[..at].chars().count()))
        }
        _ => return None,
    })
}

fn map_method<'a>(
    map: &Rc<RefCell<Vec<(Value<'a>, Value<'a>)>>>,
    name: &str,
    arguments: &[Value<'a>],
) -> Outcome<Value<'a>> {
    let mut entries = map.borrow_mut();
    let mut position = None;
    for (index, (key, _)) in entries.iter().enumerate() {
        // The manual leaves open which of the integers that round to a large double it finds.
        let is_large_double =
            |value: &Value| matches!(value, Value::Number(Number::Double(x)) if x.abs() > 9e15);
        (!is_large_double(key) && !arguments.first().is_some_and(is_large_double))
            .then_some(())
            .ok_or(Unknown)?;
        position =
            position.or(arguments.first().map_or(Ok(false), |wanted| key.same(wanted))?.then_some(index));
    }
    let old = position.map(|index| entries[index].1.clone());
    Ok(match (name, arguments) {
        ("apply", [key]) => Value::Entry(map.clone(), Rc::new(key.clone())),
        ("size", []) => Value::integer(entries.len()),
        ("entries", []) => Value::List(
            entries.iter().map(|(key, value)| Value::Tuple(vec![key.clone(), value.clone()])).collect(),
        ),
        ("containsKey", [_]) => Value::boolean(old.is_some()),
        ("get", [_]) => old.unwrap_or(Value::NULL),
        ("getOrDefault", [_, default]) => old.unwrap_or(default.clone()),
        ("remove", [_]) => position.map_or(Value::NULL, |index| entries.remove(index).1),
        ("put", [key, value]) => {
            key.written()?;
            match position {
                Some(index) => entries[index].1 = value.clone(),
                None => entries.push((key.clone(), value.clone())),
            }
            old.unwrap_or(Value::NULL)
        }
        _ => return Err(Unknown),
    })
}

fn other_method<'a>(receiver: &Value<'a>, name: &str, arguments: &[Value<'a>]) -> Outcome<Option<Value<'a>>> {
    let within = |array: &RefCell<Vec<Value>>, at: &Value| at.index().filter(|&at| at < array.borrow().len());
    let write = |array: &RefCell<Vec<Value<'a>>>, at: usize, value: &Value<'a>| {
        array.borrow_mut()[at] = value.clone();
        Value::SIGNAL
    };
    Ok(match (receiver, name, arguments) {
        (Value::Number(number), "doubleValue", []) => Some(Value::Number(Number::Double(number.double()))),
        (Value::Tuple(items), "apply", [at]) | (Value::List(items), "get", [at]) => {
            at.index().and_then(|at| items.get(at).cloned())
        }
        (Value::List(items), "size", []) => Some(Value::integer(items.len())),
        (Value::List(items), "isEmpty", []) => Some(Value::boolean(items.is_empty())),
        (Value::List(items), "contains", [wanted]) => {
            Some(Value::boolean(items.iter().try_fold(false, |found, item| Ok(found || item.same(wanted)?))?))
        }
        (Value::Array(array), "length", []) => Some(Value::integer(array.borrow().len())),
        (Value::Array(array), "apply", [at]) => within(array, at).map(|at| Value::Element(array.clone(), at)),
        (Value::Array(array), "get", [at]) => within(array, at).map(|at| array.borrow()[at].clone()),
        (Value::Array(array), "set", [at, value]) => within(array, at).map(|at| write(array, at, value)),
        (Value::Element(array, at), "read", []) => Some(array.borrow()[*at].clone()),
        (Value::Element(array, at), "write", [value]) => Some(write(array, *at, value)),
        _ => None,
    })
}
