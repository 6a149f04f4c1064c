//! Orc source to core Orc: tokens, layout, parsing, optional type checking, names and desugaring.
//!
//! Nothing here does I/O; included and imported files come from a [`Loader`]. The passes recurse on the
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
pub mod testing;
mod types;

use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Loader, Owner, Sources};
use crate::syntax::ast::ExprKind;

/// Enough for the deepest program that the parser accepts. Untouched stack takes no memory.
pub const STACK_SIZE: usize = 2 << 30;

/// What a file is compiled for.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Goal {
    /// It is a program.
    #[default]
    Own,
    /// It is only to be checked, so it need have no goal, and there is time to look for what is certainly wrong.
    Check,
    /// It holds only declarations, for a host program to call.
    Host,
    /// It is a module, whose [tests](testing) are to be run.
    Tests,
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub goal: Goal,
    pub typecheck: bool,
    /// Whether a site that has no stand-in is left for the linker to find.
    pub has_native_sites: bool,
}

#[derive(Default)]
pub struct Analysis {
    /// Absent if there was an error.
    pub program: Option<core::Program>,
    /// The type of what the program publishes, if it has a goal and types were checked.
    pub published_type: Option<String>,
    pub exports: Vec<exports::Export>,
    pub tests: Vec<testing::Test>,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn analyse(sources: &mut Sources, file: FileId, loader: &mut dyn Loader, options: Options) -> Analysis {
    let (mut parser, mut found) = (syntax::Parser::new(sources, loader), Analysis::default());
    parser.read_global_library();
    let parsed = match options.goal {
        Goal::Own => parser.program(file).map(|goal| (goal, true)),
        Goal::Check => parser.any_file(file),
        Goal::Host => exports::parse(&mut parser, file).map(|(goal, exports)| {
            found.exports = exports;
            (goal, false)
        }),
        Goal::Tests => testing::parse(&mut parser, file).map(|(goal, tests)| {
            found.tests = tests;
            (goal, false)
        }),
    };
    let (modules, mut diagnostics) = parser.finish();
    let has_failed = |diagnostics: &[Diagnostic]| diagnostics.iter().any(Diagnostic::is_error);
    if let Some((goal, has_own_goal)) = parsed {
        let mut program = syntax::program::Program { modules, goal };
        // A module may be one of a program that has native sites.
        let has_native_sites = options.has_native_sites || options.goal == Goal::Check && !has_own_goal;
        let desugared = desugar::desugar(sources, &program, has_native_sites, &mut diagnostics);
        found.program = Some(desugared.into_program(sources));
        if options.typecheck && !has_failed(&diagnostics) {
            // A goal that was made here has no types.
            if let (false, ExprKind::Declare(_, made)) = (has_own_goal, &mut *program.goal.kind) {
                *made.kind = ExprKind::Stop;
            }
            found.published_type =
                Some(types::check(sources, &program, &mut diagnostics)).filter(|_| has_own_goal);
        }
        if options.goal == Goal::Check && !has_failed(&diagnostics) {
            let said: FxHashSet<_> = diagnostics.iter().map(|each| each.span).collect();
            diagnostics.extend(types::doubts(sources, &program).filter(|each| !said.contains(&each.span)));
        }
    }
    diagnostics.retain(|each| each.is_error() || sources.file_at(each.span).owner != Owner::Dependency);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    // What is only a warning without types may be an error with them.
    diagnostics.dedup_by(|later, earlier| {
        let is_repeat = later.span == earlier.span && later.message == earlier.message;
        if is_repeat && later.is_error() {
            std::mem::swap(later, earlier);
        }
        is_repeat
    });
    Analysis { program: found.program.take().filter(|_| !has_failed(&diagnostics)), diagnostics, ..found }
}
