//! Orc source to core Orc: tokens, layout, parsing, optional type checking, names and desugaring.
//!
//! Nothing here does I/O; included files come from a [`Loader`]. The passes recurse on the
//! program's nesting, so they need a stack of [`STACK_SIZE`].

pub mod core;
mod desugar;
pub mod diagnostic;
pub mod editor;
pub mod exports;
pub mod format;
mod library;
pub mod reference;
mod scope;
pub mod source;
mod syntax;
mod types;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Loader, Sources};

/// Enough for the deepest program that the parser accepts. Untouched stack takes no memory.
pub const STACK_SIZE: usize = 2 << 30;

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub typecheck: bool,
    /// Whether a site that has no stand-in is left for the linker to find.
    pub has_native_sites: bool,
    /// Whether the file holds only declarations, for a host program to call.
    pub is_library: bool,
}

pub struct Analysis {
    /// Whether it is free of syntax errors.
    pub is_parsed: bool,
    /// Absent if there was an error.
    pub program: Option<core::Program>,
    /// The type of what the program publishes, if types were checked.
    pub published_type: Option<String>,
    pub exports: Vec<exports::Export>,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn analyse(sources: &mut Sources, file: FileId, loader: &mut dyn Loader, options: Options) -> Analysis {
    let mut parser = syntax::Parser::new(sources, loader);
    let library = parser.prelude();
    let (goal, to_check, exports) = match options.is_library {
        true => exports::parse(&mut parser, file)
            .map_or_else(Default::default, |(goal, bare, exports)| (Some(goal), Some(bare), exports)),
        false => (parser.program(file), None, Vec::new()),
    };
    let (mut diagnostics, is_parsed) = (parser.finish(), goal.is_some());
    let program = goal
        .as_ref()
        .map(|goal| desugar::desugar(sources, &library, goal, options.has_native_sites, &mut diagnostics));
    let to_check =
        to_check.or(goal).filter(|_| options.typecheck && !diagnostics.iter().any(Diagnostic::is_error));
    let published_type = to_check.map(|goal| types::check(sources, &library, &goal, &mut diagnostics));
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    // What is only a warning without types may be an error with them.
    diagnostics.dedup_by(|later, earlier| {
        let is_repeat = later.span == earlier.span && later.message == earlier.message;
        if is_repeat && later.is_error() {
            std::mem::swap(later, earlier);
        }
        is_repeat
    });
    let failed = diagnostics.iter().any(Diagnostic::is_error);
    Analysis { program: program.filter(|_| !failed), is_parsed, published_type, exports, diagnostics }
}
