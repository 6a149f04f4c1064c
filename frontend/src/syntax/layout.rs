//! Finds where declarations end, which Orc does not require a program to mark.
//!
//! A declaration ends at `#`, or where an expression is followed by the start of another. A `(`,
//! `[` or `-` first on a line could be either a start or a continuation. It is taken as a start
//! if a declaration is open; if a later start then finds no declaration to end, the latest such
//! choice is reversed. That is bracket matching, so it takes linear time.

use super::token::{Lexeme, Operator, Token};
use crate::source::Span;

/// What a file holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Program,
    Declarations,
}

#[derive(Clone, Copy, PartialEq)]
enum Open {
    /// A `def` before its `=`, with its index in the output.
    Head(usize),
    /// A declaration that ends with an expression.
    Body,
    /// One that ends with a type or an address.
    Other,
}

/// The state within one pair of brackets.
#[derive(Default)]
struct Level {
    open: Vec<Open>,
    /// The indices of the ends that could be reversed.
    guesses: Vec<usize>,
    in_lambda_head: bool,
    /// The brackets hold the pattern of a `catch`, so an expression follows them.
    is_handler_pattern: bool,
}

struct Layout {
    /// `None` where an end was taken out again.
    out: Vec<Option<Lexeme>>,
    level: Level,
    outer: Vec<Level>,
}

/// `only_declarations`: the file has no goal expression. `lines_can_start`: whether the first
/// choice at an ambiguous line is Orc 1.1's, a new expression, rather than Orc 2's.
pub fn end_declarations(lexemes: &[Lexeme], contents: Contents, lines_can_start: bool) -> Vec<Lexeme> {
    let only_declarations = contents == Contents::Declarations;
    let mut layout =
        Layout { out: Vec::with_capacity(lexemes.len() * 9 / 8), level: Level::default(), outer: Vec::new() };
    let mut after_expression = false;
    for (index, lexeme) in lexemes.iter().enumerate() {
        let earlier = |back: usize| index.checked_sub(back).map(|at| &lexemes[at].token);
        let mut lexeme = lexeme.clone();
        let innermost = layout.level.open.last().copied();
        let in_head = matches!(innermost, Some(Open::Head(_))) || layout.level.in_lambda_head;
        if after_expression {
            if lexeme.token == Token::If && in_head && has_guard_shape(lexemes, index) {
                lexeme.token = Token::Guard;
            } else if lexeme.token == Token::Hash {
                if layout.end_declaration(lexeme.span) {
                    after_expression = false;
                    continue;
                }
            } else if lexeme.token.is_ambiguous_start() && earlier(2) != Some(&Token::Include) {
                let may_end =
                    innermost == Some(Open::Other) || innermost == Some(Open::Body) && lines_can_start;
                if lexeme.starts_line && may_end {
                    layout.level.guesses.extend((innermost == Some(Open::Body)).then_some(layout.out.len()));
                    layout.end_declaration(lexeme.span);
                }
            } else if lexeme.token.can_start_expression() {
                layout.end_declaration(lexeme.span);
            }
        }
        after_expression =
            lexeme.token.can_end_expression() && !(lexeme.token.closes() && layout.level.is_handler_pattern);
        layout.track(&lexeme.token, earlier(1));
        layout.out.push(Some(lexeme));
    }
    if let Some(last) =
        lexemes.last().filter(|_| after_expression && (only_declarations || !layout.level.open.is_empty()))
    {
        layout.end_declaration(Span::new(last.span.end, last.span.end));
    }
    let mut out: Vec<Lexeme> = Vec::with_capacity(layout.out.len() * 9 / 8);
    for lexeme in layout.out.into_iter().flatten() {
        let declares = lexeme.token.starts_declaration() || lexeme.token == Token::Signature;
        if !declares && out.last().is_some_and(|last| last.token == Token::End) {
            out.push(Lexeme { token: Token::Scope, ..lexeme.clone() });
        }
        out.push(lexeme);
    }
    out
}

/// Whether the `if` at `index` is followed by one pair of parentheses and `=`.
fn has_guard_shape(lexemes: &[Lexeme], index: usize) -> bool {
    let (mut rest, mut depth) = (lexemes[index + 1..].iter().map(|lexeme| &lexeme.token), 0);
    let closed = rest.find(|token| {
        depth += i32::from(token.opens()) - i32::from(token.closes());
        depth <= 0
    });
    closed == Some(&Token::CloseParen) && rest.next() == Some(&Token::Operator(Operator::Equal))
}

impl Layout {
    /// Returns whether there was a declaration to end.
    fn end_declaration(&mut self, span: Span) -> bool {
        match self.level.open.pop() {
            Some(Open::Head(def)) => self.out[def].iter_mut().for_each(|def| def.token = Token::Signature),
            Some(_) => {}
            None => match self.level.guesses.pop() {
                Some(guess) => self.out[guess] = None,
                None => return false,
            },
        }
        self.level.in_lambda_head = false;
        self.out.push(Some(Lexeme { token: Token::End, span, starts_line: false }));
        true
    }

    fn track(&mut self, token: &Token, before: Option<&Token>) {
        let level = &mut self.level;
        match token {
            Token::Def => level.open.push(Open::Head(self.out.len())),
            Token::Val => level.open.push(Open::Body),
            _ if token.starts_declaration() && !matches!(before, Some(Token::Import | Token::Def)) => {
                level.open.push(Open::Other)
            }
            Token::Lambda => level.in_lambda_head = true,
            Token::Comma => level.guesses.clear(),
            Token::Operator(Operator::Equal) => {
                level.in_lambda_head = false;
                if let Some(head @ Open::Head(_)) = level.open.last_mut() {
                    *head = Open::Body;
                }
            }
            _ if token.opens() => {
                let inner = Level { is_handler_pattern: before == Some(&Token::Catch), ..Level::default() };
                self.outer.push(std::mem::replace(level, inner));
            }
            _ if token.closes() => *level = self.outer.pop().expect("brackets balance"),
            _ => {}
        }
    }
}
