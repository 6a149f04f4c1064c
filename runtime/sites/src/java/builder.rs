//! `StringBuilder`. Its characters are a sequence of code points, two to an item, so every position is at hand.

use std::ops::Range;

use orcc_site::{Class, Fault, Immediate, Object, Reply, Shown, Value, method, site};

use super::characters::text_of_arguments;
use super::ring::{self, Ring};

const MAX_SIZE: usize = 2 * ring::MAX_SIZE;
const CODE_BITS: usize = 21;
/// The second half of the last item, if the length is odd.
const NO_CHARACTER: usize = (1 << CODE_BITS) - 1;

fn code_at(builder: Object, index: usize) -> usize {
    Ring(builder).get(index / 2).count() as usize >> (index % 2 * CODE_BITS) & NO_CHARACTER
}

fn length_of(builder: Object) -> usize {
    let halves = 2 * Ring(builder).size();
    halves - usize::from(halves > 0 && code_at(builder, halves - 1) == NO_CHARACTER)
}

fn characters(builder: Object<'_>, range: Range<usize>) -> impl DoubleEndedIterator<Item = char> {
    range.filter_map(move |index| char::from_u32(code_at(builder, index) as u32))
}

fn substring(call: &Immediate, range: Range<usize>) -> Reply<'_> {
    Ok(call.string(&characters(call.this(), range).collect::<String>()))
}

fn check_length(length: usize) -> Result<(), Fault> {
    if length > MAX_SIZE {
        return Err(Fault::invalid(format!("a StringBuilder may have at most {MAX_SIZE} characters")));
    }
    Ok(())
}

/// Replaces a range by `text`, and publishes the builder.
fn splice<'c>(call: &'c Immediate, builder: Object<'c>, range: Range<usize>, text: &str) -> Reply<'c> {
    let (ring, old_length, kept) = (Ring(builder), length_of(builder), range.start / 2);
    check_length(old_length - range.len() + text.chars().count())?;
    let before = characters(builder, 2 * kept..range.start).next();
    let after: Vec<_> = characters(builder, range.end..old_length).collect();
    ring.truncate(call, kept);
    let mut codes = before.into_iter().chain(text.chars()).chain(after).map(|character| character as usize);
    while let Some(first) = codes.next() {
        ring.push_last(call, (first | codes.next().unwrap_or(NO_CHARACTER) << CODE_BITS).into());
    }
    call.spend((ring.size() - kept) / 2);
    Ok(builder.value())
}

fn length(call: &Immediate) -> usize {
    length_of(call.this())
}

site!(immediate java_string_builder, 0..=1, |call| {
    let builder = Ring::new(call, &BUILDER).0;
    let is_capacity = call.optional(0).is_none_or(|first| first.as_small().is_some());
    splice(call, builder, 0..0, if is_capacity { "" } else { call.text(0)? })
});

static BUILDER: Class = Class::new(
    "StringBuilder",
    &[
        method("append", 1, |call| {
            splice(call, call.this(), length(call)..length(call), &text_of_arguments(call)?)
        })
        .up_to(3),
        method("insert", 2, |call| {
            let (at, inserted) = (call.index(0, length(call) + 1)?, call.display(call.arg(1))?);
            splice(call, call.this(), at..at, &inserted)
        }),
        method("delete", 2, |call| splice(call, call.this(), call.range(0, length(call))?, "")),
        method("deleteCharAt", 1, |call| {
            call.index(0, length(call)).and_then(|at| splice(call, call.this(), at..at + 1, ""))
        }),
        method("setLength", 1, |call| {
            let (old, new) = (length(call), call.natural(0)?);
            check_length(new)?;
            splice(call, call.this(), new.min(old)..old, &"\0".repeat(new.saturating_sub(old)))
                .map(|_| Value::SIGNAL)
        }),
        method("reverse", 0, |call| {
            let reversed: String = characters(call.this(), 0..length(call)).rev().collect();
            splice(call, call.this(), 0..length(call), &reversed)
        }),
        method("length", 0, |call| Ok(length(call).into())),
        method("charAt", 1, |call| call.index(0, length(call)).and_then(|at| substring(call, at..at + 1))),
        method("substring", 1, |call| substring(call, call.range(0, length(call))?)).up_to(2),
    ],
)
.shown_as(|this, most| Shown::Text(characters(this, 0..length_of(this).min(most)).collect()));
