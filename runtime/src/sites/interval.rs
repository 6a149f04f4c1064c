//! Half-open intervals of any ordered values, and immutable sets of them.

use std::cmp::Ordering;

use crate::site::{Call, Class, Interrupt, Reply, Shown, method};
use crate::{Fault, Runtime, Value, site};

type Outcome<T> = Result<T, Interrupt>;

fn before(call: &Call, a: Value, b: Value) -> Outcome<bool> {
    Ok(call.order(a, b)? == Some(Ordering::Less))
}

fn sorted(call: &Call, a: Value, b: Value) -> Outcome<(Value, Value)> {
    Ok(if before(call, b, a)? { (b, a) } else { (a, b) })
}

#[derive(Clone, Copy)]
pub struct Span {
    pub start: Value,
    pub end: Value,
}

impl Span {
    pub fn of(interval: Value) -> Span {
        Span { start: interval.get(1), end: interval.get(2) }
    }

    pub fn store(self, runtime: &mut Runtime) -> Value {
        runtime.instance(&INTERVAL, &[self.start, self.end])
    }

    fn is_empty(self, call: &Call) -> Outcome<bool> {
        Ok(!before(call, self.start, self.end)?)
    }

    fn spans(self, call: &Call, point: Value) -> Outcome<bool> {
        Ok(!before(call, point, self.start)? && before(call, point, self.end)?)
    }

    fn intersect(self, call: &Call, other: Span) -> Outcome<Span> {
        let (start, end) = (sorted(call, self.start, other.start)?.1, sorted(call, self.end, other.end)?.0);
        Ok(Span { start, end: sorted(call, start, end)?.1 })
    }

    fn touches(self, call: &Call, other: Span) -> Outcome<bool> {
        Ok(!before(call, self.end, other.start)? && !before(call, other.end, self.start)?)
    }

    fn hull(self, call: &Call, other: Span) -> Outcome<Span> {
        Ok(Span {
            start: sorted(call, self.start, other.start)?.0,
            end: sorted(call, self.end, other.end)?.1,
        })
    }
}

site!(interval, 2, |call| {
    if before(call, call.arg(1), call.arg(0))? {
        return Err(Fault::invalid("an interval cannot end before it starts").into());
    }
    Ok(Span { start: call.arg(0), end: call.arg(1) }.store(call))
});
site!(intervals, 0, |call| Ok(call.instance(&INTERVALS, &[Value::NIL])));

fn operands(call: &Call) -> Outcome<(Span, Span)> {
    Ok((Span::of(call.this), Span::of(call.instance_of(0, &INTERVAL)?)))
}

pub static INTERVAL: Class = Class::new(
    "Interval",
    &[
        method("getStart", 0, |call| Ok(call.this.get(1))),
        method("getEnd", 0, |call| Ok(call.this.get(2))),
        method("isEmpty", 0, |call| Ok(Span::of(call.this).is_empty(call)?.into())),
        method("spans", 1, |call| Ok(Span::of(call.this).spans(call, call.arg(0))?.into())),
        method("intersects", 1, |call| {
            operands(call).and_then(|(a, b)| Ok((!a.intersect(call, b)?.is_empty(call)?).into()))
        }),
        method("intersect", 1, |call| {
            operands(call).and_then(|(a, b)| Ok(a.intersect(call, b)?.store(call)))
        }),
        method("contiguous", 1, |call| operands(call).and_then(|(a, b)| Ok(a.touches(call, b)?.into()))),
        method("union", 1, |call| {
            let (a, b) = operands(call)?;
            if !a.touches(call, b)? {
                return Err(Fault::invalid(
                    "the intervals neither overlap nor meet, so their union is not one",
                )
                .into());
            }
            Ok(a.hull(call, b)?.store(call))
        }),
    ],
)
.structural()
.shown_as(|this| Shown::Items("Interval(", this.fields()[1..].to_vec(), ")"));

/// The intervals of a set: disjoint, not empty, and in increasing order.
fn spans(set: Value) -> impl Iterator<Item = Span> {
    set.get(1).elements().map(Span::of)
}

/// The set of `first`, followed by the intervals in the list `rest`.
pub fn store_set(runtime: &mut Runtime, first: &[Span], rest: Value) -> Value {
    let list = first.iter().rev().fold(rest, |tail, span| {
        let head = span.store(runtime);
        runtime.cons(head, tail)
    });
    runtime.instance(&INTERVALS, &[list])
}

fn union(call: &mut Call) -> Reply {
    let mut added = Span::of(call.instance_of(0, &INTERVAL)?);
    if added.is_empty(call)? {
        return Ok(call.this);
    }
    let (mut earlier, mut rest) = (Vec::new(), call.this.get(1));
    while let Some((next, tail)) = rest.as_cons().map(|(next, tail)| (Span::of(next), tail)) {
        if next.touches(call, added)? {
            added = next.hull(call, added)?;
        } else if before(call, next.end, added.start)? {
            earlier.push(next);
        } else {
            break;
        }
        rest = tail;
    }
    earlier.push(added);
    Ok(store_set(call, &earlier, rest))
}

fn intersect(call: &mut Call) -> Reply {
    let (mut left, mut right) =
        (spans(call.this).peekable(), spans(call.instance_of(0, &INTERVALS)?).peekable());
    let mut common = Vec::new();
    while let (Some(&a), Some(&b)) = (left.peek(), right.peek()) {
        let both = a.intersect(call, b)?;
        if !both.is_empty(call)? {
            common.push(both);
        }
        if before(call, a.end, b.end)? {
            left.next()
        } else {
            right.next()
        };
    }
    Ok(store_set(call, &common, Value::NIL))
}

static INTERVALS: Class = Class::new(
    "Intervals",
    &[
        method("isEmpty", 0, |call| Ok((call.this.get(1) == Value::NIL).into())),
        method("spans", 1, |call| {
            spans(call.this)
                .try_fold(false, |found, span| Ok(found || span.spans(call, call.arg(0))?))
                .map(Value::from)
        }),
        method("union", 1, union),
        method("intersect", 1, intersect),
    ],
)
.structural()
.listed_as(|this| this.get(1).elements().collect())
.shown_as(|this| Shown::Items("Intervals(", this.get(1).elements().collect(), ")"));
