//! Compiling regular expressions, and keeping those that are in use.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use orcc_site::{Fault, Interrupt, Pure};
use regex_automata::meta::Regex;
use regex_syntax::hir::{Hir, Look};
use regex_syntax::{Error, ast, hir};

use super::dialect;

/// Each thread keeps between one and two times this many bytes of them.
const GENERATION_BYTES: usize = 32 << 20;
/// What searching adds to one, which is not known until then.
const SEARCH_BYTES: usize = 8 << 10;

/// How much of a text a match must be.
#[derive(Clone, Copy)]
pub enum Extent {
    Part,
    Whole,
}

type Generation = [HashMap<Box<str>, Rc<Regex>>; 2];

/// One that is used moves to the young generation, and the old is dropped when that is full.
#[derive(Default)]
struct Cache {
    young: Generation,
    old: Generation,
    young_bytes: usize,
}

fn flaw(error: &Error) -> &'static str {
    use ast::ErrorKind::*;
    match error {
        Error::Parse(error) => match error.kind() {
            UnsupportedLookAround => "look-ahead and look-behind are not supported",
            UnsupportedBackreference => "a back reference is not supported",
            RepetitionCountInvalid
            | RepetitionCountDecimalEmpty
            | RepetitionCountUnclosed
            | RepetitionMissing
            | DecimalEmpty
            | DecimalInvalid => {
                "a *, +, ? or {…} has nothing to repeat or is malformed; write \\\\ before one that stands for itself"
            }
            ClassRangeInvalid | ClassRangeLiteral => "a range in […] is backwards or malformed",
            ClassUnclosed | ClassEscapeInvalid => {
                "a [ is never closed, or has something in it that is not supported"
            }
            GroupUnopened => "its parentheses do not match",
            GroupUnclosed => "its parentheses do not match, or a group's name is malformed",
            GroupNameDuplicate { .. } | GroupNameEmpty | GroupNameInvalid | GroupNameUnexpectedEof => {
                "a group's name is malformed, or is used twice"
            }
            FlagUnrecognized => "what follows (? is not supported; the flags are i, m, s, x, u and U",
            EscapeUnexpectedEof | EscapeUnrecognized => {
                "a backslash is followed by nothing that it can escape"
            }
            _ => "it is malformed, or too large",
        },
        Error::Translate(error)
            if matches!(
                error.kind(),
                hir::ErrorKind::UnicodePropertyNotFound | hir::ErrorKind::UnicodePropertyValueNotFound
            ) =>
        {
            "\\p{…} names no category, script or property"
        }
        _ => "it is malformed, or too large",
    }
}

fn compile(pattern: &str, extent: Extent) -> Result<Regex, &'static str> {
    let parsed = regex_syntax::parse(&dialect::translate(pattern)).map_err(|error| flaw(&error))?;
    let parsed = match extent {
        Extent::Part => parsed,
        Extent::Whole => Hir::concat(vec![Hir::look(Look::Start), parsed, Hir::look(Look::End)]),
    };
    let limits = Regex::config().nfa_size_limit(Some(GENERATION_BYTES));
    Regex::builder().configure(limits).build_from_hir(&parsed).map_err(|_| "it is too large")
}

/// Charges for matching the text too.
pub fn compiled(call: &Pure, pattern: &str, extent: Extent, text: &str) -> Result<Rc<Regex>, Interrupt> {
    call.spend(text.len() + pattern.len());
    thread_local!(static CACHE: RefCell<Cache> = RefCell::default());
    CACHE.with_borrow_mut(|cache| {
        if let Some(regex) = cache.young[extent as usize].get(pattern) {
            return Ok(regex.clone());
        }
        let invalid = |flaw| Fault::invalid(format!("{pattern:?} is not a regular expression: {flaw}"));
        let regex = match cache.old[extent as usize].remove(pattern) {
            Some(regex) => regex,
            None => Rc::new(compile(pattern, extent).map_err(invalid)?),
        };
        if cache.young_bytes > GENERATION_BYTES {
            (cache.old, cache.young_bytes) = (std::mem::take(&mut cache.young), 0);
        }
        cache.young_bytes += regex.memory_usage() + pattern.len() + SEARCH_BYTES;
        cache.young[extent as usize].insert(pattern.into(), regex.clone());
        Ok(regex)
    })
}
