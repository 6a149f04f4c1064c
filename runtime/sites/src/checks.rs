//! For `std/test`: failing a test, and saying how two values differ.

use std::fmt::Write;

use orcc_site::{Fault, Interrupt, Quote, Reading, Value, compare, site};

const MAX_LINES: usize = 20;
/// Two values that are no longer than this are shown whole. A part is cut to it.
const WIDTH: usize = 80;
const MAX_DEPTH: usize = 50;

site!(immediate fail_check, 1, |call| {
    call.fail(call.text(0)?.into());
    Err(Interrupt::Halt)
});

struct Difference<'c> {
    call: &'c Reading,
    lines: Vec<String>,
}

/// How many items two sequences share at their start, and then at their end.
fn shared<T>(a: &[T], b: &[T], same: impl Fn(&T, &T) -> bool) -> (usize, usize) {
    let start = a.iter().zip(b).take_while(|(a, b)| same(a, b)).count();
    (start, a[start..].iter().rev().zip(b[start..].iter().rev()).take_while(|(a, b)| same(a, b)).count())
}

fn cut(text: &str) -> String {
    text.char_indices().nth(WIDTH).map_or_else(|| text.into(), |(end, _)| format!("{}...", &text[..end]))
}

impl Difference<'_> {
    fn shown(&self, value: Value) -> Result<String, Fault> {
        let mut text = String::new();
        self.call.write(value, Quote::All, &mut text).map(|()| text)
    }

    /// `sign` is `-` for what was expected, and `+` for what was found.
    fn note(&mut self, sign: char, path: &str, value: Value) -> Result<(), Fault> {
        if self.lines.len() <= MAX_LINES {
            let separator = if path.is_empty() { "" } else { ": " };
            self.lines.push(format!("{sign} {path}{separator}{}", cut(&self.shown(value)?)));
        }
        Ok(())
    }

    /// What the two start and end with is left out, so that one item more or fewer is one line.
    fn sequences(
        &mut self,
        [a, b]: [&[Value]; 2],
        depth: usize,
        path: &dyn Fn(usize) -> String,
    ) -> Result<(), Fault> {
        let (start, end) = shared(a, b, |a, b| compare::equal(self.call, *a, *b));
        if a.len() == b.len() {
            return (start..a.len() - end)
                .try_for_each(|index| self.values(a[index], b[index], depth + 1, &path(index)));
        }
        (start..a.len() - end).try_for_each(|index| self.note('-', &path(index), a[index]))?;
        (start..b.len() - end).try_for_each(|index| self.note('+', &path(index), b[index]))
    }

    fn texts(&mut self, a: &str, b: &str, depth: usize, path: &str) -> Result<(), Fault> {
        let (call, path) = (self.call, if path.is_empty() { String::new() } else { format!("{path}, ") });
        if a.contains('\n') || b.contains('\n') {
            let [a, b] = [a, b].map(|text| Vec::from_iter(text.split('\n').map(|line| call.string(line))));
            return self.sequences([&a, &b], depth, &|index| format!("{path}line {}", index + 1));
        }
        let from = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count() - WIDTH / 4;
        let rest = |text: &str| call.string(&text.chars().skip(from).collect::<String>());
        let path = format!("{path}from character {from}");
        self.note('-', &path, rest(a)).and_then(|()| self.note('+', &path, rest(b)))
    }

    fn values(&mut self, a: Value, b: Value, depth: usize, path: &str) -> Result<(), Fault> {
        let differ_late =
            |a: &str, b: &str| a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count() > WIDTH / 2;
        let part = |index| format!("{path}({index})");
        match () {
            _ if self.lines.len() > MAX_LINES || compare::equal(self.call, a, b) => return Ok(()),
            _ if depth > MAX_DEPTH => {}
            _ if a.is_list() && b.is_list() => {
                let [a, b] = [a, b].map(|list| Vec::from_iter(list.elements()));
                return self.sequences([&a, &b], depth, &|index| format!("{path}[{index}]"));
            }
            _ if let (Some(a), Some(b)) = (a.as_tuple(), b.as_tuple()) => {
                return self.sequences([a, b], depth, &part);
            }
            _ if let (Some((first, a)), Some((second, b))) = (a.as_variant(), b.as_variant())
                && first == second =>
            {
                return self.sequences([a, b], depth, &part);
            }
            _ if let (Some(expected), Some(found)) = (a.entries(), b.entries()) => {
                let member = |key: Value| format!("{path}.{}", key.text());
                for (key, value) in expected {
                    match b.entry_for(key) {
                        Some(other) => self.values(value, other, depth + 1, &member(key))?,
                        None => self.note('-', &member(key), value)?,
                    }
                }
                return found
                    .filter(|(key, _)| a.entry_for(*key).is_none())
                    .try_for_each(|(key, value)| self.note('+', &member(key), value));
            }
            _ if let (Some(a), Some(b)) = (a.as_str(), b.as_str())
                && (a.contains('\n') || b.contains('\n') || differ_late(a, b)) =>
            {
                return self.texts(a, b, depth, path);
            }
            _ => {}
        }
        self.note('-', path, a).and_then(|()| self.note('+', path, b))
    }
}

site!(
    /// The value that was expected, and another.
    reading difference, 2, |call| {
        let mut difference = Difference { call, lines: Vec::new() };
        let (expected, found) = (difference.shown(call.arg(0))?, difference.shown(call.arg(1))?);
        difference.values(call.arg(0), call.arg(1), 0, "")?;
        let is_short = expected.len().max(found.len()) <= WIDTH;
        let mut message = match () {
            _ if expected == found => format!("both print as {}, but are not equal: they are different objects, or of different datatypes", cut(&found)),
            _ if is_short => format!("expected {expected}, but got {found}"),
            _ => "the value is not as expected (- expected, + found)".into(),
        };
        if expected != found && difference.lines != [format!("- {expected}"), format!("+ {found}")] || !is_short {
            difference.lines.iter().take(MAX_LINES).for_each(|line| _ = write!(message, "\n  {line}"));
            message += if difference.lines.len() > MAX_LINES { "\n  and more" } else { "" };
        }
        Ok(call.string(&message))
    }
);
