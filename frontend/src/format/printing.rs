//! Breaks the groups that need it, and writes the text.

use std::cmp::Reverse;

use unicode_width::UnicodeWidthStr;

use super::gaps::{Gap, Text, Word};
use super::structure::Group;
use crate::syntax::lexer;
use crate::syntax::token::Token;

const WIDTH: usize = 100;
const INDENT: usize = 2;
/// Deeper nesting is not shown, or the text would grow with its square.
const MAX_INDENT: usize = 60;

/// Whether two tokens would be read as something else with no space between them, as `-` and `-` would.
fn would_merge(left: &Word, right: &Word) -> bool {
    let is_sign =
        |text: &str| !text.starts_with(|first: char| first.is_alphabetic() || "\"()[],_".contains(first));
    is_sign(left.text)
        && is_sign(right.text)
        && lexer::tokenize(&[left.text, right.text].concat(), 0)
            .ok()
            .and_then(|both| Some(both.first()?.span.end as usize))
            != Some(left.text.len())
}

/// A gap that is not broken.
fn flat(gap: &Gap, after: &Word, before: &Word) -> String {
    let remarks: Vec<_> = gap.comments.iter().map(|comment| comment.text).collect();
    let space = |is_wanted: bool| if is_wanted { " " } else { "" };
    match remarks[..] {
        [] => space(!gap.is_tight || would_merge(after, before)).into(),
        _ => {
            let (is_first, is_last) =
                (after.token.opens(), before.token.closes() || before.token == Token::Comma);
            [space(!gap.is_tight || !is_first), &remarks.join(" "), space(!gap.is_tight || !is_last)].concat()
        }
    }
}

fn break_group(text: &mut Text, group: &Group) {
    if group.condition.is_none_or(|gap| text.gaps[gap].is_broken) {
        group.gaps.iter().for_each(|&gap| text.gaps[gap].is_broken = true);
    }
}

fn spread_breaks(text: &mut Text, groups: &[Group]) {
    let running = text
        .gaps
        .iter()
        .scan(0, |count, gap| Some(std::mem::replace(count, *count + usize::from(gap.is_broken))));
    let broken_before: Vec<usize> = running.collect();
    for group in
        groups.iter().filter(|group| broken_before[group.triggers.start] < broken_before[group.triggers.end])
    {
        break_group(text, group);
    }
}

struct Printer<'t, 'a> {
    text: &'t mut Text<'a>,
    flats: Vec<String>,
    /// The gaps that a group which is yet to be decided may break, and how many such groups there are.
    undecided: Vec<u32>,
    /// For each word so far, where what begins on its line is indented from.
    margins: Vec<usize>,
    column: usize,
    out: String,
}

impl Printer<'_, '_> {
    /// Up to the first place after the words where the line could end, or an earlier one where it does.
    fn fits(&self, group: &Group) -> bool {
        let mut column = self.column;
        for (index, word) in self.text.words.iter().enumerate().skip(group.fitting.start) {
            if index > group.fitting.start {
                if self.text.gaps[index].is_broken || index >= group.fitting.end && self.undecided[index] > 0
                {
                    break;
                }
                column += self.flats[index].width();
            }
            let first_line = word.text.split_once('\n').map(|(line, _)| line);
            column += first_line.unwrap_or(word.text).width();
            if column > WIDTH || first_line.is_some() {
                break;
            }
        }
        column <= WIDTH
    }

    fn start_line(&mut self, is_after_blank: bool, indent: usize) {
        if !self.out.is_empty() {
            self.out.push_str(if is_after_blank { "\n\n" } else { "\n" });
        }
        self.out.extend(std::iter::repeat_n(' ', indent));
    }

    /// Returns the indentation of the new line.
    fn break_line(&mut self, index: usize) -> usize {
        let place = self.text.gaps[index].indent.expect("it can be broken");
        let indent = MAX_INDENT.min(self.margins.get(place.anchor).unwrap_or(&0) + INDENT * place.levels);
        let is_closing = self.text.words.get(index).is_some_and(|word| word.token.closes());
        let is_opening = index > 0 && self.text.words[index - 1].token.opens();
        let (comments, mut has_room) = (std::mem::take(&mut self.text.gaps[index].comments), index > 0);
        for (number, comment) in comments.iter().enumerate() {
            if has_room && comment.lines_before == 0 {
                self.out.push(' ');
            } else {
                let is_after_blank = comment.lines_before > 1 && !(is_opening && number == 0);
                self.start_line(is_after_blank, indent + INDENT * usize::from(is_closing));
            }
            self.out.push_str(comment.text);
            has_room = comment.is_inline();
        }
        self.text.gaps[index].comments = comments;
        self.start_line(self.text.gaps[index].has_blank_line && index < self.text.words.len(), indent);
        indent
    }

    fn gap(&mut self, index: usize) {
        let mut margin = self.margins.last().copied().unwrap_or(0);
        if self.text.gaps[index].is_broken {
            self.column = self.break_line(index);
            let leads = matches!(
                self.text.words[index].token,
                Token::Bar | Token::Semicolon | Token::OpenPrune | Token::PruneEmpty
            );
            margin = self.column + INDENT * usize::from(leads);
        } else {
            self.column += self.flats[index].width();
            self.out.push_str(&self.flats[index]);
        }
        self.margins.push(margin);
    }

    fn word(&mut self, index: usize) {
        let word = self.text.words[index].text;
        self.column =
            word.rsplit_once('\n').map_or_else(|| self.column + word.width(), |(_, last)| last.width());
        self.out.push_str(word);
    }
}

pub fn print(text: &mut Text, mut groups: Vec<Group>) -> String {
    spread_breaks(text, &groups);
    // The outermost first.
    groups.reverse();
    groups.sort_by_key(|group| (group.fitting.start, Reverse(group.fitting.end)));
    let (count, mut undecided) = (text.words.len(), vec![0; text.gaps.len()]);
    groups.retain(|group| !group.fitting.is_empty());
    groups.iter().flat_map(|group| &group.gaps).for_each(|&gap| undecided[gap] += 1);
    let flats = text.words.windows(2).zip(&text.gaps[1..]).map(|(pair, gap)| flat(gap, &pair[0], &pair[1]));
    let flats = [String::new()].into_iter().chain(flats).collect();
    let mut printer = Printer { text, flats, undecided, margins: Vec::new(), column: 0, out: String::new() };
    let mut groups = groups.into_iter().peekable();
    for index in 0..count {
        printer.gap(index);
        while let Some(group) = groups.next_if(|group| group.fitting.start == index) {
            group.gaps.iter().for_each(|&gap| printer.undecided[gap] -= 1);
            if !printer.fits(&group) {
                break_group(printer.text, &group);
            }
        }
        printer.word(index);
    }
    printer.break_line(count);
    printer.out
}
