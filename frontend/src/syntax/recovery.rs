//! A syntax tree for a file that is half typed, so that an editor still has answers.
//!
//! The file is cut into pieces at the declarations that start in the first column, and each is repaired on its own:
//! its brackets are closed, and then whichever small change of tokens lets the real parser get furthest is kept.
//! A name that is put in is empty, and takes no room.

use orcc_abi::literal;

use super::ast::{Declaration, Expr, ExprKind};
use super::layout::Contents;
use super::token::{Lexeme, Operator, Token};
use super::{Parser, Purpose, grammar, lexer};
use crate::source::{FileId, Span};

/// Each costs a pass over the file, or several over a piece.
const MAX_BLANKINGS: usize = 50;
const MAX_REPAIRS: usize = 12;
/// The most tokens to parse again and again, so that no file can keep an editor waiting.
const MAX_EFFORT: usize = 3_000_000;

/// The text with spaces in place of whatever cannot be read, and its tokens.
pub fn readable_tokens(text: &str, base: u32) -> (String, Vec<Lexeme>) {
    let mut text = text.to_owned();
    for blankings in 0.. {
        let (error, before) = match lexer::tokenize(&text, base) {
            Ok(lexemes) => return (text, lexemes),
            Err(failure) => failure,
        };
        let (mut start, end) = ((error.span.start - base) as usize, (error.span.end - base) as usize);
        let token_start = before
            .iter()
            .rfind(|last| last.span.end <= error.span.start)
            .map_or(0, |last| (last.span.end - base) as usize);
        let is_string = error.message == literal::UNCLOSED;
        start = text.floor_char_boundary(start.min(text.len() - 1));
        let end = match () {
            _ if blankings == MAX_BLANKINGS => {
                start = token_start;
                text.len()
            }
            _ if is_string => text[start..].find('\n').map_or(text.len(), |length| start + length),
            // A comment that is being written goes on for as long as its lines are indented.
            _ if text[start..].starts_with("{-") => {
                let mut breaks = text[start..].match_indices('\n').map(|(length, _)| start + length);
                breaks.find(|&at| !text[at + 1..].starts_with([' ', '\t'])).unwrap_or(text.len())
            }
            _ => text.ceil_char_boundary(end.max(start + 1)),
        };
        let filler = if is_string && end - start >= 2 {
            format!("\"{}\"", " ".repeat(end - start - 2))
        } else {
            " ".repeat(end - start)
        };
        text.replace_range(start..end, &filler);
    }
    unreachable!("a text of tokens and spaces can be read")
}

fn put_in(token: Token, at: u32) -> Lexeme {
    Lexeme { token, span: Span::new(at, at), starts_line: false }
}

fn closer(opener: &Token) -> Token {
    match opener {
        Token::OpenParen => Token::CloseParen,
        Token::OpenBracket => Token::CloseBracket,
        _ => Token::CloseRecord,
    }
}

/// Drops closing brackets that are spare. One that is missing goes before the next line that is indented no further than its partner's.
fn balanced(lexemes: Vec<Lexeme>, column: impl Fn(&Lexeme) -> usize) -> Vec<Lexeme> {
    let count = |is: fn(&Token) -> bool| lexemes.iter().filter(|each| is(&each.token)).count();
    let mut missing = count(Token::opens).saturating_sub(count(Token::closes));
    let (mut out, mut open, mut indent) = (Vec::<Lexeme>::new(), Vec::<(Token, usize)>::new(), 0);
    let close =
        |out: &mut Vec<Lexeme>, token| out.push(put_in(token, out.last().map_or(0, |last| last.span.end)));
    for lexeme in lexemes {
        if lexeme.starts_line {
            indent = column(&lexeme);
            let reach = indent + usize::from(lexeme.token.closes());
            while let Some((token, _)) = open.pop_if(|(_, opened_at)| missing > 0 && reach <= *opened_at) {
                close(&mut out, token);
                missing -= 1;
            }
        }
        if lexeme.token.opens() {
            open.push((closer(&lexeme.token), indent));
        } else if lexeme.token.closes() {
            let Some(partner) = open.iter().rposition(|(token, _)| *token == lexeme.token) else { continue };
            missing = missing.saturating_sub(open.len() - partner - 1);
            open.drain(partner + 1..).rev().for_each(|(token, _)| close(&mut out, token));
            open.pop();
        }
        out.push(lexeme);
    }
    open.into_iter().rev().for_each(|(token, _)| close(&mut out, token));
    out
}

/// What is most often missing, the likeliest first. Each may then be followed by more names.
fn insertions() -> [Vec<Token>; 12] {
    use Token::*;
    let (name, equals) = (|| Name("".into()), || Operator(self::Operator::Equal));
    [
        vec![name()],
        vec![OpenParen, CloseParen],
        vec![SequenceEmpty],
        vec![Comma],
        vec![equals()],
        vec![Then],
        vec![name(), equals()],
        vec![name(), Then],
        vec![OpenParen, CloseParen, equals()],
        vec![name(), OpenParen, CloseParen, equals()],
        vec![String("".into())],
        vec![Name("catch".into()), OpenParen, Wildcard, CloseParen],
    ]
}

/// The changes to try where the parser stopped, which is before `lexemes[at]`.
fn repairs(lexemes: &[Lexeme], at: usize) -> impl Iterator<Item = Vec<Lexeme>> {
    let offset = at.checked_sub(1).map_or(0, |before| lexemes[before].span.end);
    let inserted = (0..3)
        .flat_map(|names| insertions().map(|tokens| [tokens, vec![Token::Name("".into()); names]].concat()));
    let inserted = inserted.map(move |tokens| {
        let new: Vec<_> = tokens.into_iter().map(|token| put_in(token, offset)).collect();
        [&lexemes[..at], &new, &lexemes[at..]].concat()
    });
    let is_loose =
        |index: &usize| lexemes.get(*index).is_some_and(|each| !each.token.opens() && !each.token.closes());
    let removed = [at, at.wrapping_sub(1)].into_iter().filter(is_loose);
    inserted.chain(removed.map(|index| [&lexemes[..index], &lexemes[index + 1..]].concat()))
}

/// Where the pieces start, and which of them is the first of the goal, if there is one.
fn cut(text: &str, base: u32, lexemes: &[Lexeme]) -> (Vec<usize>, Option<usize>) {
    let mut starts = vec![0];
    for (index, lexeme) in lexemes.iter().enumerate() {
        let range = (lexeme.span.start - base) as usize..(lexeme.span.end - base) as usize;
        if index > 0 && !text[..range.start].ends_with('\n') {
            continue;
        }
        let is_soft = matches!(&text[range.clone()], "site" | "class" | "import")
            && lexemes
                .get(index + 1)
                .is_some_and(|next| matches!(next.token, Token::Name(_) | Token::Type | Token::String(_)));
        if is_soft || matches!(&text[range.clone()], "def" | "val" | "type" | "include") {
            starts.push(range.start);
        } else if lexeme.token.can_start_expression()
            && !lexeme.token.is_word("catch")
            && (index == 0
                || lexemes[index - 1].token.can_end_expression()
                || lexemes[index - 1].token == Token::Hash)
        {
            return (starts, Some(range.start));
        }
    }
    (starts, None)
}

enum Piece {
    Declarations(Vec<Declaration>),
    Goal(Expr),
}

impl Parser<'_> {
    /// The error is where it stopped.
    fn attempt(&mut self, file: FileId, lexemes: Vec<Lexeme>, contents: Contents) -> Result<Piece, u32> {
        let parsed = self.parse_lexemes(file, lexemes, contents, |parser, warnings, tokens| match contents {
            Contents::Program => grammar::ExprParser::new().parse(parser, warnings, tokens).map(Piece::Goal),
            Contents::Declarations => {
                grammar::DeclarationFileParser::new().parse(parser, warnings, tokens).map(Piece::Declarations)
            }
        });
        parsed.map_err(|_| self.stuck_at)
    }

    fn repair(
        &mut self,
        file: FileId,
        mut lexemes: Vec<Lexeme>,
        contents: Contents,
        effort: &mut usize,
    ) -> Option<Piece> {
        let mut stuck_at = match self.attempt(file, lexemes.clone(), contents) {
            Ok(piece) => return Some(piece),
            Err(offset) => offset,
        };
        let end = lexemes.last()?.span.end;
        for _ in 0..MAX_REPAIRS {
            let at = lexemes.partition_point(|each| each.span.start < stuck_at);
            let mut best = None;
            for candidate in repairs(&lexemes, at) {
                *effort = effort.checked_sub(candidate.len())?;
                match self.attempt(file, candidate.clone(), contents) {
                    Ok(piece) => return Some(piece),
                    Err(offset) if offset.min(end) > stuck_at => (stuck_at, best) = (offset, Some(candidate)),
                    Err(_) => {}
                }
            }
            lexemes = best.unwrap_or_else(|| {
                // Nothing helps, so the rest goes, from the token before. What is left may be completed.
                let kept = balanced(lexemes[..at.saturating_sub(1)].to_vec(), |_| usize::MAX - 1);
                stuck_at = u32::MAX;
                kept
            });
            if stuck_at == u32::MAX {
                match self.attempt(file, lexemes.clone(), contents) {
                    Ok(piece) => return Some(piece),
                    Err(offset) => stuck_at = offset,
                }
            }
        }
        None
    }

    /// As many of a file's declarations as can be made out, and its goal.
    pub(super) fn repaired(&mut self, file: FileId) -> (Vec<Declaration>, Option<Expr>) {
        if let Ok(declarations) = self.declarations(file) {
            return (declarations, None);
        }
        let base = self.sources.file(file).base();
        let (text, lexemes) = readable_tokens(&self.sources.file(file).text, base);
        let (starts, goal_start) = cut(&text, base, &lexemes);
        let ends = starts.iter().copied().skip(1).chain([goal_start.unwrap_or(text.len())]);
        let pieces = starts.iter().zip(ends).map(|(&start, end)| (start..end, Contents::Declarations));
        let (mut declarations, mut goal, mut effort) = (Vec::new(), None, MAX_EFFORT);
        for (range, contents) in pieces.chain(goal_start.map(|start| (start..text.len(), Contents::Program)))
        {
            // Again, since a `def` after a stray dot has been read as a member's name.
            let lexemes = readable_tokens(&text[range.clone()], base + range.start as u32).1;
            let column = |lexeme: &Lexeme| {
                text[..(lexeme.span.start - base) as usize]
                    .bytes()
                    .rev()
                    .take_while(|&byte| byte != b'\n')
                    .count()
            };
            let lexemes = balanced(lexemes, column);
            // A goal that is indented is in the last piece of declarations.
            let is_last = range.end == text.len();
            match self.repair(file, lexemes, if is_last { Contents::Program } else { contents }, &mut effort)
            {
                Some(Piece::Declarations(found)) => declarations.extend(found),
                Some(Piece::Goal(found)) => match *found.kind {
                    ExprKind::Declare(more, rest) => {
                        declarations.extend(more);
                        goal = Some(rest);
                    }
                    _ => goal = Some(found),
                },
                None => {}
            }
        }
        (declarations, goal)
    }

    /// A program, however little of one the file is.
    pub fn tolerant_program(&mut self, file: FileId) -> Expr {
        self.purpose = Purpose::Editing;
        self.expression(file).unwrap_or_else(|_| {
            let (declarations, goal) = self.repaired(file);
            self.with_goal(file, declarations, goal)
        })
    }
}
