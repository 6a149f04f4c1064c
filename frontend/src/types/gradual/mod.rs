//! Checking without annotations, which warns only of what is certainly wrong.
//!
//! It is the checker's own walk, but a type here says what a value *is*, and not what it is at least. So a record has
//! just its keys, and wherever that cannot be known the type is `Dynamic`:
//!
//! ```text
//! def f(x) = x.size                      Dynamic: a parameter that has no annotation
//! {. a = 1 .} | {. b = 2 .}              Dynamic: branches that do not agree
//! Ref(0)                                 Ref[Dynamic]: anything may be written later
//! {. a = 1 .}.b                          a warning
//! ```
//!
//! A type that the program has written is *open*, which is `T && Dynamic`: a value may have more than it says.

mod calls;
mod coverage;
mod kinds;

pub(super) use self::kinds::agree;
use super::ty::{Shape, Ty};
use super::{Checker, Meaning};
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Declaration, Definition, Expr, ExprKind, Ident};

/// What tells one kind of value from another.
const TESTS: [&str; 11] = ["=", "/=", "~", "&&", "||", "Ift", "Iff", "if", "field", "fieldOr", "recordGet"];

impl Checker<'_> {
    fn doubt(&mut self, warning: Diagnostic) -> Ty {
        self.warnings.insert(warning.span.start, warning);
        Ty::dynamic()
    }

    pub(super) fn expect_kind(&mut self, found: &Ty, accepted: &Ty, span: Span) {
        if self.conflicts(found, accepted) {
            let message =
                format!("expected {}, but this is {}", kinds::describe(accepted), kinds::describe(found));
            self.doubt(Diagnostic::warning(span, message));
        }
    }

    pub(super) fn missing_member(&mut self, receiver: &Ty, Ident { name, span }: &Ident) -> Ty {
        if !kinds::is_known(receiver) {
            return Ty::dynamic();
        }
        let subject = if matches!(receiver.shape(), Shape::Record(_)) {
            "this record or object".into()
        } else {
            kinds::describe(receiver)
        };
        let members = receiver.members();
        let warning = Diagnostic::warning(*span, format!("{subject} has no member `{name}`"));
        let is_function = receiver.arguments_of("List").is_some() && self.values.global.contains_key(name);
        self.doubt(match is_function {
            true => warning.help(format!("`{name}` is a function, which takes the list as an argument")),
            false => warning.suggesting(name, members.keys().map(|key| &**key)),
        })
    }

    /// What a type in the program's text tells of a value.
    pub(super) fn as_stated(&self, stated: Ty, span: Span) -> Ty {
        let is_open = match stated.shape() {
            Shape::Record(entries) => entries.is_empty() || !self.sources.is_library(span),
            Shape::Nominal(nominal, _) => nominal.has_subtypes.get() && !self.sources.is_library(span),
            Shape::All(_) | Shape::Function(_) => kinds::is_known(&stated) && !self.sources.is_library(span),
            _ => false,
        };
        if is_open { Shape::All(vec![stated, Ty::dynamic()]).into() } else { stated }
    }

    /// For a type whose values may be something else, or have more than it says.
    pub(super) fn inexact_type(&self, declaration: &Declaration, name: &Ident) -> Option<Ty> {
        match self.sources.is_library(name.span) {
            _ if !self.is_gradual => None,
            true if &*name.name == library::TEXT_OR_BYTES => {
                Some(Shape::All(["String", "Bytes"].map(|name| self.builtin(name, &[])).into()).into())
            }
            true => None,
            false => matches!(declaration, Declaration::TypeImport { .. }).then(Ty::dynamic),
        }
    }

    /// Code that a test of a variable guards may be there for another value than the one that it has.
    pub(super) fn forget_tested(&mut self, test: &Expr) {
        let is_call_of = |callee: &Expr, names: &[&str]| matches!(&*callee.kind, ExprKind::Variable(name) if names.contains(&&**name));
        match &*test.kind {
            _ if !self.is_gradual => {}
            ExprKind::Variable(name)
                if self
                    .values
                    .local
                    .get(name)
                    .is_some_and(|meaning| matches!(meaning, Meaning::Typed(_))) =>
            {
                self.values.local.bind(name, Meaning::Typed(Ty::dynamic()))
            }
            ExprKind::Member(receiver, _) => self.forget_tested(receiver),
            ExprKind::Call { callee, arguments, .. } if is_call_of(callee, &TESTS) => {
                arguments.iter().for_each(|each| self.forget_tested(each))
            }
            _ => {}
        }
    }

    /// A class's members are known, but its stand-in's types leave out much of what they can do.
    pub(super) fn as_class(class: &Ty) -> Ty {
        match class.shape() {
            Shape::Record(members) => Ty::record(members.keys().map(|name| (name.clone(), Ty::dynamic()))),
            _ => Ty::dynamic(),
        }
    }

    /// One pass, in which a function's result is `Dynamic` until its body has been seen.
    pub(super) fn gradual_definitions(&mut self, definitions: &[Definition]) {
        let headers: Vec<_> = definitions.iter().map(|definition| self.header(definition)).collect();
        let is_library = self.sources.is_library(definitions[0].name.span);
        let trusted = |stated: &Option<Ty>| stated.clone().filter(|_| is_library);
        for (definition, header) in definitions.iter().zip(&headers) {
            self.bind_function(definition, header, Some(trusted(&header.result).unwrap_or_else(Ty::dynamic)));
        }
        for (definition, header) in definitions.iter().zip(&headers) {
            if !is_library || self.doubts_library {
                self.check_coverage(definition);
            }
            if trusted(&header.result).is_none() {
                let found = self.body(definition, header);
                self.bind_function(definition, header, Some(found));
            } else if self.doubts_library {
                self.body(definition, header);
            }
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn gradual(sources: &'a Sources) -> Checker<'a> {
        Checker { is_gradual: true, join: agree, ..Checker::new(sources) }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Checker;
    use crate::source::{NoFiles, Sources};
    use crate::syntax::Parser;
    use crate::syntax::program::Program;

    #[test]
    fn the_library_draws_no_warning() {
        let (mut sources, mut loader) = (Sources::default(), NoFiles);
        let file = sources.add(crate::library::whole());
        let mut parser = Parser::new(&mut sources, &mut loader);
        parser.read_global_library();
        let program = Program { goal: parser.program(file).unwrap(), modules: parser.finish().0 };
        let mut checker = Checker { doubts_library: true, ..Checker::gradual(&sources) };
        checker.program(&program);
        let said = checker
            .warnings
            .values()
            .map(|each| format!("{}: {}", sources.describe(each.span), each.message));
        assert_eq!(said.collect::<Vec<_>>(), [""; 0]);
    }
}
