//! Regular expressions: compiling them, and finding their matches.

use std::cell::RefCell;
use std::rc::Rc;

use orcc_site::{Fault, Interrupt, Pure, Value, site};
use regex_lite::{Captures, Regex};

/// How many compiled regular expressions each thread keeps.
const CACHED_PATTERNS: usize = 32;

/// How much of a text a match must be.
#[derive(Clone, Copy)]
pub enum Extent {
    Part,
    Whole,
}

/// The crate tells its errors apart only by their text.
fn flaw(error: &regex_lite::Error) -> &'static str {
    let flaws = [
        ("look-around", "look-ahead and look-behind are not supported"),
        ("backreference", "a back reference is not supported"),
        ("Unicode character class", "\\p and \\P are not supported"),
        (
            "repetition",
            "a *, +, ? or {…} has nothing to repeat or is malformed; write \\\\ before one that stands for itself",
        ),
        ("range", "a range in […] is backwards or malformed"),
        ("class", "a [ is never closed, or has something in it that is not supported"),
        ("group", "its parentheses do not match, or a group's name is malformed"),
        ("closing", "its parentheses do not match"),
        ("escape", "a backslash is followed by nothing that it can escape"),
    ];
    let said = error.to_string();
    flaws
        .iter()
        .find(|(sign, _)| said.contains(sign))
        .map_or("it is malformed, or too large", |(_, flaw)| flaw)
}

/// Charges for matching, which takes time for each character of the text and of the pattern.
pub fn compiled(call: &Pure, pattern: &str, extent: Extent, text: &str) -> Result<Rc<Regex>, Interrupt> {
    call.spend(text.len() * (4 + pattern.len() / 8) + pattern.len());
    let anchored = matches!(extent, Extent::Whole).then(|| format!("^(?:{pattern})$"));
    let source = anchored.as_deref().unwrap_or(pattern);
    thread_local!(static CACHE: RefCell<Vec<Rc<Regex>>> = const { RefCell::new(Vec::new()) });
    CACHE.with_borrow_mut(|cache| {
        if let Some(cached) = cache.iter().find(|regex| regex.as_str() == source) {
            return Ok(cached.clone());
        }
        let invalid =
            |error| Fault::invalid(format!("{pattern:?} is not a regular expression: {}", flaw(&error)));
        cache.insert(0, Rc::new(Regex::new(source).map_err(invalid)?));
        cache.truncate(CACHED_PATTERNS);
        Ok(cache[0].clone())
    })
}

/// One that took no part is `null`.
fn groups<'c>(call: &'c Pure, found: &Captures) -> Vec<Value<'c>> {
    found.iter().skip(1).map(|group| group.map_or(Value::NULL, |group| call.string(group.as_str()))).collect()
}

site!(pure checked_regex, 1, |call| compiled(call, call.text(0)?, Extent::Part, "").map(|_| call.arg(0)));

site!(
    /// The pattern, the text, and whether to stop at the first.
    pure regex_matches, 3, |call| {
        let text = call.text(1)?;
        let regex = compiled(call, call.text(0)?, Extent::Part, text)?;
        // How far characters have been counted, and how many there were.
        let (mut passed, mut position, mut matches) = (0, 0, Vec::new());
        for found in regex.captures_iter(text).take(if call.boolean(2)? { 1 } else { usize::MAX }) {
            let (whole, groups) = (found.get(0).expect("the whole match is a group"), groups(call, &found));
            let start = position + text[passed..whole.start()].chars().count();
            (passed, position) = (whole.end(), start + whole.as_str().chars().count());
            let names = regex.capture_names().skip(1).zip(&groups);
            let named: Vec<_> = names.filter_map(|(name, &group)| Some((name?, group))).collect();
            matches.push(call.record(&[
                ("text", call.string(whole.as_str())),
                ("start", start.into()),
                ("end", position.into()),
                ("groups", call.list(&groups)),
                ("named", call.record(&named)),
            ]));
        }
        Ok(call.list(&matches))
    }
);

site!(pure regex_groups, 2, |call| {
    let text = call.arg(1).as_str().ok_or(Interrupt::Halt)?;
    let found = compiled(call, call.text(0)?, Extent::Whole, text)?.captures(text).ok_or(Interrupt::Halt)?;
    Ok(call.bundle(&groups(call, &found)))
});
