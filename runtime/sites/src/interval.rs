//! Half-open intervals of any ordered values, and immutable sets of them.

use std::cmp::Ordering;

use orcc_site::{Class, Fault, Interrupt, Object, Pure, Reply, Shown, Value, Waiting, fields, method, site};

// An interval.
fields!(START, END);
fields!(
    /// In a set: the list of its intervals, which are disjoint, not empty, and in increasing order.
    SPANS
);

type Outcome<T> = Result<T, Interrupt>;

fn before(call: &Pure, a: Value, b: Value) -> Outcome<bool> {
    Ok(call.order(a, b)? == Some(Ordering::Less))
}

fn lesser<'c>(call: &Pure, a: Value<'c>, b: Value<'c>) -> Outcome<Value<'c>> {
    Ok(if before(call, b, a)? { b } else { a })
}

fn greater<'c>(call: &Pure, a: Value<'c>, b: Value<'c>) -> Outcome<Value<'c>> {
    Ok(if before(call, b, a)? { a } else { b })
}

#[derive(Clone, Copy)]
pub struct Span<'c> {
    pub start: Value<'c>,
    pub end: Value<'c>,
}

impl<'c> Span<'c> {
    pub fn of(interval: Object<'c>) -> Span<'c> {
        Span { start: interval.get(START), end: interval.get(END) }
    }

    fn in_set(interval: Value<'c>) -> Span<'c> {
        Span::of(interval.instance_of(&INTERVAL).expect("an interval"))
    }

    pub fn store(self, call: &Pure) -> Value<'_> {
        call.instance(&INTERVAL, &[self.start, self.end]).value()
    }

    fn is_empty(self, call: &Pure) -> Outcome<bool> {
        Ok(!before(call, self.start, self.end)?)
    }

    fn spans(self, call: &Pure, point: Value) -> Outcome<bool> {
        Ok(!before(call, point, self.start)? && before(call, point, self.end)?)
    }

    fn intersect(self, call: &Pure, other: Span<'c>) -> Outcome<Span<'c>> {
        let (start, end) = (greater(call, self.start, other.start)?, lesser(call, self.end, other.end)?);
        Ok(Span { start, end: greater(call, start, end)? })
    }

    fn touches(self, call: &Pure, other: Span) -> Outcome<bool> {
        Ok(!before(call, self.end, other.start)? && !before(call, other.end, self.start)?)
    }

    fn hull(self, call: &Pure, other: Span<'c>) -> Outcome<Span<'c>> {
        Ok(Span { start: lesser(call, self.start, other.start)?, end: greater(call, self.end, other.end)? })
    }
}

site!(pure interval, 2, |call| {
    if before(call, call.arg(1), call.arg(0))? {
        return Err(Fault::invalid("an interval cannot end before it starts").into());
    }
    Ok(Span { start: call.arg(0), end: call.arg(1) }.store(call))
});
site!(pure intervals, 0, |call| Ok(store_set(call, &[], Value::NIL)));

fn operands(call: &Waiting) -> Outcome<(Span<'_>, Span<'_>)> {
    Ok((Span::of(call.this()), Span::of(call.instance_of(0, &INTERVAL)?)))
}

pub static INTERVAL: Class = Class::new(
    "Interval",
    &[
        method("getStart", 0, |call| Ok(call.this().get(START))),
        method("getEnd", 0, |call| Ok(call.this().get(END))),
        method("isEmpty", 0, |call| Ok(Span::of(call.this()).is_empty(call)?.into())),
        method("spans", 1, |call| Ok(Span::of(call.this()).spans(call, call.arg(0))?.into())),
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
                let message = "the intervals neither overlap nor meet, so their union is not one";
                return Err(Fault::invalid(message).into());
            }
            Ok(a.hull(call, b)?.store(call))
        }),
    ],
)
.structural()
.shown_as(|this, _| Shown::Items("Interval(", this.values().collect(), ")"));

fn spans(set: Object<'_>) -> impl Iterator<Item = Span<'_>> {
    set.get(SPANS).elements().map(Span::in_set)
}

/// The set of `first`, followed by the intervals in the list `rest`.
pub fn store_set<'c>(call: &'c Pure, first: &[Span], rest: Value<'c>) -> Value<'c> {
    let list = first.iter().rfold(rest, |tail, span| call.cons(span.store(call), tail));
    call.instance(&INTERVALS, &[list]).value()
}

fn union(call: &Waiting) -> Reply<'_> {
    let mut added = Span::of(call.instance_of(0, &INTERVAL)?);
    if added.is_empty(call)? {
        return Ok(call.receiver());
    }
    let (mut earlier, mut rest) = (Vec::new(), call.this().get(SPANS));
    while let Some((next, tail)) = rest.as_cons().map(|(next, tail)| (Span::in_set(next), tail)) {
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

fn intersect(call: &Waiting) -> Reply<'_> {
    let (mut left, mut right) =
        (spans(call.this()).peekable(), spans(call.instance_of(0, &INTERVALS)?).peekable());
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
        method("isEmpty", 0, |call| Ok((call.this().get(SPANS) == Value::NIL).into())),
        method("spans", 1, |call| {
            spans(call.this())
                .try_fold(false, |found, span| Ok(found || span.spans(call, call.arg(0))?))
                .map(Value::from)
        }),
        method("union", 1, union),
        method("intersect", 1, intersect),
    ],
)
.structural()
.listed_as(|this| this.get(SPANS).elements().collect())
.shown_as(|this, _| Shown::Items("Intervals(", this.get(SPANS).elements().collect(), ")"));
