//! Regular expressions: `Regex`, and the methods of strings that take one.

mod compiled;
mod dialect;
mod replacement;

use std::ops::Range;

use orcc_site::{Interrupt, Pure, Reply, Value, check_text_size, site};
use regex_automata::PatternID;
use regex_automata::util::captures::Captures;

use self::compiled::{Extent, compiled};
use self::replacement::Replacement;
use crate::array::array_of;
use crate::search::occurrences;

/// One that took no part is `null`.
fn groups<'c>(call: &'c Pure, text: &str, found: &Captures) -> Vec<Value<'c>> {
    found.iter().skip(1).map(|group| group.map_or(Value::NULL, |span| call.string(&text[span]))).collect()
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
            let (whole, groups) = (found.get_group(0).expect("the whole match is a group"), groups(call, text, &found));
            let start = position + text[passed..whole.start].chars().count();
            (passed, position) = (whole.end, start + text[whole].chars().count());
            let names = regex.group_info().pattern_names(PatternID::ZERO).skip(1).zip(&groups);
            let named: Vec<_> = names.filter_map(|(name, &group)| Some((name?, group))).collect();
            matches.push(call.record(&[
                ("text", call.string(&text[whole])),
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
    let regex = compiled(call, call.text(0)?, Extent::Whole, text)?;
    let mut found = regex.create_captures();
    regex.captures(text, &mut found);
    orcc_site::signal_if(found.is_match()).map(|_| call.bundle(&groups(call, text, &found)))
});

/// Whether a pattern matches only its own text.
fn is_literal(pattern: &str) -> bool {
    !pattern.is_empty() && !pattern.bytes().any(|byte| br"\.^$|?*+()[]{}".contains(&byte))
}

/// A positive limit bounds the number of parts; with none, empty parts at the end are dropped.
fn split(call: &Pure) -> Reply<'_> {
    let text = call.receiver().text();
    let pattern = call.text(0)?;
    let regex = (!is_literal(pattern)).then(|| compiled(call, pattern, Extent::Part, "")).transpose()?;
    let limit = if call.args().len() > 1 { call.int(1)? } else { 0 };
    let most = if limit > 0 { limit as usize - 1 } else { usize::MAX };
    let (mut parts, mut start) = (Vec::with_capacity(8), 0);
    let mut cut = |separator: Range<usize>| {
        parts.push(call.string(&text[start..separator.start]));
        start = separator.end;
    };
    match regex {
        Some(regex) => regex
            .find_iter(text)
            .filter(|found| found.end() > 0)
            .take(most)
            .for_each(|found| cut(found.range())),
        None => occurrences(text, pattern).take(most).for_each(|found| cut(found..found + pattern.len())),
    }
    call.spend(if limit > 0 && parts.len() + 1 == limit as usize { start } else { text.len() });
    // The rest is not copied, since a loop may take one field at a time.
    parts.push(
        call.substring(call.receiver(), text[..start].chars().count()..call.receiver().character_count()),
    );
    while limit == 0 && !text.is_empty() && parts.pop_if(|part| part.text().is_empty()).is_some() {}
    Ok(array_of(call, &parts))
}

fn replace(call: &Pure, limit: usize) -> Reply<'_> {
    let text = call.receiver().text();
    let regex = compiled(call, call.text(0)?, Extent::Part, text)?;
    let replacement = Replacement::parse(call.text(1)?, regex.group_info());
    let (mut replaced, mut copied, mut has_matched) = (String::new(), 0, false);
    let mut substitute = |whole: Range<usize>, groups: Option<&Captures>| {
        replaced.push_str(&text[copied..whole.start]);
        (copied, has_matched) = (whole.end, true);
        replacement.as_ref().map_err(Clone::clone)?.expand(text, groups, &mut replaced)
    };
    // Finding the groups takes a slower engine.
    if replacement.as_ref().is_ok_and(Replacement::has_groups) {
        for found in regex.captures_iter(text).take(limit) {
            substitute(found.get_group(0).expect("the whole match is a group").range(), Some(&found))?;
        }
    } else {
        regex.find_iter(text).take(limit).try_for_each(|found| substitute(found.range(), None))?;
    }
    if !has_matched {
        return Ok(call.receiver());
    }
    check_text_size(replaced.len() + text.len() - copied)?;
    Ok(call.string(&(replaced + &text[copied..])))
}

site!(
    /// The methods in `orcc_abi::PATTERN_METHODS`.
    reading pattern_method, 1..=2, |call| match call.method_name() {
        "split" => split(call),
        "replaceAll" => replace(call, usize::MAX),
        "replaceFirst" => replace(call, 1),
        _ => {
            let text = call.receiver().text();
            Ok(compiled(call, call.text(0)?, Extent::Whole, text)?.is_match(text).into())
        }
    }
);
