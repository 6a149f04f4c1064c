//! The methods of strings. They have their JVM names, but count Unicode scalar values.

use orcc_site::{Builtin, Interrupt, Pure, Reading, Reply, Value, check_text_size, reading_method};

use crate::array::array_of;
use crate::collection;
use crate::search::{find, occurrences};

fn this(call: &Pure) -> &str {
    let text = call.receiver().text();
    call.spend(text.len() / 64);
    text
}

/// Each as a string. Those that are ASCII share one for each letter.
pub(crate) fn characters<'c>(call: &'c Pure, text: &str) -> Vec<Value<'c>> {
    let mut ascii = [None; 128];
    call.spend(text.len());
    let string = |one: &str| match ascii.get_mut(usize::from(one.as_bytes()[0])) {
        Some(shared) => *shared.get_or_insert_with(|| call.string(one)),
        None => call.string(one),
    };
    text.split_inclusive(|_| true).map(string).collect()
}

fn character(call: &Pure) -> Result<&str, Interrupt> {
    Ok(call.character_at(call.receiver(), call.index(0, call.receiver().character_count())?))
}

/// How many characters there are in a part of the receiver.
fn characters_in(call: &Pure, part: &str) -> usize {
    call.spend_on_bytes(part.len());
    let is_ascii = call.receiver().text().len() == call.receiver().character_count();
    if is_ascii { part.len() } else { part.chars().count() }
}

fn mapped<'c, T: AsRef<str>>(call: &'c Pure, change: impl FnOnce(&'c str) -> T) -> Reply<'c> {
    let changed = change(this(call));
    check_text_size(changed.as_ref().len())?;
    Ok(call.string(changed.as_ref()))
}

/// Takes time only for what it removes, since a scanner trims the rest of its text at every token.
fn trimmed(call: &Pure, is_space: impl Fn(char) -> bool) -> Reply<'_> {
    let (text, length) = (call.receiver().text(), call.receiver().character_count());
    let start = text.chars().take_while(|&character| is_space(character)).count();
    let dropped =
        text.chars().rev().take(length - start).take_while(|&character| is_space(character)).count();
    call.spend(start + dropped);
    Ok(if start + dropped == 0 {
        call.receiver()
    } else {
        call.substring(call.receiver(), start..length - dropped)
    })
}

fn change_case(call: &Pure, is_changed: impl Fn(&u8) -> bool, change: fn(&str) -> String) -> Reply<'_> {
    let stays = this(call).bytes().all(|byte| byte.is_ascii() && !is_changed(&byte));
    if stays { Ok(call.receiver()) } else { mapped(call, change) }
}

#[inline(always)]
fn replace(call: &Reading) -> Reply<'_> {
    let (text, from, to) = (this(call), call.text(0)?, call.text(1)?);
    if from.is_empty() {
        check_text_size((call.receiver().character_count() + 1).saturating_mul(to.len()))?;
        return mapped(call, |text| text.replace(from, to));
    }
    let mut found = occurrences(text, from).peekable();
    if found.peek().is_none() {
        return Ok(call.receiver());
    }
    let (mut replaced, mut copied) = (String::with_capacity(text.len() + to.len()), 0);
    for start in found {
        check_text_size(replaced.len() + to.len())?;
        replaced.extend([&text[copied..start], to]);
        copied = start + from.len();
    }
    Ok(call.string_of(&[&replaced, &text[copied..]])?)
}

pub(crate) static STRING: Builtin = Builtin::new(
    "String",
    &[
        reading_method("length", 0, |call| Ok(call.receiver().character_count().into())),
        reading_method("isEmpty", 0, |call| Ok(call.receiver().text().is_empty().into())),
        reading_method("isBlank", 0, |call| Ok(this(call).trim().is_empty().into())),
        reading_method(
            "substring",
            1,
            #[inline(always)]
            |call| Ok(call.substring(call.receiver(), call.range(0, call.receiver().character_count())?)),
        )
        .up_to(2),
        reading_method("charAt", 1, |call| Ok(call.string(character(call)?))),
        reading_method(
            "codePointAt",
            1,
            #[inline(always)]
            |call| Ok(character(call)?.chars().next().map_or(0, |character| character as usize).into()),
        ),
        reading_method(
            "indexOf",
            1,
            #[inline(always)]
            |call| {
                let from = if call.args().len() > 1 { call.int(1)?.max(0) as usize } else { 0 };
                let from = from.min(call.receiver().character_count());
                let rest = &call.receiver().text()[call.offset_of(call.receiver(), from)..];
                let found = find(rest, call.text(0)?);
                let passed = characters_in(call, &rest[..found.unwrap_or(rest.len())]);
                collection::position(found.map(|_| from + passed))
            },
        )
        .up_to(2),
        reading_method("lastIndexOf", 1, |call| {
            let (text, found) = (call.receiver().text(), call.receiver().text().rfind(call.text(0)?));
            let passed = characters_in(call, &text[found.unwrap_or(0)..]);
            collection::position(found.map(|_| call.receiver().character_count() - passed))
        }),
        reading_method("contains", 1, |call| Ok(find(this(call), call.text(0)?).is_some().into())),
        reading_method(
            "startsWith",
            1,
            #[inline(always)]
            |call| Ok(call.receiver().text().starts_with(call.text(0)?).into()),
        ),
        reading_method("endsWith", 1, |call| Ok(call.receiver().text().ends_with(call.text(0)?).into())),
        reading_method("concat", 1, |call| {
            call.text(0).and_then(|_| call.concatenation(call.receiver(), call.arg(0)))
        }),
        reading_method("trim", 0, |call| trimmed(call, |character| character <= ' ')),
        reading_method("strip", 0, |call| trimmed(call, char::is_whitespace)),
        reading_method("toLowerCase", 0, |call| change_case(call, u8::is_ascii_uppercase, str::to_lowercase)),
        reading_method("toUpperCase", 0, |call| change_case(call, u8::is_ascii_lowercase, str::to_uppercase)),
        reading_method("equalsIgnoreCase", 1, |call| {
            Ok((this(call).to_lowercase() == call.text(0)?.to_lowercase()).into())
        }),
        reading_method("compareTo", 1, |call| {
            let (a, b) = (this(call), call.text(0)?);
            let differing = a.chars().zip(b.chars()).find(|(a, b)| a != b).map(|(a, b)| a as i64 - b as i64);
            Ok(Value::small(
                differing.unwrap_or(
                    call.receiver().character_count() as i64 - call.arg(0).character_count() as i64,
                ),
            ))
        }),
        reading_method("hashCode", 0, |call| {
            let hash = this(call)
                .encode_utf16()
                .fold(0i32, |hash, unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
            Ok(Value::small(hash.into()))
        }),
        reading_method("repeat", 1, |call| {
            let times = call.natural(0)?;
            check_text_size(call.receiver().text().len().saturating_mul(times))?;
            mapped(call, |text| text.repeat(times))
        }),
        reading_method("replace", 2, replace),
        reading_method("replaceAll", 2, Reading::pattern_method),
        reading_method("replaceFirst", 2, Reading::pattern_method),
        reading_method("matches", 1, Reading::pattern_method),
        reading_method("split", 1, Reading::pattern_method).up_to(2),
        reading_method("toCharArray", 0, |call| Ok(array_of(call, &characters(call, this(call))))),
    ],
);
