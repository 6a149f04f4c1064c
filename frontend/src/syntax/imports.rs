//! The imports of modules, as tokens. They are found before the rest is parsed, since what a dot means depends on them.

use super::ast::{Ident, Name};
use super::disambiguate::token_at;
use super::lexer;
use super::token::{Lexeme, Token};
use crate::diagnostic::Diagnostic;

/// One `import` of a module.
pub struct Found {
    /// The indices of its first word, and of the string.
    start: usize,
    pub source: usize,
    pub alias: Option<Name>,
}

pub fn find(lexemes: &[Lexeme]) -> Vec<Found> {
    let token = |index: usize| token_at(lexemes, index);
    let at = |start: usize| {
        let before = token(start.wrapping_sub(1));
        let may_start = start == 0 || before.can_end_expression() || *before == Token::Hash;
        if !token(start).is_word("import") || !may_start {
            return None;
        }
        if let Token::String(source) = token(start + 1) {
            let alias = match (token(start + 2), token(start + 3)) {
                (Token::As, Token::Name(alias)) => alias.clone(),
                _ => lexer::as_name(last_part(source)).unwrap_or_default(),
            };
            return Some(Found { start, source: start + 1, alias: Some(alias) });
        }
        let mut names = (start + 1..).step_by(2).take_while(|&index| matches!(token(index), Token::Name(_)));
        let last = names.find(|&index| *token(index + 1) != Token::Comma)?;
        let has_source = token(last + 1).is_word("from") && matches!(token(last + 2), Token::String(_));
        has_source.then_some(Found { start, source: last + 2, alias: None })
    };
    (0..lexemes.len()).filter_map(at).collect()
}

/// Makes keywords of `import` and `from`, which are names anywhere else.
pub fn mark(lexemes: &mut [Lexeme], imports: &[Found]) -> Result<(), Diagnostic> {
    let mut next = 0;
    for &Found { start, source, ref alias } in imports {
        if start > next {
            let error = Diagnostic::error(
                lexemes[start].span.to(lexemes[source].span),
                "the imports of modules come first in a file",
            );
            return Err(error.related(lexemes[next].span, "move it above this"));
        }
        lexemes[start].token = Token::ImportModule;
        if alias.is_none() {
            lexemes[source - 1].token = Token::From;
        }
        next = source + if *token_at(lexemes, source + 1) == Token::As { 3 } else { 1 };
        next += usize::from(*token_at(lexemes, next) == Token::Hash);
    }
    Ok(())
}

fn last_part(source: &str) -> &str {
    source.rsplit('/').next().unwrap_or(source)
}

/// The name that a module goes by, unless it is given another.
pub fn alias_for(source: &Ident) -> Result<Ident, Diagnostic> {
    let (path, name) = (&source.name, last_part(&source.name));
    if let Some(bare) = path.strip_suffix(".orc") {
        let error = Diagnostic::error(source.span, "a module is named without its `.orc`");
        return Err(error.help(format!("write `import \"{bare}\"`")));
    }
    if matches!(name, "" | "." | "..") {
        return Err(Diagnostic::error(source.span, "this path does not end with a module's name")
            .help("write the name of its file, as in `import \"./shop/prices\"`"));
    }
    if path.ends_with(".inc") {
        let error = Diagnostic::error(source.span, "a module is an `.orc` file");
        return Err(error.help(format!("to read this one in place, write `include \"{path}\"`")));
    }
    lexer::as_name(name).map(|name| Ident { name, span: source.span }).ok_or_else(|| {
        Diagnostic::error(source.span, format!("`{name}` cannot be the name of a module"))
            .help(format!("give it one, as in `import \"{path}\" as other`"))
    })
}
