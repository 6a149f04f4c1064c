//! What programmers bring from other languages, and the Orc way to write each.

use super::token::{Lexeme, Token};
use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};

/// How many tokens either side of an error are looked at, on a line that is very long.
const REACH: usize = 200;

/// The tokens of the line that has an error, and of the line before it, which may be the cause.
struct Window<'a> {
    lexemes: &'a [Lexeme],
    error: Span,
    sources: &'a Sources,
}

/// A better account of a syntax error, if there is another language's way of writing near it.
pub fn explain(error: Diagnostic, lexemes: &[Lexeme], sources: &Sources) -> Diagnostic {
    let at = lexemes.partition_point(|lexeme| lexeme.span.end <= error.span.start);
    let mut starts = (0..lexemes.len().min(at + 1)).rev().filter(|&index| lexemes[index].starts_line);
    let start = starts.nth(1).unwrap_or(0).max(at.saturating_sub(REACH));
    let end = (at + 1..lexemes.len())
        .find(|&index| lexemes[index].starts_line)
        .unwrap_or(lexemes.len())
        .min(at + REACH);
    let window = Window { lexemes: &lexemes[start..end], error: error.span, sources };
    let found = (0..window.lexemes.len()).find_map(|index| Some((index, window.habit(index)?)));
    found.map_or(error, |(index, (length, message, help))| {
        Diagnostic::error(window.lexemes[index].span.to(window.lexemes[index + length - 1].span), message)
            .help(help)
    })
}

impl Window<'_> {
    fn text(&self, index: usize) -> &str {
        self.lexemes.get(index).map_or("", |lexeme| self.sources.text(lexeme.span))
    }

    fn token(&self, index: usize) -> &Token {
        self.lexemes.get(index).map_or(&Token::End, |lexeme| &lexeme.token)
    }

    fn is_name(&self, index: usize) -> bool {
        matches!(self.token(index), Token::Name(_))
    }

    /// Whether nothing comes between a token and the next.
    fn touches_next(&self, index: usize) -> bool {
        self.lexemes.get(index + 1).is_some_and(|next| next.span.start == self.lexemes[index].span.end)
    }

    fn starts_line(&self, index: usize) -> bool {
        index == 0 || self.lexemes.get(index).is_none_or(|lexeme| lexeme.starts_line)
    }

    /// The index after the last token on the line of the one at `index`.
    fn line_end(&self, index: usize) -> usize {
        (index + 1..).find(|&later| self.starts_line(later)).expect("the window ends")
    }

    /// Whether the error is at one of these tokens, or between them.
    fn has_error(&self, first: usize, last: usize) -> bool {
        let end = self.lexemes.get(last).map_or(u32::MAX, |last| last.span.end);
        (self.lexemes[first].span.start..end).contains(&self.error.start)
    }

    /// How many tokens a habit that starts at `index` has, what is wrong, and what to write.
    fn habit(&self, index: usize) -> Option<(usize, String, String)> {
        let (word, next, line_end) = (self.text(index), self.text(index + 1), self.line_end(index));
        let before =
            index.checked_sub(1).filter(|_| !self.starts_line(index)).map(|before| self.token(before));
        let follows_expression = before.is_some_and(Token::can_end_expression);
        let is_prefix = index + 1 < line_end
            && self.token(index + 1).can_start_expression()
            && before != Some(&Token::Dot);
        let has_bare_operand = is_prefix && !self.token(index + 1).is_ambiguous_start();
        let rest_of_line = || (index + 1..line_end).map(|later| self.text(later));
        let said = |length, message: &str, help: &str| Some((length, message.to_owned(), help.to_owned()));
        match (word, next) {
            ("/", "/" | "*") if self.touches_next(index) => said(
                2,
                &format!("`/{next}` does not start a comment"),
                "write `-- like this`, or `{- like this -}`",
            ),
            ("#", _)
                if self.has_error(index, line_end)
                    && (self.starts_line(index) || self.is_name(index + 1)) =>
            {
                said(1, "`#` does not start a comment", "write `-- like this`, or `{- like this -}`")
            }
            ("let" | "var" | "const", _) if self.is_name(index + 1) => said(
                1,
                &format!("`{word}` does not declare a name"),
                &format!("write `val {next} = …`, and then the expression that uses it"),
            ),
            ("function" | "func" | "fn" | "fun", _)
                if self.is_name(index + 1) && self.text(index + 2) == "(" =>
            {
                said(
                    1,
                    &format!("`{word}` does not define a function"),
                    &format!("write `def {next}(x) = …`"),
                )
            }
            ("import" | "from", _)
                if self.starts_line(index)
                    && self.is_name(index)
                    && self.has_error(index, line_end)
                    && (word == "import" || rest_of_line().any(|later| later == "import")) =>
            {
                said(1, "this is not a way to import", IMPORTS)
            }
            ("return", _) if has_bare_operand => said(1, "there is no `return`", RETURN),
            ("for", _) if rest_of_line().any(|later| matches!(later, "in" | "of")) => said(
                1,
                "there is no `for … in`",
                "`each(items) >x> …` runs for all the items at once, and `seqMap(lambda(x) = …, items)` for one after another",
            ),
            ("not", _) if has_bare_operand => {
                said(1, "`not` is not an operator", "write `~`, as in `~done` or `~(a = b)`")
            }
            ("and" | "or", _) if follows_expression && is_prefix => said(
                1,
                &format!("`{word}` is not an operator"),
                if word == "and" { "write `&&`" } else { "write `||`" },
            ),
            ("=" | "-", ">") if self.touches_next(index) && follows_expression => {
                said(2, &format!("`{word}>` does not make a function"), "write `lambda(x) = …`")
            }
            ("+" | "-" | "*", "=") if self.touches_next(index) => {
                said(2, &format!("there is no `{word}=`"), MUTATION)
            }
            (",", ")" | "]" | ".}") => {
                said(1, "nothing follows this comma", "remove it; a comma goes only between two items")
            }
            ("f", _) if self.touches_next(index) && matches!(self.token(index + 1), Token::String(_)) => {
                said(1, "strings are not interpolated", INTERPOLATION)
            }
            ("def", _) if let Some(colon) = self.colon_for_equals(index, line_end) => said(
                colon + 1 - index,
                "a definition has `=` before its body, not `:`",
                &format!("write `def {next}(…) = …`"),
            ),
            (_, "[")
                if self.token(index).can_end_expression()
                    && self.touches_next(index)
                    && self.is_indexing(index + 1) =>
            {
                said(
                    2,
                    "square brackets do not index",
                    "write `index(items, 0)` for a list, `a(0)?` for an array, `m.get(key)` for a map, or `r.key` for a record",
                )
            }
            (_, "=")
                if self.starts_line(index)
                    && self.is_name(index)
                    && self.text(index + 2) != ">"
                    && self.is_statement(index, line_end) =>
            {
                said(
                    2,
                    "`=` compares, and does not assign",
                    &format!("write `val {word} = …` to declare a name; {MUTATION}"),
                )
            }
            _ => None,
        }
    }

    /// In `def f(x):`, the position of the colon.
    fn colon_for_equals(&self, start: usize, line_end: usize) -> Option<usize> {
        let head = (start..line_end).take_while(|&index| self.text(index) != "=");
        head.filter(|&index| self.text(index) == ":" && self.text(index - 1) == ")")
            .find(|&index| self.has_error(index, index))
    }

    /// Type arguments are followed by a call, or have no error near them.
    fn is_indexing(&self, open: usize) -> bool {
        let close = (open..self.lexemes.len()).find(|&index| self.text(index) == "]");
        let is_type = self.text(open - 1).starts_with(char::is_uppercase);
        close.is_some_and(|close| !is_type && self.text(close + 1) != "(" && self.has_error(open, close + 1))
    }

    /// Whether the error is that something follows a line as if that were a statement.
    fn is_statement(&self, start: usize, line_end: usize) -> bool {
        line_end < self.lexemes.len() && self.has_error(line_end, line_end) && self.text(start + 2) != "="
    }
}

const IMPORTS: &str =
    "write `import \"./prices\"`, `import \"./prices\" as other` or `import lowest, Quote from \"./prices\"`";
const RETURN: &str = "a function publishes the value of its body, so write just the expression";
const MUTATION: &str = "a value that changes lives in a `Ref`: `val n = Ref(0)`, then `n := n? + 1`";
pub const INTERPOLATION: &str = "join the parts with `+`, as in `\"n is \" + n`";

/// What to write for a name that is not defined, and means something in another language.
pub fn instead_of(name: &str) -> Option<&'static str> {
    Some(match name {
        "True" | "TRUE" => "write `true`",
        "False" | "FALSE" => "write `false`",
        "nil" | "Nil" | "NULL" | "undefined" => {
            "write `null` for no value, `[]` for the empty list, or `None()` for an empty option"
        }
        "len" => "write `length(items)` for a list, `text.length()` for a string, or `m.size()` for a map",
        "not" => "write `~`, as in `~done` or `~(a = b)`",
        "return" => RETURN,
        "str" | "toString" => "`\"\" + value` makes a string of anything",
        "sleep" | "Sleep" => "write `Rwait(milliseconds)`",
        _ => return None,
    })
}

/// Warns of each string that has a backslash which means nothing.
pub fn unknown_escapes(lexemes: &[Lexeme], sources: &Sources) -> Vec<Diagnostic> {
    let first_in = |string: &Lexeme| {
        let mut characters = sources.text(string.span).char_indices();
        let mut escapes =
            std::iter::from_fn(|| characters.find(|(_, each)| *each == '\\').and_then(|_| characters.next()));
        let (at, escaped) = escapes.find(|(_, escaped)| !"nrtfu\\\"'".contains(*escaped))?;
        let start = string.span.start + at as u32;
        let shown = escaped.escape_debug();
        let message = format!("`\\{shown}` is no escape, so its backslash is dropped");
        let help =
            format!("write `\\\\{shown}` to keep the backslash, as a regular expression or a path needs");
        Some(Diagnostic::warning(Span::new(start - 1, start + escaped.len_utf8() as u32), message).help(help))
    };
    lexemes.iter().filter(|lexeme| matches!(lexeme.token, Token::String(_))).filter_map(first_in).collect()
}
