//! `StringBuilder`. Its characters are an array of code points, so every position is at hand.

use std::ops::Range;

use orcc_site::{Class, Fault, Immediate, Object, Reply, Shown, Value, fields, method, site};

use super::characters::text_of_arguments;

fields!(CHARACTERS, LENGTH);

const MAX_LENGTH: usize = orcc_abi::header::MAX_LENGTH - 1;

fn characters(builder: Object<'_>, range: Range<usize>) -> impl DoubleEndedIterator<Item = char> {
    let storage = builder.storage(CHARACTERS);
    range.filter_map(move |index| char::from_u32(storage.count(index) as u32))
}

fn substring(call: &Immediate, range: Range<usize>) -> Reply<'_> {
    Ok(call.string(&characters(call.this(), range).collect::<String>()))
}

fn check_length(length: usize) -> Result<(), Fault> {
    if length > MAX_LENGTH {
        return Err(Fault::invalid(format!("a StringBuilder may have at most {MAX_LENGTH} characters")));
    }
    Ok(())
}

/// Replaces a range by `text`, and publishes the builder.
fn splice<'c>(call: &'c Immediate, builder: Object<'c>, range: Range<usize>, text: &str) -> Reply<'c> {
    let (old, old_length) = (builder.storage(CHARACTERS), builder.count(LENGTH));
    check_length(old_length - range.len() + text.chars().count())?;
    let moved: Vec<_> = text.chars().chain(characters(builder, range.end..old_length)).collect();
    let length = range.start + moved.len();
    if length > old.length() {
        let larger = call.filled(MAX_LENGTH.min(2 * length), Value::ABSENT);
        (0..range.start).for_each(|index| call.set(larger, index, old.get(index)));
        call.set(builder, CHARACTERS, larger.value());
    }
    let storage = builder.storage(CHARACTERS);
    call.spend(moved.len() / 4);
    (range.start..)
        .zip(moved)
        .for_each(|(index, character)| call.set(storage, index, (character as usize).into()));
    call.set(builder, LENGTH, length.into());
    Ok(builder.value())
}

fn length(call: &Immediate) -> usize {
    call.this().count(LENGTH)
}

site!(immediate java_string_builder, 0..=1, |call| {
    let builder = call.instance(&BUILDER, &[call.filled(16, Value::ABSENT).value(), Value::small(0)]);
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
.shown_as(|this| Shown::Text(characters(this, 0..this.count(LENGTH)).collect()));
