//! The methods of strings. They have their JVM names, but count Unicode scalar values.

use std::cell::RefCell;
use std::rc::Rc;

use regex_lite::Regex;

use super::array::array_of;
use crate::site::{Call, Class, Interrupt, Reply, method};
use crate::value::check_text_size;
use crate::{Fault, Value};

/// How many compiled regular expressions each thread keeps.
const CACHED_PATTERNS: usize = 16;

fn this<'a>(call: &mut Call) -> &'a str {
    let text = call.this.text();
    call.spend(text.len() / 64);
    text
}

/// The byte offset of a character, or the length for one past the end.
fn offset(call: &Call, index: usize) -> usize {
    let text = call.this.text();
    if text.len() == call.this.character_count() {
        return index.min(text.len());
    }
    call.spend_on_bytes(index.min(text.len()));
    text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset)
}

fn slice(call: &mut Call, range: std::ops::Range<usize>) -> Reply {
    let part = &call.this.text()[offset(call, range.start)..offset(call, range.end)];
    Ok(call.joined(&[part], range.len()))
}

fn position(call: &mut Call, found: Option<usize>) -> Reply {
    let text = this(call);
    let ascii = text.len() == call.this.character_count();
    Ok(found.map_or(Value::small(-1), |offset| {
        if ascii { offset } else { text[..offset].chars().count() }.into()
    }))
}

fn mapped<T: AsRef<str>>(call: &mut Call, change: impl FnOnce(&'static str) -> T) -> Reply {
    let changed = change(this(call));
    check_text_size(changed.as_ref().len())?;
    Ok(call.string(changed.as_ref()))
}

/// Matching takes time for each character of the text and of the pattern.
fn regex(call: &Call, pattern: &str) -> Result<Rc<Regex>, Interrupt> {
    call.spend(call.this.text().len() * (4 + pattern.len() / 8) + pattern.len());
    thread_local!(static CACHE: RefCell<Vec<Rc<Regex>>> = const { RefCell::new(Vec::new()) });
    CACHE.with_borrow_mut(|cache| {
        if let Some(cached) = cache.iter().find(|regex| regex.as_str() == pattern) {
            return Ok(cached.clone());
        }
        let invalid = |error| Fault::invalid(format!("{pattern:?} is not a regular expression: {error}"));
        cache.insert(0, Rc::new(Regex::new(pattern).map_err(invalid)?));
        cache.truncate(CACHED_PATTERNS);
        Ok(cache[0].clone())
    })
}

/// A positive limit bounds the number of parts; with none, empty parts at the end are dropped.
fn split(call: &mut Call) -> Reply {
    let (text, regex) = (this(call), regex(call, call.text(0)?)?);
    let limit = if call.args.len() > 1 { call.int(1)? } else { 0 };
    let separators = regex.find_iter(text).filter(|found| found.end() > 0);
    let (mut parts, mut start) = (Vec::new(), 0);
    for separator in separators.take(if limit > 0 { limit as usize - 1 } else { usize::MAX }) {
        parts.push(&text[start..separator.start()]);
        start = separator.end();
    }
    parts.push(&text[start..]);
    while limit == 0 && !text.is_empty() && parts.pop_if(|part| part.is_empty()).is_some() {}
    let parts: Vec<_> = parts.into_iter().map(|part| call.string(part)).collect();
    Ok(array_of(call, &parts))
}

/// In the replacement, `$1` is a group and a backslash quotes the next character.
fn replace(call: &mut Call, limit: usize) -> Reply {
    let (regex, mut template) = (regex(call, call.text(0)?)?, String::new());
    let mut characters = call.text(1)?.chars().peekable();
    while let Some(character) = characters.next() {
        match (character, characters.peek()) {
            ('$', Some('0'..='9')) => {
                template.extend(['$', '{'].into_iter().chain(characters.next()).chain(['}']))
            }
            ('\\', Some('$')) => template.extend(['$'].into_iter().chain(characters.next())),
            ('\\', Some(_)) => template.extend(characters.next()),
            _ => template.push(character),
        }
    }
    let (text, mut replaced, mut copied) = (this(call), String::new(), 0);
    for found in regex.captures_iter(text).take(limit) {
        let whole = found.get(0).expect("the whole match is a group");
        replaced.push_str(&text[copied..whole.start()]);
        check_text_size(
            replaced.len().saturating_add(whole.len().saturating_mul(template.matches('$').count())),
        )?;
        found.expand(&template, &mut replaced);
        copied = whole.end();
    }
    mapped(call, |text| replaced + &text[copied..])
}

pub(super) static STRING: Class = Class::new(
    "String",
    &[
        method("length", 0, |call| Ok(call.this.character_count().into())),
        method("isEmpty", 0, |call| Ok(call.this.text().is_empty().into())),
        method("isBlank", 0, |call| Ok(this(call).trim().is_empty().into())),
        method("substring", 1, |call| slice(call, call.range(0, call.this.character_count())?)).up_to(2),
        method("charAt", 1, |call| {
            call.index(0, call.this.character_count()).and_then(|at| slice(call, at..at + 1))
        }),
        method("codePointAt", 1, |call| {
            let start = offset(call, call.index(0, call.this.character_count())?);
            Ok(call.this.text()[start..].chars().next().map_or(0, |character| character as usize).into())
        }),
        method("indexOf", 1, |call| {
            let from = if call.args.len() > 1 { offset(call, call.int(1)?.max(0) as usize) } else { 0 };
            let found = call.this.text()[from..].find(call.text(0)?).map(|offset| from + offset);
            position(call, found)
        })
        .up_to(2),
        method("lastIndexOf", 1, |call| position(call, call.this.text().rfind(call.text(0)?))),
        method("contains", 1, |call| Ok(this(call).contains(call.text(0)?).into())),
        method("startsWith", 1, |call| Ok(call.this.text().starts_with(call.text(0)?).into())),
        method("endsWith", 1, |call| Ok(call.this.text().ends_with(call.text(0)?).into())),
        method("concat", 1, |call| {
            call.text(0).and_then(|other| mapped(call, |text| [text, other].concat()))
        }),
        method("trim", 0, |call| mapped(call, |text| text.trim_matches(|character| character <= ' '))),
        method("strip", 0, |call| mapped(call, str::trim)),
        method("toLowerCase", 0, |call| mapped(call, str::to_lowercase)),
        method("toUpperCase", 0, |call| mapped(call, str::to_uppercase)),
        method("equalsIgnoreCase", 1, |call| {
            Ok((this(call).to_lowercase() == call.text(0)?.to_lowercase()).into())
        }),
        method("compareTo", 1, |call| {
            let (a, b) = (this(call), call.text(0)?);
            let differing = a.chars().zip(b.chars()).find(|(a, b)| a != b).map(|(a, b)| a as i64 - b as i64);
            Ok(Value::small(
                differing
                    .unwrap_or(call.this.character_count() as i64 - call.arg(0).character_count() as i64),
            ))
        }),
        method("hashCode", 0, |call| {
            let hash = this(call)
                .encode_utf16()
                .fold(0i32, |hash, unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
            Ok(Value::small(hash.into()))
        }),
        method("repeat", 1, |call| {
            let times = call.natural(0)?;
            check_text_size(call.this.text().len().saturating_mul(times))?;
            mapped(call, |text| text.repeat(times))
        }),
        method("replace", 2, |call| {
            let (from, to) = (call.text(0)?, call.text(1)?);
            let text = call.this.text();
            if check_text_size((text.len() + 1).saturating_mul(to.len().max(1))).is_err() {
                let count = text.matches(from).count();
                check_text_size(
                    (text.len() - count * from.len()).saturating_add(count.saturating_mul(to.len())),
                )?;
            }
            mapped(call, |text| text.replace(from, to))
        }),
        method("replaceAll", 2, |call| replace(call, usize::MAX)),
        method("replaceFirst", 2, |call| replace(call, 1)),
        method("matches", 1, |call| {
            Ok(regex(call, &format!("^(?:{})$", call.text(0)?))?.is_match(this(call)).into())
        }),
        method("split", 1, split).up_to(2),
        method("toCharArray", 0, |call| {
            let characters: Vec<_> =
                this(call).split_inclusive(|_| true).map(|one| call.string(one)).collect();
            Ok(array_of(call, &characters))
        }),
    ],
);
