//! Comparing times that are written in two ways.
//!
//! We store `2031-03-09T10:00:00.000000000Z`, and SQLite's clock gives `2031-03-09 10:00:00`. As text, all of a day in the
//! second form comes before all of it in the first, and tables have both. So where a statement compares something with a time
//! that is a parameter, `current_timestamp` or `datetime(…)`, both sides are put into one form. No index is on that, so
//! bounds that hold for either form are added, for an index to use:
//!
//! ```text
//! where at > $1    where (orc_time(at) > orc_time($1) and at >= EARLIEST_TEXT_OF($1))
//! ```

use std::borrow::Cow;
use std::ops::Range;

use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;
use rusqlite::types::Value;

use super::sql::{self, is};
use super::types::position;
use crate::database::cell::Cell;
use crate::json::quoted;

/// All that is added is made of these, and so can be taken out of the name of a column.
const KEY: [&str; 2] = ["/**/orc_time(", "/*orc*/)"];
const OPEN: &str = "(/*orc*/";
const BOUNDS: [&str; 2] = ["/*orc<*/", "/*>orc*/)"];

const COMPARISONS: &str = "< <= > >= = == != <> is";
/// What may come before and after a comparison whose operands are just those that were found.
const BEFORE: &str = "where on having when and or not ( , select distinct all case then else by returning";
const AFTER: &str = "and or ) ; , when then else end as from asc desc order group limit returning union except intersect having window where \
                     join left inner cross on do";

/// The day, the time of day and the places of a time in UTC.
fn parts(text: &str) -> Option<(&str, &str, &str)> {
    let (second, rest) = text.split_at_checked(19)?;
    let fits = |(byte, form): (u8, u8)| {
        byte == form || form == b'0' && byte.is_ascii_digit() || (byte, form) == (b' ', b'T')
    };
    let places = ["Z", "+00:00", "+00"].iter().find_map(|zone| rest.strip_suffix(zone)).unwrap_or(rest);
    let places = places.strip_prefix('.').unwrap_or(places);
    let is_time = second.bytes().zip(*b"0000-00-00T00:00:00").all(fits)
        && places.bytes().all(|byte| byte.is_ascii_digit());
    is_time.then(|| (&second[..10], &second[11..], places.trim_end_matches('0')))
}

/// In the form that we store, or at least with its `T`.
fn key(text: &str) -> String {
    match (parts(text), text.as_bytes()) {
        (Some((day, time, places)), _) => format!("{day}T{time}.{places:0<9}Z"),
        (_, [_, _, _, _, b'-', _, _, b'-', _, _, b' ', _, _, b':', ..]) => text.replacen(' ', "T", 1),
        _ => text.into(),
    }
}

/// The usual ways to write a time, as JSON, for an index to look up each.
fn spellings(text: &str) -> String {
    let mut all = vec![quoted(text)];
    if let Some((day, time, places)) = parts(text) {
        for width in [places.len(), 3, 6, 9].into_iter().filter(|&width| width >= places.len()) {
            let fraction = format!("{}{places:0<width$}", if width == 0 { "" } else { "." });
            let forms = [
                ("T", "Z"),
                ("T", ""),
                ("T", "+00:00"),
                (" ", ""),
                (" ", "Z"),
                (" ", "+00:00"),
                (" ", "+00"),
            ];
            all.extend(forms.map(|(gap, zone)| format!("\"{day}{gap}{time}{fraction}{zone}\"")));
        }
    }
    format!("[{}]", all.join(","))
}

pub fn add_functions(connection: &Connection) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    connection.create_scalar_function("orc_time", 1, flags, |call| match call.get_raw(0).as_str() {
        Ok(text) => Ok(Value::Text(key(text))),
        Err(_) => call.get(0),
    })?;
    connection.create_scalar_function("orc_spellings", 1, flags, |call| {
        Ok(call.get_raw(0).as_str().ok().map(spellings))
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// One whose value is a time.
    Parameter,
    Clock,
    Column,
    Other,
}

/// With its tokens.
#[derive(Clone)]
struct Operand(Kind, Range<usize>);

impl Operand {
    fn is_time(&self) -> bool {
        matches!(self.0, Kind::Parameter | Kind::Clock)
    }

    /// Two of a kind are in one form.
    fn may_differ_from(&self, other: &Operand) -> bool {
        (self.is_time() || other.is_time()) && self.0 != other.0
    }
}

struct Statement<'a> {
    text: &'a str,
    tokens: Vec<&'a str>,
    /// For each token that is a parameter, the number that SQLite gives it.
    slots: Vec<usize>,
    lists: &'a [Vec<Cell>],
    /// Each with where it goes in the text.
    additions: Vec<(usize, String)>,
}

fn is_time(cell: &Cell) -> bool {
    matches!(cell, Cell::Instant(_)) || matches!(cell, Cell::Date(text) if text.contains('T'))
}

fn is_name(token: &str) -> bool {
    token.starts_with(|first: char| first.is_alphabetic() || "_\"`[".contains(first))
        && !is(token, BEFORE)
        && !is(token, "null end set")
}

fn slots(tokens: &[&str]) -> Vec<usize> {
    let (mut named, mut last) = (std::collections::HashMap::new(), 0);
    let slot = |token: &&str| {
        let slot = match token.as_bytes() {
            b"?" => last + 1,
            [b'?', ..] => token[1..].parse().unwrap_or(0),
            [b'$' | b':' | b'@', ..] => *named.entry(token.to_string()).or_insert(last + 1),
            _ => 0,
        };
        last = last.max(slot);
        slot
    };
    tokens.iter().map(slot).collect()
}

impl Statement<'_> {
    fn token(&self, index: usize) -> &str {
        self.tokens.get(index).unwrap_or(&";")
    }

    /// Of the parenthesis at one end of these.
    fn partner(&self, mut indices: impl Iterator<Item = usize>) -> Option<usize> {
        let mut depth = 0;
        indices.find(|&index| {
            depth += i32::from(self.token(index) == "(") - i32::from(self.token(index) == ")");
            depth == 0
        })
    }

    /// Those of a list in parentheses, where they can be told; and where it ends.
    fn members(&self, open: usize) -> Option<(Vec<Option<Operand>>, usize)> {
        let close = self.partner(open..self.tokens.len()).filter(|_| self.token(open) == "(")?;
        let (mut starts, mut index) =
            (vec![open + 1 + usize::from(is(self.token(open + 1), "select"))], open + 1);
        while index < close {
            starts.extend((self.token(index) == ",").then_some(index + 1));
            index = 1 + if self.token(index) == "(" { self.partner(index..close)? } else { index };
        }
        let member = |start| self.starting_at(start).filter(|it| is(self.token(it.1.end), ", )"));
        Some((starts.into_iter().map(member).collect(), close + 1))
    }

    fn starting_at(&self, start: usize) -> Option<Operand> {
        let (first, slot) = (*self.tokens.get(start)?, self.slots[start]);
        let value = |list| <[Cell]>::get(list, position(Some(first), slot).checked_sub(1)?);
        let group_end = |open| Some(self.partner(open..self.tokens.len())? + 1);
        let (kind, end) = match self.token(start + 1) {
            _ if slot > 0 && self.lists.iter().filter_map(|list| value(list)).any(is_time) => {
                (Kind::Parameter, start + 1)
            }
            _ if slot > 0 || first.starts_with('\'') => (Kind::Other, start + 1),
            // A row value is no one operand, and a deep nest is not looked into.
            next if first == "(" => match (next != "(").then(|| self.members(start)).flatten()? {
                (members, end) if members.len() == 1 => {
                    (members[0].as_ref().map_or(Kind::Other, |only| only.0), end)
                }
                _ => return None,
            },
            _ if !is_name(first) => return None,
            "(" if is(first, "datetime") => (Kind::Clock, group_end(start + 1)?),
            "(" if is(first, "coalesce ifnull")
                && self.slots.get(start + 2) > Some(&0)
                && self.token(start + 3) == "," =>
            {
                (self.starting_at(start + 2)?.0, group_end(start + 1)?)
            }
            "(" => (Kind::Other, group_end(start + 1)?),
            "." if self.token(start + 3) == "." => (Kind::Column, start + 5),
            "." => (Kind::Column, start + 3),
            _ => (if is(first, "current_timestamp") { Kind::Clock } else { Kind::Column }, start + 1),
        };
        Some(Operand(kind, start..end)).filter(|_| end <= self.tokens.len())
    }

    /// Where the operand or the row value that ends here starts.
    fn start_before(&self, end: usize) -> Option<usize> {
        let mut start = end.checked_sub(1)?;
        if self.token(start) == ")" {
            start = self.partner((0..end).rev())?;
            start -= usize::from(is_name(self.token(start.wrapping_sub(1))));
        }
        while start >= 2 && self.token(start - 1) == "." {
            start -= 2;
        }
        Some(start)
    }

    /// Those of the row value or the one operand that starts here, and where it ends.
    fn side(&self, start: usize) -> Option<(Vec<Option<Operand>>, usize)> {
        match self.starting_at(start) {
            Some(only) => Some((vec![Some(only.clone())], only.1.end)),
            None => self
                .members(start)
                .filter(|(members, _)| members.len() > 1 && !is(self.token(start + 1), "select")),
        }
    }

    /// It can be written again after the first time.
    fn copy(&self, span: &Range<usize>) -> String {
        let token = |index| {
            if self.token(index) == "?" {
                format!("?{}", self.slots[index])
            } else {
                self.token(index).into()
            }
        };
        Vec::from_iter(span.clone().map(token)).join(" ")
    }

    /// What an index can use of `left sign right`, where one is a time.
    fn bound(&self, left: &Operand, sign: &str, right: &Operand) -> Option<String> {
        let (column, sign, time) = match (left.0, right.0) {
            // `datetime(…)` of a column may have an index too.
            (Kind::Column, _) | (Kind::Clock, Kind::Parameter) => (left, sign.to_owned(), right),
            (_, Kind::Column | Kind::Clock) if left.is_time() => {
                (right, sign.replace('<', "?").replace('>', "<").replace('?', ">"), left)
            }
            _ => return None,
        };
        let (column, time) = (self.copy(&column.1), self.copy(&time.1));
        let [early, late] =
            ["'T', ' '", "' ', 'T'"].map(|change| format!("replace(substr({time}, 1, 19), {change})"));
        Some(match &*sign {
            ">" | ">=" => format!("{column} >= {early}"),
            "<" | "<=" => format!("{column} < {late} || '~'"),
            // The first two let `a > $1 or a = $1 and …` have one bound.
            "=" | "==" => {
                format!(
                    "{column} >= {early} and {column} < {late} || '~' and {column} in (select value from json_each(orc_spellings({time})))"
                )
            }
            _ => return None,
        })
    }

    fn surround(&mut self, span: &Range<usize>, before: &str, after: String) {
        let (first, last) = (self.tokens[span.start], self.tokens[span.end - 1]);
        self.additions.extend([
            (sql::offset(self.text, first), before.into()),
            (sql::offset(self.text, last) + last.len(), after),
        ]);
    }

    /// Of the operands of the comparison in these tokens, if that is all of it.
    fn normalise(&mut self, span: Range<usize>, operands: &[&Operand], bounds: Vec<String>) {
        let after = self.token(span.end);
        let is_aliased = is_name(after) && is(self.token(span.end + 1), ", from ;");
        if operands.is_empty()
            || !is(self.token(span.start.wrapping_sub(1)), BEFORE)
            || !is(after, AFTER) && !is_aliased
        {
            return;
        }
        // Additions at one place keep their order.
        let start = self.additions.len();
        operands.iter().for_each(|operand| self.surround(&operand.1, KEY[0], KEY[1].into()));
        if !bounds.is_empty() {
            self.surround(&span, OPEN, format!("{} and {}{}", BOUNDS[0], bounds.join(" and "), BOUNDS[1]));
            let opening = self.additions.remove(self.additions.len() - 2);
            self.additions.insert(start, opening);
        }
    }

    fn comparison(&mut self, at: usize) -> Option<()> {
        let (sign, start) = (self.tokens[at], self.start_before(at)?);
        let is_assignment = sign == "="
            && self.token(start.wrapping_sub(1)) == ","
            && self.tokens[..at].iter().any(|it| is(it, "set"));
        let (left, _) = self.side(start).filter(|(_, end)| *end == at && !is_assignment)?;
        let (right, end) =
            self.side(at + 1 + usize::from(is(sign, "is") && is(self.token(at + 1), "not")))?;
        let pairs = left
            .iter()
            .zip(&right)
            .map(|(left, right)| left.as_ref().zip(right.as_ref()).filter(|(a, b)| a.may_differ_from(b)));
        let pairs = Vec::from_iter(pairs);
        // Of a row value, only the first member is bounded by itself.
        let bounds = pairs[0].and_then(|(left, right)| self.bound(left, sign, right));
        self.normalise(
            start..end,
            &Vec::from_iter(pairs.iter().flatten().flat_map(|&(a, b)| [a, b])),
            bounds.into_iter().collect(),
        );
        Some(())
    }

    fn between(&mut self, at: usize) -> Option<()> {
        let is_negated = is(self.token(at - 1), "not");
        let subject = self.starting_at(self.start_before(at - usize::from(is_negated))?)?;
        let low = self.starting_at(at + 1).filter(|low| is(self.token(low.1.end), "and"))?;
        let high = self.starting_at(low.1.end + 1)?;
        let ends = Vec::from_iter(
            [(">", &low), ("<", &high)].into_iter().filter(|(_, end)| subject.may_differ_from(end)),
        );
        let bounds = ends
            .iter()
            .filter(|_| !is_negated)
            .filter_map(|(sign, end)| self.bound(&subject, sign, end))
            .collect();
        (!ends.is_empty())
            .then(|| self.normalise(subject.1.start..high.1.end, &[&subject, &low, &high], bounds))
    }
}

/// Of one statement, for these lists of parameters. A definition stays as it is, since other programs must be able to read it.
pub fn rewrite<'a>(text: &'a str, lists: &'a [Vec<Cell>]) -> Cow<'a, str> {
    let names_clock = || {
        text.as_bytes()
            .windows(8)
            .any(|part| part.eq_ignore_ascii_case(b"datetime") || part.eq_ignore_ascii_case(b"current_"))
    };
    let is_action = || {
        sql::tokens(text)
            .find(|token| !is(token, "explain query plan"))
            .is_some_and(|first| is(first, "select with values insert replace update delete"))
    };
    if !(lists.iter().flatten().any(is_time) || names_clock()) || !is_action() {
        return text.into();
    }
    let tokens = Vec::from_iter(sql::tokens(text));
    let mut statement = Statement { text, slots: slots(&tokens), tokens, lists, additions: Vec::new() };
    // The target of an upsert must be written as its index is.
    let mut is_in_target = false;
    for at in 1..statement.tokens.len() {
        match statement.tokens[at] {
            token if is(token, "conflict") && is(statement.tokens[at - 1], "on") => is_in_target = true,
            token if is_in_target => is_in_target = !is(token, "do"),
            token if is(token, COMPARISONS) => _ = statement.comparison(at),
            token if is(token, "between") => _ = statement.between(at),
            _ => {}
        }
    }
    statement.additions.sort_by_key(|(at, _)| *at);
    let (mut rewritten, mut copied) = (String::new(), 0);
    for (at, addition) in &statement.additions {
        rewritten.extend([&text[copied..*at], addition]);
        copied = *at;
    }
    (rewritten + &text[copied..]).into()
}

/// A column that has no name is called by its expression.
pub fn as_written(name: &str) -> String {
    if !name.contains(KEY[1]) {
        return name.into();
    }
    let parts = name.split(BOUNDS[0]).map(|part| part.rsplit(BOUNDS[1]).next().unwrap_or_default());
    String::from_iter(parts)
        .replace(OPEN, "")
        .replace("/**/orc_time(", "orc_time(")
        .replace("orc_time(", "")
        .replace(KEY[1], "")
}
