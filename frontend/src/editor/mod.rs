//! What an editor asks about a program, which may be half typed.

mod colouring;
mod describing;
mod index;

use std::cell::OnceCell;

pub use self::colouring::{Colour, keywords};
pub use self::describing::Description;
pub use self::index::{Index, Key, Kind, Mention, Namespace, Symbol};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Loader, Sources, Span};
use crate::syntax::ast::{Declaration, Expr};
use crate::syntax::token::Token;
use crate::syntax::{self, Parser, lexer};
pub use crate::types::Observed;
use crate::{Options, analyse, library, types};

/// What the compiler says of a file, except that one with no goal is taken for a library.
pub fn diagnose(
    sources: &mut Sources,
    file: FileId,
    loader: &mut dyn Loader,
    options: Options,
) -> Vec<Diagnostic> {
    let as_program = (!sources.file(file).is_include()).then(|| analyse(sources, file, loader, options));
    let has_goal = |sources: &mut Sources| {
        syntax::tokens(sources, file)
            .map_or(true, |all| all.last().is_some_and(|last| last.token != Token::End))
    };
    match as_program {
        Some(found) if found.is_parsed || has_goal(sources) => found.diagnostics,
        _ => analyse(sources, file, loader, Options { is_library: true, ..options }).diagnostics,
    }
}

/// The names of the files that a text includes.
pub fn includes(text: &str) -> Vec<String> {
    let lexemes = if text.contains("include") { syntax::readable_tokens(text, 0).1 } else { Vec::new() };
    let name = |pair: &[syntax::token::Lexeme]| match (&pair[0].token, &pair[1].token) {
        (Token::Include, Token::String(name)) => Some(name.to_string()),
        _ => None,
    };
    lexemes.windows(2).filter_map(name).collect()
}

/// Whether a text is one name, that is no operator's.
pub fn is_name(text: &str) -> bool {
    let lexemes = lexer::tokenize(text, 0).unwrap_or_default();
    matches!(&lexemes[..], [only] if matches!(only.token, Token::Name(_)) && only.span == Span::new(0, text.len() as u32))
        && !text.starts_with('(')
}

/// The library's files, by name.
pub fn library_files() -> impl Iterator<Item = (&'static str, &'static str)> {
    library::PRELUDE.iter().chain(library::OPTIONAL).copied()
}

/// A program that brings in the whole library.
pub fn whole_library() -> String {
    library::OPTIONAL.iter().map(|(name, _)| format!("include \"{name}\"\n")).collect::<String>() + "stop"
}

/// A program with its names resolved.
pub struct Study {
    pub sources: Sources,
    pub index: Index,
    library: Vec<Declaration>,
    goal: Expr,
    types: OnceCell<Observed>,
}

impl Study {
    /// `probe` is given the files once they are read, and may choose an offset at which to note the names in scope.
    pub fn new(
        mut sources: Sources,
        file: FileId,
        loader: &mut dyn Loader,
        probe: impl FnOnce(&Sources) -> Option<u32>,
    ) -> Study {
        let mut parser = Parser::new(&mut sources, loader);
        let (library, goal) = (parser.prelude(), parser.tolerant_program(file));
        let index = index::index(&sources, &library, &goal, probe(&sources));
        Study { sources, index, library, goal, types: OnceCell::new() }
    }

    pub fn types(&self) -> &Observed {
        self.types.get_or_init(|| types::observe(&self.sources, &self.library, &self.goal))
    }

    pub fn describe(&self, symbol: &Symbol) -> Description {
        let is_variable = matches!(symbol.kind, Kind::Value | Kind::Variable | Kind::Parameter);
        describing::describe(
            &self.sources,
            symbol,
            is_variable.then(|| self.types().type_of(symbol.span)).flatten(),
        )
    }

    pub fn colours(&self, file: &crate::source::File) -> Vec<(Span, Colour)> {
        colouring::colours(&self.sources, file, &self.index)
    }
}
