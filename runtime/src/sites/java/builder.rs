//! `StringBuilder`. Its characters are an array of code points, so every position is at hand.

use super::text_of_arguments;
use crate::site::{Call, Class, Reply, Shown, method};
use crate::{Fault, Kind, Value, site};

const CHARACTERS: usize = 1;
const LENGTH: usize = 2;

const MAX_LENGTH: usize = orcc_abi::header::MAX_LENGTH - 1;

fn characters<'a>(builder: Value) -> &'a [Value] {
    &builder.get(CHARACTERS).fields()[..builder.get(LENGTH).count() as usize]
}

fn text(characters: &[Value]) -> String {
    characters.iter().filter_map(|code| char::from_u32(code.count() as u32)).collect()
}

fn check_length(length: usize) -> Result<(), Fault> {
    if length > MAX_LENGTH {
        return Err(Fault::invalid(format!("a StringBuilder may have at most {MAX_LENGTH} characters")));
    }
    Ok(())
}

/// Replaces a range by `text`, and publishes the builder.
fn splice(call: &mut Call, range: std::ops::Range<usize>, text: &str) -> Reply {
    let old = characters(call.this);
    check_length(old.len() - range.len() + text.chars().count())?;
    let moved: Vec<_> = text
        .chars()
        .map(|character| Value::from(character as usize))
        .chain(old[range.end..].iter().copied())
        .collect();
    let length = range.start + moved.len();
    if length > call.this.get(CHARACTERS).fields().len() {
        let larger = call.filled(Kind::Internal, MAX_LENGTH.min(2 * length), Value::ABSENT);
        old.iter().enumerate().for_each(|(index, &code)| call.set(larger, index, code));
        call.put(CHARACTERS, larger);
    }
    let storage = call.this.get(CHARACTERS);
    call.spend(moved.len() / 4);
    moved.into_iter().enumerate().for_each(|(index, code)| call.set(storage, range.start + index, code));
    call.put(LENGTH, length.into());
    Ok(call.this)
}

fn length(call: &Call) -> usize {
    characters(call.this).len()
}

site!(java_string_builder, 0..=1, |call| {
    let storage = call.filled(Kind::Internal, 16, Value::ABSENT);
    call.this = call.instance(&BUILDER, &[storage, Value::small(0)]);
    let is_capacity = call.optional(0).is_none_or(|first| first.as_small().is_some());
    splice(call, 0..0, if is_capacity { "" } else { call.text(0)? })
});

static BUILDER: Class = Class::new(
    "StringBuilder",
    &[
        method("append", 1, |call| splice(call, length(call)..length(call), &text_of_arguments(call)?))
            .up_to(3),
        method("insert", 2, |call| {
            let (at, inserted) = (call.index(0, length(call) + 1)?, call.display(call.arg(1))?);
            splice(call, at..at, &inserted)
        }),
        method("delete", 2, |call| splice(call, call.range(0, length(call))?, "")),
        method("deleteCharAt", 1, |call| {
            call.index(0, length(call)).and_then(|at| splice(call, at..at + 1, ""))
        }),
        method("setLength", 1, |call| {
            let (old, new) = (length(call), call.natural(0)?);
            check_length(new)?;
            splice(call, new.min(old)..old, &"\0".repeat(new.saturating_sub(old))).map(|_| Value::SIGNAL)
        }),
        method("reverse", 0, |call| {
            splice(call, 0..length(call), &text(characters(call.this)).chars().rev().collect::<String>())
        }),
        method("length", 0, |call| Ok(length(call).into())),
        method("charAt", 1, |call| {
            call.index(0, length(call)).map(|at| call.runtime.string(&text(&characters(call.this)[at..=at])))
        }),
        method("substring", 1, |call| {
            call.range(0, length(call)).map(|range| call.runtime.string(&text(&characters(call.this)[range])))
        })
        .up_to(2),
    ],
)
.shown_as(|this| Shown::Text(text(characters(this))));
