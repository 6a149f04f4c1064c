//! `orcc fmt`. It writes the same tokens and comments in the same order, and decides only the gaps between them.
//!
//! A line break that the author put where the style allows one is kept. One on the other side of an operator is moved,
//! and any other is closed up. Then more are added: where a construct that is broken needs them, and where a line is too long.
//!
//! ```text
//! def f(x)=g(x)            def f(x) =
//!   >y> h(y) |               g(x) >y>
//!   stop                     h(y)
//!                            | stop
//! ```
//!
//! A break may call for others, so that is repeated until nothing changes, which is why formatting again does nothing.
//! No break is ever made before a `(`, `[` or `-` that continues an expression, where it could end a declaration.

mod gaps;
mod printing;
mod structure;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax::{self, token::Token};

use self::gaps::Text;

/// Ordinary code settles in two or three.
const MAX_ROUNDS: usize = 64;

/// The file's text in the one style, or else why it does not parse.
pub fn format(sources: &mut Sources, file: FileId) -> Result<String, Diagnostic> {
    let lexemes = syntax::tokens(sources, file)?;
    let file = sources.file(file);
    let mut text = Text::new(&file.text, file.base(), &lexemes);
    let before = text.content();
    let mut formatted = String::new();
    for _ in 0..MAX_ROUNDS {
        let groups = structure::find(&mut text);
        let again = printing::print(&mut text, groups);
        if std::mem::replace(&mut formatted, again) == formatted {
            break;
        }
    }

    let mut check = Sources::default();
    let copy = check.add_text("", &formatted);
    let reread = syntax::tokens(&mut check, copy).ok().filter(|reread| kinds(reread).eq(kinds(&lexemes)));
    assert!(
        reread.is_some_and(|reread| Text::new(&formatted, 0, &reread).content() == before),
        "formatting would change the program"
    );
    Ok(formatted)
}

fn kinds(lexemes: &[syntax::token::Lexeme]) -> impl Iterator<Item = &Token> {
    lexemes.iter().map(|lexeme| &lexeme.token)
}
