//! What to show of a symbol: how it is declared, and the comment on it.

use super::index::{Kind, Symbol};
use crate::reference;
use crate::source::Sources;
use crate::syntax::lexer;
use crate::syntax::readable_tokens;
use crate::syntax::token::{Operator, Token};

/// Enough for any declaration that is worth showing.
const MAX_DECLARATION: usize = 4000;

#[derive(Default)]
pub struct Description {
    /// In Orc.
    pub signature: String,
    /// In Markdown.
    pub comment: String,
}

/// From a name up to the first token outside brackets that `ends` it.
fn up_to(text: &str, ends: impl Fn(&Token, &Token) -> bool) -> &str {
    let text = &text[..text.floor_char_boundary(MAX_DECLARATION)];
    let (lexemes, mut depth) = (readable_tokens(text, 0).1, 0);
    let last = lexemes.windows(2).find(|pair| {
        depth += i32::from(pair[0].token.opens()) - i32::from(pair[0].token.closes());
        depth <= 0 && ends(&pair[0].token, &pair[1].token)
    });
    last.map(|pair| &pair[0]).or(lexemes.last()).map_or(text, |last| &text[..last.span.end as usize])
}

/// The comments that end on the line before `offset`, with no blank line among them.
fn comment_above(text: &str, offset: usize) -> String {
    let line_start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let code_end = readable_tokens(&text[..line_start], 0).1.last().map_or(0, |last| last.span.end as usize);
    let blank = &text[code_end..line_start];
    let (mut lines, mut next) = (Vec::new(), blank.len());
    for range in Vec::from_iter(lexer::comments(blank)).into_iter().rev() {
        let is_trailing = code_end > 0 && !blank[..range.start].contains('\n');
        if is_trailing
            || blank[range.end..next].matches('\n').count() > 1
            || blank[range.clone()].starts_with("#!")
        {
            break;
        }
        next = range.start;
        let comment = &blank[range];
        let inside = comment.strip_prefix("{-").and_then(|rest| rest.strip_suffix("-}")).unwrap_or(comment);
        lines.extend(inside.trim_start_matches(['-', '|']).lines().rev().map(str::trim));
    }
    lines.reverse();
    lines.join("\n").trim().into()
}

/// `inferred` is its type, if that is known.
pub fn describe(sources: &Sources, symbol: &Symbol, inferred: Option<String>) -> Description {
    let (file, range) = sources.locate(symbol.span);
    let (file, name) = (sources.file(file), &symbol.name);
    if let Some(module) = file.library_name().filter(|_| symbol.is_top_level)
        && let Some(found) = reference::describe(module, name, symbol.kind == Kind::Type)
    {
        return Description { signature: found.0, comment: found.1 };
    }
    let (rest, typed) =
        (&file.text[range.start..], inferred.map_or(name.to_string(), |found| format!("{name} :: {found}")));
    let head = || up_to(rest, |_, next| matches!(next, Token::Operator(Operator::Equal) | Token::Def));
    let is_over = |last: &Token, next: &Token| last.closes() && *next != Token::Bar;
    let signature = match symbol.kind {
        Kind::Function | Kind::Method => format!("def {}", head()),
        Kind::Class => format!("def class {}", head()),
        Kind::Site => {
            let keyword =
                if file.text[..range.start].trim_end().ends_with("class") { "class" } else { "site" };
            format!("{keyword} {}", sources.text(symbol.extent))
        }
        Kind::Constructor => up_to(rest, |last, _| last.closes()).into(),
        Kind::Type => {
            let (written, after) = rest.split_at((symbol.extent.end - symbol.extent.start) as usize);
            // A datatype's extent stops short of its last constructor's slots.
            format!("type {written}{}", if after.starts_with('(') { up_to(after, is_over) } else { "" })
        }
        Kind::Module => {
            return Description {
                signature: format!("import {}", sources.text(symbol.extent)),
                comment: String::new(),
            };
        }
        Kind::Value => format!("val {typed}"),
        Kind::Variable | Kind::Parameter | Kind::TypeParameter => {
            return Description { signature: typed, comment: String::new() };
        }
    };
    Description { signature, comment: comment_above(&file.text, range.start) }
}

/// The comments that a file starts with, if a blank line parts them from what follows.
pub fn introduction(text: &str) -> String {
    let first = readable_tokens(text, 0).1.first().map_or(text.len(), |first| first.span.start as usize);
    text[..first].find("\n\n").map_or_else(String::new, |end| comment_above(text, end + 1))
}
