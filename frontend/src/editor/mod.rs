//! What an editor asks about a program, which may be half typed.

mod calls;
mod colouring;
mod describing;
mod index;

use std::cell::OnceCell;

pub use self::calls::{open_calls, parameter_lists};
pub use self::colouring::{Colour, keywords};
pub use self::describing::{Description, introduction};
pub use self::index::{Index, Key, Kind, Mention, Namespace, Symbol, Visible};
pub use crate::library::standard_modules;
use crate::source::{FileId, Loader, NoFiles, Sources, Span};
use crate::syntax::program::Program;
use crate::syntax::token::{Lexeme, Token};
use crate::syntax::{self, Parser, imports, lexer};
pub use crate::types::Observed;
use crate::{library, types};

/// A file that a text names.
pub struct Link {
    pub name: String,
    pub is_import: bool,
    /// The string, with its quotes.
    pub span: Span,
}

pub fn links(text: &str) -> Vec<Link> {
    let has_any = text.contains("include") || text.contains("import");
    let lexemes = if has_any { syntax::readable_tokens(text, 0).1 } else { Vec::new() };
    let link = |Lexeme { token, span, .. }: &Lexeme, is_import| match token {
        Token::String(name) => Some(Link { name: name.to_string(), is_import, span: *span }),
        _ => None,
    };
    let imported =
        imports::find(&lexemes).into_iter().filter_map(|import| link(&lexemes[import.source], true));
    let included = lexemes.windows(2).filter(|pair| pair[0].token == Token::Include);
    imported.chain(included.filter_map(|pair| link(&pair[1], false))).collect()
}

/// Whether a text is one name, that is no operator's.
pub fn is_name(text: &str) -> bool {
    lexer::as_name(text).is_some()
}

/// The library's files, by name.
pub fn library_files() -> impl Iterator<Item = (&'static str, &'static str)> {
    library::FILES.iter().copied()
}

/// A program that brings in the whole library.
pub fn whole_library(sources: &mut Sources) -> FileId {
    sources.add(library::whole())
}

/// What one file declares, with no look at any other.
pub fn outline(sources: &mut Sources, file: FileId) -> Vec<Symbol> {
    let mut loader = NoFiles;
    let mut parser = Parser::new(sources, &mut loader);
    let program = Program { goal: parser.tolerant_program(file), modules: parser.finish().0 };
    let whole = sources.file(file).whole();
    index::index(sources, &program, None)
        .symbols
        .into_iter()
        .filter(|symbol| whole.touches(symbol.span.start))
        .collect()
}

/// A program with its names resolved.
pub struct Study {
    pub sources: Sources,
    pub index: Index,
    program: Program,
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
        parser.read_global_library();
        let program = Program { goal: parser.tolerant_program(file), modules: parser.finish().0 };
        let index = index::index(&sources, &program, probe(&sources));
        Study { sources, index, program, types: OnceCell::new() }
    }

    pub fn types(&self) -> &Observed {
        self.types.get_or_init(|| types::observe(&self.sources, &self.program))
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
