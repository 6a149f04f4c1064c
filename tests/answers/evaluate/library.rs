//! The functions of the library, from their descriptions. Those say nothing of arguments of the
//! wrong kind, and little of when a late argument is waited for.

use std::cmp::Ordering;

use super::number::Number;
use super::value::{Binding, Time, Value};
use super::{Evaluator, Outcome, Run, Unknown, sites, strictly};

const HIGHER_ORDER: [&str; 7] = ["map", "filter", "foldl", "foldr", "zipWith", "apply", "collect"];
const FIRST_ORDER: [&str; 20] = [
    "each", "upto", "range", "length", "reverse", "head", "tail", "last", "append", "take", "drop", "index",
    "member", "sum", "sort", "zip", "abs", "min", "max", "fst",
];

fn list<'a>(value: &Value<'a>) -> Outcome<Vec<Value<'a>>> {
    value.items().ok_or(Unknown)
}

fn count(value: &Value) -> Outcome<usize> {
    value.index().filter(|&count| count < 100).ok_or(Unknown)
}

fn order(a: &Value, b: &Value) -> Outcome<Ordering> {
    sites::order(a, b).flatten().ok_or(Unknown)
}

impl Evaluator {
    /// `None` if `name` is not a function but a site.
    pub(super) fn call_library<'a>(
        &mut self,
        name: &str,
        arguments: &[Binding<'a>],
        now: Time,
    ) -> Outcome<Option<Run<'a>>> {
        if !HIGHER_ORDER.contains(&name) && !FIRST_ORDER.contains(&name) {
            return Ok(None);
        }
        self.has_guessed_a_time |= arguments.len() > 1 && arguments.iter().any(|argument| argument.0 > now);
        Ok(Some(match strictly(arguments, now) {
            Ok((at, values)) if HIGHER_ORDER.contains(&name) => self.higher_order(name, &values, at)?,
            Ok((at, values)) => first_order(name, &values, at)?,
            Err(halted) if arguments.len() == 1 => Run::halting(halted),
            Err(_) => return Err(Unknown),
        }))
    }

    fn higher_order<'a>(&mut self, name: &str, arguments: &[Value<'a>], now: Time) -> Outcome<Run<'a>> {
        let mut run = Run::halting(now);
        let ready = |value: Value<'a>| Binding(now, Some(value));
        let mut call = |this: &mut Self, function: &Value<'a>, arguments: &[Binding<'a>]| {
            let called = this.call(function, arguments, now)?;
            this.prune(called, &mut run)
        };
        let gathered = |results: &[Binding<'a>]| match strictly(results, now) {
            Ok((at, values)) => Binding(at, Some(Value::List(values))),
            Err(halted) => Binding(halted, None),
        };
        let result = match (name, arguments) {
            ("apply", [function, items]) => {
                return self.call(function, &list(items)?.into_iter().map(ready).collect::<Vec<_>>(), now);
            }
            ("collect", [source]) => {
                // The order is open, so the generator always sorts what comes of this.
                let mut source = self.call(source, &[], now)?;
                let items = std::mem::take(&mut source.published)
                    .into_iter()
                    .map(|(_, item)| item)
                    .collect::<Vec<_>>();
                items.iter().try_for_each(|item| {
                    matches!(item, Value::Number(Number::Integer(_))).then_some(()).ok_or(Unknown)
                })?;
                return Ok(Run::publishing(source.ended, Value::List(items)).beside(source));
            }
            ("map", [function, items]) => gathered(
                &list(items)?
                    .into_iter()
                    .map(|item| call(self, function, &[ready(item)]))
                    .collect::<Outcome<Vec<_>>>()?,
            ),
            ("zipWith", [function, lefts, rights]) => {
                let pairs = list(lefts)?.into_iter().zip(list(rights)?);
                gathered(
                    &pairs
                        .map(|(a, b)| call(self, function, &[ready(a), ready(b)]))
                        .collect::<Outcome<Vec<_>>>()?,
                )
            }
            ("filter", [test, items]) => {
                let (items, mut kept) = (list(items)?, Vec::new());
                for item in items {
                    kept.push(match call(self, test, &[ready(item.clone())])? {
                        Binding(at, Some(keep)) => Binding(
                            at,
                            Some(Value::List(vec![item; usize::from(keep.truth().ok_or(Unknown)?)])),
                        ),
                        halted => halted,
                    });
                }
                let Binding(at, kept) = gathered(&kept);
                Binding(
                    at,
                    kept.map(|kept| {
                        Value::List(
                            kept.items().into_iter().flatten().flat_map(|one| one.items().unwrap()).collect(),
                        )
                    }),
                )
            }
            ("foldl", [function, first, items]) => list(items)?
                .into_iter()
                .try_fold(ready(first.clone()), |total, item| call(self, function, &[total, ready(item)]))?,
            ("foldr", [function, last, items]) => {
                // The calls nest, so pruning one kills those further along the list.
                let mut result = Run::publishing(now, last.clone());
                for item in list(items)?.into_iter().rev() {
                    let mut outer = Run::default();
                    let total = self.prune(result, &mut outer)?;
                    result = outer.beside(self.call(function, &[ready(item), total], now)?);
                }
                return Ok(result);
            }
            _ => return Err(Unknown),
        };
        Ok(run.beside(Run::waiting_for(result, now)))
    }
}

fn first_order<'a>(name: &str, arguments: &[Value<'a>], now: Time) -> Outcome<Run<'a>> {
    let each = |items: Vec<Value<'a>>| Run {
        published: items.into_iter().map(|item| (now, item)).collect(),
        ..Run::halting(now)
    };
    let value = match (name, arguments) {
        ("each", [items]) => return Ok(each(list(items)?)),
        ("upto", [end]) => return Ok(each((0..count(end)?).map(Value::integer).collect())),
        ("range", [from, to]) => Some(Value::List((count(from)?..count(to)?).map(Value::integer).collect())),
        ("length", [items]) => Some(Value::integer(list(items)?.len())),
        ("reverse", [items]) => Some(Value::List(list(items)?.into_iter().rev().collect())),
        ("head", [items]) => list(items)?.first().cloned(),
        ("last", [items]) => list(items)?.pop(),
        ("tail", [items]) => list(items)?.get(1..).map(|rest| Value::List(rest.to_vec())),
        ("index", [items, at]) => list(items)?.get(count(at)?).cloned(),
        ("append", [front, Value::List(back)]) => Some(Value::List([&list(front)?[..], back].concat())),
        ("take" | "drop", [at, Value::List(items)]) => match items.split_at_checked(count(at)?) {
            Some((front, back)) => Some(Value::List(if name == "take" { front } else { back }.to_vec())),
            None => return Ok(Run::raising(now, Value::OtherError)),
        },
        ("member", [wanted, items]) => Some(Value::boolean(
            list(items)?.iter().try_fold(false, |found, item| Ok(found || sites::equal(item, wanted)?))?,
        )),
        ("sum", [items]) => {
            Some(Value::Number(list(items)?.iter().try_fold(Number::parse("0"), |sum, item| match item {
                Value::Number(item) => sum.apply("+", item).ok_or(Unknown),
                _ => Err(Unknown),
            })?))
        }
        ("sort", [items]) => {
            let mut items = list(items)?;
            // Comparing doubles with exact numbers is not transitive, so their order is open.
            let is_sortable =
                |item: &Value| matches!(item, Value::Number(Number::Integer(_) | Number::Decimal(..)));
            let is_double = |item: &Value| matches!(item, Value::Number(Number::Double(x)) if !x.is_nan());
            (items.iter().all(is_sortable)
                || items.iter().all(is_double)
                || items.iter().all(|item| matches!(item, Value::Text(_))))
            .then_some(())
            .ok_or(Unknown)?;
            items.sort_by(|a, b| order(a, b).unwrap());
            Some(Value::List(items))
        }
        ("zip", [lefts, rights]) => Some(Value::List(
            list(lefts)?.into_iter().zip(list(rights)?).map(|(a, b)| Value::Tuple(vec![a, b])).collect(),
        )),
        ("abs", [value @ Value::Number(number)]) => Some(if order(value, &Value::integer(0))?.is_lt() {
            Value::Number(number.negated())
        } else {
            value.clone()
        }),
        ("min" | "max", [a, b]) => Some(if order(a, b)?.is_gt() == (name == "min") { b } else { a }.clone()),
        ("fst", [Value::Tuple(parts)]) if parts.len() == 2 => Some(parts[0].clone()),
        _ => return Err(Unknown),
    };
    Ok(Run::waiting_for(Binding(now, value), now))
}
