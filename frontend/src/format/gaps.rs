//! A file as its tokens, and the gap before each.

use crate::syntax::lexer::{self, is_line_end};
use crate::syntax::token::{Lexeme, Token};

pub struct Comment<'a> {
    pub text: &'a str,
    /// How many lines ended between it and what came before.
    pub lines_before: usize,
}

impl Comment<'_> {
    /// Whether a token can follow it on its line.
    pub fn is_inline(&self) -> bool {
        self.text.starts_with("{-") && !self.text.contains(is_line_end)
    }
}

/// Where a line that starts after a gap is indented to.
#[derive(Clone, Copy)]
pub struct Indent {
    /// From the line that this token is on.
    pub anchor: usize,
    pub levels: usize,
}

impl Indent {
    pub fn under(anchor: usize) -> Indent {
        Indent { anchor, levels: 1 }
    }
}

#[derive(Default)]
pub struct Gap<'a> {
    pub comments: Vec<Comment<'a>>,
    pub is_broken: bool,
    pub has_blank_line: bool,
    /// Whether there is no space in it unless it is broken.
    pub is_tight: bool,
    /// `None` if it cannot be broken.
    pub indent: Option<Indent>,
}

pub struct Word<'a> {
    pub token: Token,
    pub text: &'a str,
    /// How many declarations end just before it.
    pub ends: usize,
}

/// There is one more gap than words.
pub struct Text<'a> {
    pub words: Vec<Word<'a>>,
    pub gaps: Vec<Gap<'a>>,
}

impl<'a> Gap<'a> {
    fn read(blank: &'a str) -> Gap<'a> {
        let (mut gap, mut at) = (Gap { is_broken: blank.contains(is_line_end), ..Gap::default() }, 0);
        for range in lexer::comments(blank) {
            let lines_before = blank[at..range.start].matches(is_line_end).count();
            at = range.end;
            gap.comments.push(Comment { text: blank[range].trim_end(), lines_before });
        }
        gap.has_blank_line = blank[at..].matches(is_line_end).count() > 1;
        gap
    }

    pub fn needs_break(&self) -> bool {
        !self.comments.iter().all(Comment::is_inline)
    }

    /// Takes over the break and the comments of a gap that comes before it.
    pub fn absorb(&mut self, earlier: &mut Gap<'a>) {
        self.comments.splice(..0, earlier.comments.drain(..));
        self.is_broken |= std::mem::take(&mut earlier.is_broken);
        self.has_blank_line |= std::mem::take(&mut earlier.has_blank_line);
    }
}

impl<'a> Text<'a> {
    /// `base` is the offset of the text's first byte.
    pub fn new(source: &'a str, base: u32, lexemes: &[Lexeme]) -> Text<'a> {
        let (mut text, mut at, mut ends) = (Text { words: Vec::new(), gaps: Vec::new() }, 0, 0);
        for Lexeme { token, span, .. } in lexemes {
            let range = (span.start - base) as usize..(span.end - base) as usize;
            let token = match token {
                Token::End if &source[range.clone()] == "#" => Token::Hash,
                Token::End | Token::Scope => {
                    ends += usize::from(*token == Token::End);
                    continue;
                }
                _ => token.clone(),
            };
            text.gaps.push(Gap::read(&source[at..range.start]));
            at = range.end;
            text.words.push(Word { token, text: &source[range], ends: std::mem::take(&mut ends) });
        }
        text.gaps.push(Gap::read(&source[at..]));
        text
    }

    /// What formatting must keep: the spelling of the tokens, and the comments.
    pub fn content(&self) -> (Vec<&'a str>, Vec<&'a str>) {
        let comments = self.gaps.iter().flat_map(|gap| &gap.comments).map(|comment| comment.text);
        (self.words.iter().map(|word| word.text).collect(), comments.collect())
    }

    /// Moves the breaks and comments of the gaps `first..=last` into one of them.
    pub fn gather(&mut self, first: usize, last: usize, into: usize) {
        let has_any = |index: &usize| self.gaps[*index].is_broken && *index != into;
        if (first..=last).any(|index| has_any(&index)) {
            let mut all = Gap::default();
            self.gaps[first..=last].iter_mut().rev().for_each(|gap| all.absorb(gap));
            self.gaps[into].absorb(&mut all);
        }
    }

    /// Closes up the gaps that cannot be broken. A comment that ends its line goes on to the next that can.
    pub fn close_up(&mut self) {
        let mut carried = Vec::new();
        for gap in &mut self.gaps {
            if gap.indent.is_some() {
                gap.comments.splice(..0, carried.drain(..));
                gap.is_broken |= gap.needs_break();
                continue;
            }
            if gap.needs_break() || !carried.is_empty() {
                carried.append(&mut gap.comments);
            }
            (gap.is_broken, gap.has_blank_line) = (false, false);
            gap.comments.iter_mut().for_each(|comment| comment.lines_before = 0);
        }
    }
}
