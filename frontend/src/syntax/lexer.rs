//! Text to tokens.

use std::ops::Range;

use orcc_abi::literal;
use unicode_normalization::UnicodeNormalization;

use super::ast::{Literal, Name};
use super::token::{KEYWORDS, Lexeme, SYMBOLS, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\x0c' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
}

/// How many strings that span lines are tried as the one whose closing quote is missing.
const MAX_SUSPECTS: usize = 32;

struct Lexer<'a> {
    text: &'a str,
    base: u32,
    at: usize,
    lexemes: Vec<Lexeme>,
}

/// The name that a text spells, if it is one and no operator's.
pub fn as_name(text: &str) -> Option<Name> {
    match &tokenize(text, 0).ok()?[..] {
        [Lexeme { token: Token::Name(name), span, .. }]
            if *span == Span::new(0, text.len() as u32) && !text.starts_with('(') =>
        {
            Some(name.clone())
        }
        _ => None,
    }
}

/// `base` is the offset of the text's first byte. An error comes with the tokens before it.
pub fn tokenize(text: &str, base: u32) -> Result<Vec<Lexeme>, (Diagnostic, Vec<Lexeme>)> {
    let mut lexer = Lexer { text, base, at: 0, lexemes: Vec::with_capacity(text.len() / 4) };
    if text.starts_with("#!") {
        lexer.skip_line();
    }
    match lexer.run() {
        Ok(()) => Ok(lexer.lexemes),
        Err(error) => Err((lexer.unclosed_string(&error).unwrap_or(error), lexer.lexemes)),
    }
}

/// Where the comments are in the text between two tokens, or before the first.
pub fn comments(blank: &str) -> impl Iterator<Item = Range<usize>> {
    let mut lexer = Lexer { text: blank, base: 0, at: 0, lexemes: Vec::new() };
    std::iter::from_fn(move || {
        lexer.skip_spaces();
        let start = lexer.at;
        if lexer.rest().starts_with("{-") {
            lexer.skip_block_comment().ok()?
        } else {
            lexer.skip_line()
        }
        (lexer.at > start).then_some(start..lexer.at)
    })
}

impl<'a> Lexer<'a> {
    fn run(&mut self) -> Result<(), Diagnostic> {
        loop {
            let starts_line = self.skip_blanks()?;
            if self.rest().is_empty() {
                return Ok(());
            }
            let last = self.lexemes.last().map(|last| &last.token);
            let (token, length) = self
                .token(last == Some(&Token::Dot), matches!(last, Some(Token::OpenRecord | Token::Comma)))?;
            self.lexemes.push(Lexeme { token, span: self.span(0, length), starts_line });
            self.at += length;
        }
    }

    /// The offsets of the strings so far that span lines.
    fn long_strings(&self) -> impl Iterator<Item = usize> {
        let offset = |at: u32| (at - self.base) as usize;
        let strings = self.lexemes.iter().filter(|lexeme| matches!(lexeme.token, Token::String(_)));
        strings
            .map(move |string| offset(string.span.start)..offset(string.span.end))
            .filter(|range| self.text[range.clone()].contains('\n'))
            .map(|range| range.start)
    }

    /// A missing quote turns the strings after it inside out, so `error` may be far from its cause.
    /// The cause is the string which, ended at its line, leaves a text that reads with the fewest
    /// strings spanning lines.
    fn unclosed_string(&self, error: &Diagnostic) -> Option<Diagnostic> {
        let last = (error.message == literal::UNCLOSED).then_some(self.at);
        let repaired = |(earlier, start): (usize, usize)| {
            let mut rest = Lexer { at: start, lexemes: Vec::new(), ..*self };
            rest.skip_line();
            rest.run().ok().map(|()| (earlier + rest.long_strings().count(), start))
        };
        let (_, start) =
            self.long_strings().chain(last).enumerate().take(MAX_SUSPECTS).filter_map(repaired).min()?;
        let start = self.base + start as u32;
        Some(Diagnostic::error(Span::new(start, start + 1), literal::UNCLOSED))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self, offset: usize, length: usize) -> Span {
        let start = self.base + (self.at + offset) as u32;
        Span::new(start, start + length as u32)
    }

    fn skip_line(&mut self) {
        self.at += self.rest().find(is_line_end).unwrap_or(self.rest().len());
    }

    fn skip_spaces(&mut self) {
        self.at = self.text.len() - self.rest().trim_start_matches(is_space).len();
    }

    /// Skips white space and comments, and returns whether a line ended among them.
    fn skip_blanks(&mut self) -> Result<bool, Diagnostic> {
        let start = self.at;
        loop {
            self.skip_spaces();
            if self.rest().starts_with("--") {
                self.skip_line();
            } else if self.rest().starts_with("{-") {
                self.skip_block_comment()?;
            } else {
                return Ok(self.text[start..self.at].contains(is_line_end));
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), Diagnostic> {
        let (mut bytes, mut depth) = (self.rest().as_bytes(), 0);
        loop {
            (depth, bytes) = match bytes {
                [b'{', b'-', rest @ ..] => (depth + 1, rest),
                [b'-', b'}', rest @ ..] => (depth - 1, rest),
                [_, rest @ ..] => (depth, rest),
                [] => {
                    return Err(Diagnostic::error(self.span(0, 2), "this comment is never closed")
                        .help("end it with `-}`"));
                }
            };
            if depth == 0 {
                self.at = self.text.len() - bytes.len();
                return Ok(());
            }
        }
    }

    /// Any word can be a member's name: after a dot, or as a key where a record's entry may start.
    fn token(&self, after_dot: bool, in_record: bool) -> Result<(Token, usize), Diagnostic> {
        let rest = self.rest();
        let first = rest.chars().next().expect("the text has not ended");
        let malformed = |(offset, cause): literal::Malformed| Diagnostic::error(self.span(offset, 1), cause);
        if first == '"' {
            let (text, length) = literal::read_string(rest).map_err(malformed)?;
            return Ok((Token::String(text.into()), length));
        }
        if first.is_ascii_digit() {
            if let Some((number, length)) = literal::read_double(rest).map_err(malformed)? {
                return Ok((Token::Literal(Literal::Double(number)), length));
            }
            let (numeral, length) = literal::read_number(rest).map_err(malformed)?;
            let digits = numeral.digits.parse().expect("decimal digits");
            let number = if let Some(scale) = numeral.scale {
                Literal::Decimal(digits, scale)
            } else {
                Literal::Integer(digits)
            };
            return Ok((Token::Literal(number), length));
        }
        if first == '_' || unicode_ident::is_xid_start(first) {
            let length = rest.find(|c| c != '\'' && !unicode_ident::is_xid_continue(c)).unwrap_or(rest.len());
            let (word, after) = (&rest[..length], rest[length..].trim_start());
            let keyword = KEYWORDS.iter().find(|keyword| keyword.0 == word).map(|keyword| keyword.1.clone());
            let is_value = matches!(keyword, Some(Token::Literal(_) | Token::Stop | Token::Wildcard));
            let is_member =
                after_dot || in_record && !is_value && (after.starts_with('=') || after.starts_with("::"));
            let name = || {
                Token::Name(if word.is_ascii() { word.into() } else { word.nfc().collect::<String>().into() })
            };
            return Ok((keyword.filter(|_| !is_member).unwrap_or_else(name), length));
        }
        if let Some(name) = operator_name(rest) {
            return Ok((Token::Name(name.into()), name.len() + 2));
        }
        let mut candidates = SYMBOLS.iter().filter(|symbol| symbol.0.as_bytes()[0] == rest.as_bytes()[0]);
        let symbol = candidates.find(|symbol| rest.starts_with(symbol.0));
        symbol.map(|(text, token)| (token.clone(), text.len())).ok_or_else(|| self.stray(first))
    }

    fn stray(&self, character: char) -> Diagnostic {
        let (name, help) = match character {
            '“' | '”' | '„' | '‘' | '’' => {
                ("curly quote", "a word processor may have put it in; write strings with \"")
            }
            '\'' | '`' => ("quote", "write strings with \""),
            '–' | '—' | '−' => ("typographic dash", "a word processor may have put it in; write -"),
            '{' if self.rest().starts_with("{|") => ("brace", "Orc 3's {| e |} is written Let(e)"),
            '{' | '}' => (
                "brace",
                "parentheses group, as in def f(x) = (…); a class is written def class, a record {. a = 1 .}, and a comment {- like this -}",
            ),
            '&' => ("character", "logical and is written &&"),
            _ => ("character", "it has no meaning outside a string or a comment"),
        };
        let message =
            format!("unexpected {name} `{}` (U+{:04X})", character.escape_debug(), character as u32);
        Diagnostic::error(self.span(0, character.len_utf8()), message.replace("\\'", "'")).help(help)
    }
}

/// The operator in a name such as `(+)`.
fn operator_name(text: &str) -> Option<&'static str> {
    let inside = text
        .strip_prefix('(')
        .filter(|inside| inside.starts_with(|first| "*:&|/<>=+-%~?0".contains(first)))?;
    let operators = SYMBOLS
        .iter()
        .filter(|symbol| matches!(symbol.1, Token::Operator(_) | Token::Tilde | Token::Question));
    let closed = |name: &&str| inside.strip_prefix(*name).is_some_and(|rest| rest.starts_with(')'));
    operators.map(|symbol| symbol.0).chain(["0-"]).find(closed)
}
