//! The syntax tree to core Orc, resolving names on the way.
//!
//! A function of the library takes a hidden last argument, the position of the program's call,
//! and gives that as the position of every call it makes. So errors point at the user's code.

mod declarations;
mod expressions;
mod functions;
mod lints;
mod patterns;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::core::*;
use crate::diagnostic::Diagnostic;
use crate::scope::Names;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Declaration, Expr};

/// Finding the nearest name is slow, and so many errors have a common cause.
const MAX_SUGGESTIONS: usize = 100;

#[derive(Clone)]
enum Meaning {
    Atom(Atom),
    Function {
        var: Var,
        arity: usize,
    },
    /// `arity` does not count the hidden argument.
    LibraryFunction {
        var: Var,
        name: Name,
        arity: usize,
    },
}

struct Desugarer<'a> {
    sources: &'a Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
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
    has_native_sites: bool,
    /// Where the latest handler's pattern is. If that is a record's, it also matches the details of an exception.
    caught: Option<Span>,
}

pub fn desugar(
    sources: &Sources,
    library: &[Declaration],
    goal: &Expr,
    has_native_sites: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let mut desugarer = Desugarer {
        sources,
        diagnostics,
        names: Names::default(),
        variables: Variables::default(),
        locations: IndexSet::from([None]),
        caller: None,
        purpose: Purpose::Tidying,
        arities: FxHashMap::default(),
        steps: Vec::new(),
        has_native_sites,
        caught: None,
    };
    desugarer.declarations(library);
    desugarer.names.seal_library();
    let end = desugarer.expression(goal);
    let describe = |start: Option<u32>| {
        start.map_or("<library>".into(), |start| sources.describe(Span::new(start, start)))
    };
    let locations = desugarer.locations.into_iter().map(describe).collect();
    Program {
        body: Block::new(desugarer.steps, end),
        variables: desugarer.variables,
        locations,
        strictness: Strictness::Lax,
    }
}

impl Desugarer<'_> {
    /// Makes a block of its own, in a scope of its own.
    fn block(&mut self, fill: impl FnOnce(&mut Self) -> End) -> Block {
        let (outer, mark) = (std::mem::take(&mut self.steps), self.names.local.mark());
        let end = fill(self);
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

    fn resolve(&mut self, name: &str, span: Span) -> Meaning {
        if let Some(meaning) = self.names.get(name, name.starts_with('_') && self.sources.is_library(span)) {
            return meaning.clone();
        }
        let error = Diagnostic::error(span, format!("`{name}` is not defined"));
        let suggests = self.diagnostics.len() < MAX_SUGGESTIONS;
        self.error(match lints::advice_for_unknown(name, span, self.sources) {
            Some(advice) => error.help(advice),
            None if suggests => error.suggesting(name, self.names.all()),
            None => error,
        });
        Meaning::Atom(Constant::SIGNAL.into())
    }
}
