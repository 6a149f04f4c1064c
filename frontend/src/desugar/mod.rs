//! The syntax tree to core Orc, resolving names on the way.
//!
//! A function of the library takes a hidden last argument, the position of the program's call,
//! and gives that as the position of every call it makes. So errors point at the user's code.

mod declarations;
mod expressions;
mod functions;
mod lints;
mod patterns;

use std::path::Path as FilePath;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::core::*;
use crate::diagnostic::Diagnostic;
use crate::scope::Names;
use crate::source::{Sources, Span};
use crate::syntax;
use crate::syntax::ast::{Expr, ModuleId, Path};
use crate::syntax::program::{self, Module, Namespace};

/// Finding the nearest name is slow, and so many errors have a common cause.
const MAX_SUGGESTIONS: usize = 100;

#[derive(Clone)]
enum Meaning {
    Atom(Atom),
    Function(Rc<Callable>),
}

#[derive(Clone)]
struct Callable {
    name: Name,
    /// Each number of arguments that it takes, with the function for that.
    forms: Vec<(usize, Var)>,
    /// Whether it has the library's hidden argument too.
    takes_position: bool,
}

struct Desugarer<'a> {
    sources: &'a Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    modules: &'a [Module],
    names: Names<Meaning>,
    variables: Variables,
    /// The start of each place that a call is made from; `None` stands for the library.
    locations: IndexSet<Option<u32>>,
    /// Within a library function: its hidden parameter.
    caller: Option<Var>,
    /// What a `;` is for, here.
    purpose: Purpose,
    /// For the library's sites: the numbers of arguments that their types allow, if those are limited.
    arities: FxHashMap<Site, Vec<usize>>,
    /// The steps of the block being made.
    steps: Vec<Step>,
    /// How many blocks it is in.
    depth: usize,
    has_native_sites: bool,
    /// Where the latest handler's pattern is. If that is a record's, it also matches the details of an exception.
    caught: Option<Span>,
    /// For each included file that has made a datatype or a `val`, the start of its first copy and of the latest.
    inclusions: FxHashMap<&'a FilePath, [Span; 2]>,
}

pub struct Desugared {
    body: Block,
    variables: Variables,
    locations: IndexSet<Option<u32>>,
}

impl Desugared {
    /// Spelling out the positions is work that a check can do without.
    pub fn into_program(self, sources: &Sources) -> Program {
        let locations = sources.locations(self.locations.into_iter().collect());
        Program { body: self.body, variables: self.variables, locations, strictness: Strictness::Lax }
    }
}

pub fn desugar(
    sources: &Sources,
    program::Program { modules, goal }: &program::Program,
    has_native_sites: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Desugared {
    let mut desugarer = Desugarer {
        sources,
        diagnostics,
        modules,
        names: Names::new(Namespace::Values),
        variables: Variables::default(),
        locations: IndexSet::from([None]),
        caller: None,
        purpose: Purpose::Tidying,
        arities: FxHashMap::default(),
        steps: Vec::new(),
        depth: 0,
        has_native_sites,
        caught: None,
        inclusions: FxHashMap::default(),
    };
    let mut published = Vec::new();
    for module in modules {
        published.extend(desugarer.declarations(&module.declarations));
        desugarer.names.leave(module);
    }
    let end = desugarer.publishing(published, |this| this.expression(goal));
    Desugared {
        body: Block::new(desugarer.steps, end),
        variables: desugarer.variables,
        locations: desugarer.locations,
    }
}

impl Desugarer<'_> {
    /// Makes a block of its own, in a scope of its own.
    fn block(&mut self, fill: impl FnOnce(&mut Self) -> End) -> Block {
        let (outer, mark) = (std::mem::take(&mut self.steps), self.names.local.mark());
        self.depth += 1;
        let end = fill(self);
        self.depth -= 1;
        self.names.local.unwind(mark);
        Block::new(std::mem::replace(&mut self.steps, outer), end)
    }

    fn block_of(&mut self, expression: &Expr) -> Block {
        self.block(|this| this.expression(expression))
    }

    fn location(&mut self, span: Span) -> Atom {
        let start = (!self.sources.is_library(span)).then_some(span.start);
        self.caller
            .map_or_else(|| Constant::Small(self.locations.insert_full(start).0 as i64).into(), Atom::Var)
    }

    /// How to fail where `values` do not match. In the library only a call can, at the program's position:
    /// its patterns and conditions are filters.
    fn mismatch(&mut self, cause: Cause, function: &str, values: Vec<Atom>, span: Span) -> Failure {
        let is_library = self.sources.is_library(span);
        if is_library && cause != Cause::Clauses {
            return Failure::Stop;
        }
        let function = if is_library { "the library's function" } else { function }.into();
        Failure::Mismatch(Box::new(Mismatch { cause, function, values, at: self.location(span) }))
    }

    fn value_variable(&mut self) -> Var {
        self.variables.fresh(None, Holds::Value)
    }

    fn await_call(&mut self, call: SiteCall, on_halt: Failure) -> Atom {
        let var = self.value_variable();
        self.steps.push(Step::Await { var, call, on_halt });
        var.into()
    }

    /// Calls a primitive that cannot fail with an error, and so needs no position.
    fn primitive(&mut self, primitive: Primitive, arguments: Vec<Atom>, on_halt: Failure) -> Atom {
        self.await_call(SiteCall::new(primitive.site(), arguments, Constant::Small(0).into()), on_halt)
    }

    fn force(&mut self, atom: Atom, on_halt: Failure) -> Atom {
        if atom.constant().is_some() { atom } else { self.primitive(Primitive::Force, vec![atom], on_halt) }
    }

    fn publish(&mut self, atom: Atom) -> End {
        End::Publish(self.force(atom, Failure::Stop))
    }

    fn each(&mut self, producer: Block) -> Atom {
        let var = self.value_variable();
        self.steps.push(Step::Sequence { var, producer });
        var.into()
    }

    fn prune(&mut self, name: Option<Name>, producer: Block, usage: Usage) -> Atom {
        let var = self.variables.fresh(name, Holds::Anything);
        self.steps.push(Step::Prune { var, producer, usage });
        var.into()
    }

    fn require(&mut self, test: Test, otherwise: Failure) {
        self.steps.push(Step::Require { test, otherwise });
    }

    fn operation(&mut self, operation: Operation) -> Atom {
        let var = self.value_variable();
        self.steps.push(Step::Let { var, operation });
        var.into()
    }

    fn error(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
    }

    fn resolve(&mut self, path: &Path) -> Meaning {
        let refusal = path.module.as_ref().and_then(|alias| {
            match self.names.import_named(alias).and_then(|import| import.module) {
                Some(module) => self.modules[module.0]
                    .offers(&format!("`{}`", alias.name), &path.name, &[Namespace::Values])
                    .err(),
                None => Some(syntax::not_a_module(alias)),
            }
        });
        match (refusal, self.names.find(path)) {
            (None, Some(meaning)) => return meaning.clone(),
            (Some(refusal), _) => self.error(refusal),
            (None, None) => self.error(self.undefined(path)),
        }
        Meaning::Atom(Constant::SIGNAL.into())
    }

    fn undefined(&self, Path { name: ident, .. }: &Path) -> Diagnostic {
        let (name, span) = (&ident.name, ident.span);
        if self.names.import_named(ident).is_some() {
            return Diagnostic::error(span, format!("`{name}` is a module, and not a value"))
                .help(format!("write one of its names after it, as in `{name}.name`"));
        }
        let error = Diagnostic::error(span, format!("`{name}` is not defined"));
        if self.diagnostics.len() >= MAX_SUGGESTIONS {
            return error;
        }
        let has_it =
            |module: ModuleId| self.modules[module.0].offers("", ident, &[Namespace::Values]).is_ok();
        let in_module = || {
            let (alias, _) = self
                .names
                .modules_at(span)
                .filter(|(_, module)| has_it(*module))
                .min_by_key(|found| found.0)?;
            Some(format!("did you mean `{alias}.{name}`?"))
        };
        let is_own = |module: &&Module| {
            !self.sources.is_library(module.start) && module.offers("", ident, &[Namespace::Values]).is_ok()
        };
        let elsewhere = || {
            Some(format!(
                "{} has it; import it from there",
                self.sources.file_at(self.modules.iter().find(is_own)?.start).path.display()
            ))
        };
        match in_module().or_else(elsewhere).or_else(|| lints::advice_for_unknown(name, span, self.sources)) {
            Some(advice) => error.help(advice),
            None => error.suggesting(
                name,
                self.names.all().chain(self.names.modules_at(span).map(|(alias, _)| alias)),
            ),
        }
    }
}
