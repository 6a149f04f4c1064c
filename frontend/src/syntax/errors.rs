//! Syntax errors in the programmer's words rather than the grammar's.

use lalrpop_util::ParseError;

use super::actions::Failure;
use super::token::{KEYWORDS, Lexeme, Operator, Token};
use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};

/// Where the parser stopped. The end of the file is past every offset.
pub fn offset(failure: &Failure) -> u32 {
    match failure {
        ParseError::User { error } => error.span.start,
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => token.0,
        ParseError::UnrecognizedEof { .. } | ParseError::InvalidToken { .. } => u32::MAX,
    }
}

pub fn explain(failure: Failure, lexemes: &[Lexeme], file_start: u32, sources: &Sources) -> Diagnostic {
    let (found, expected) = match failure {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token, expected } => (Some(token), expected),
        ParseError::ExtraToken { token } => (Some(token), Vec::new()),
        ParseError::UnrecognizedEof { expected, .. } => (None, expected),
        ParseError::InvalidToken { .. } => (None, Vec::new()),
    };
    let expects = |terminal: &str| expected.iter().any(|name| name.trim_matches('"') == terminal);
    let found = found
        .map(|(start, token, end)| (token, Span::new(start, end)))
        .filter(|(_, span)| span.start < span.end);
    let Some((token, span)) = found else {
        let span = lexemes
            .iter()
            .rfind(|last| last.token != Token::End)
            .map_or(Span::new(file_start, file_start), |last| last.span);
        return match lexemes.last() {
            None => Diagnostic::error(span, "the program is empty")
                .help("a program is an expression, such as \"hello\""),
            Some(_) if expects("scope") => missing_goal(span),
            Some(_) => Diagnostic::error(
                span,
                format!("expected {} after this, but the file ends", wanted(&expects)),
            ),
        };
    };
    let text = sources.text(span);
    let before = lexemes.iter().rfind(|lexeme| lexeme.span.end <= span.start).map(|lexeme| &lexeme.token);
    let expression_is_complete = expects("|");
    let error =
        Diagnostic::error(span, format!("expected {}, but found `{}`", wanted(&expects), shortened(text)));
    match (&token, before) {
        _ if token.closes() && expects("end") => missing_goal(span),
        (Token::Scope, _) => Diagnostic::error(span, STRAY_GOAL),
        (_, None) if expects("include") && !expects("stop") && token.can_start_expression() => {
            Diagnostic::error(span, STRAY_GOAL)
        }
        _ if expression_is_complete && token.starts_declaration() => {
            Diagnostic::error(span, "a declaration cannot follow an expression")
                .help("declarations come first; move it up, or put a combinator such as `>>` before it")
        }
        _ if expression_is_complete && token.can_start_expression() && !expects("then") => {
            Diagnostic::error(span, format!("`{}` starts a second expression", shortened(text)))
                .help("join expressions with a combinator: `|` runs both, `>>` runs one after the other")
        }
        (Token::Operator(Operator::Equal), Some(Token::Operator(Operator::Equal))) => {
            error.help("equality is written `=`")
        }
        (Token::Bang, _) => error.help("`not equal` is written `/=`, and `not` is written `~`"),
        (_, Some(Token::Semicolon)) => {
            error.help("`;` means `otherwise` and needs an expression on both sides")
        }
        _ if expects("name") && !expects("stop") && KEYWORDS.iter().any(|keyword| keyword.0 == text) => {
            error.help(format!("`{text}` is a keyword, so it cannot be a name"))
        }
        _ => error,
    }
}

pub const MISSING_GOAL: &str = "a declaration must be followed by an expression";
pub const STRAY_GOAL: &str = "a module, an included file or a library may hold only declarations";

fn missing_goal(span: Span) -> Diagnostic {
    Diagnostic::error(span, MISSING_GOAL).help("add the expression that uses it; a file of only declarations is a module, which a program can import")
}

fn shortened(text: &str) -> String {
    text.char_indices().nth(30).map_or_else(|| text.into(), |(end, _)| format!("{}...", &text[..end]))
}

fn wanted(expects: &dyn Fn(&str) -> bool) -> String {
    let kinds = [
        ("stop", "an expression"),
        ("!", "a pattern"),
        ("lambda", "a type"),
        ("name", "a name"),
        ("def", "a declaration"),
    ];
    if let Some((_, kind)) = kinds.iter().find(|kind| expects(kind.0)) {
        return (*kind).into();
    }
    let signs: &[&str] = if expects("|") {
        &["then", "else", "catch", ")", "]", ".}"]
    } else {
        &["(", "=", ",", ")", "]", ".}", "::"]
    };
    let mut choices: Vec<_> =
        signs.iter().filter(|sign| expects(sign)).take(3).map(|sign| format!("`{sign}`")).collect();
    if expects("string") {
        choices.push("a string".into());
    }
    if choices.is_empty() {
        choices.push(
            if expects("|") { "an operator or a combinator" } else { "the end of the declaration" }.into(),
        );
    }
    choices.join(" or ")
}

pub fn long_strings(lexemes: &[Lexeme], sources: &Sources) -> Vec<Span> {
    let strings = lexemes.iter().filter(|lexeme| matches!(lexeme.token, Token::String(_)));
    strings.map(|string| string.span).filter(|&span| sources.text(span).contains('\n')).collect()
}

/// Two missing quotes make one string that spans lines, and a syntax error on its first or last line.
pub fn suspecting_quotes(error: Diagnostic, long_strings: &[Span], sources: &Sources) -> Diagnostic {
    let line = |at: u32| {
        let (file, range) = sources.locate(Span::new(at, at));
        (file, sources.file(file).line_of(range.start))
    };
    let at = line(error.span.start);
    match long_strings.iter().find(|string| line(string.start) == at || line(string.end) == at) {
        Some(string) => error.related(
            Span::new(string.start, string.start + 1),
            "this string goes on past the end of its line; is a quote missing?",
        ),
        None => error,
    }
}
