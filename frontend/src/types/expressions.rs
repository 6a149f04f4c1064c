//! The types of expressions.

use super::ty::{Shape, Signature, Ty};
use super::{Checker, Meaning};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Clause, Expr, ExprKind, Ident, Literal, Path, Pattern};

impl Checker<'_> {
    pub(super) fn synthesise(&mut self, expression: &Expr) -> Ty {
        self.infer(expression, None)
    }

    pub(super) fn check(&mut self, expression: &Expr, expected: &Ty) {
        let found = self.infer(expression, Some(expected));
        if self.is_gradual {
            self.expect_kind(&found, expected, expression.span);
        }
    }

    /// What is expected is passed down to the expressions that publish, so that errors point at them.
    pub(super) fn infer(&mut self, expression: &Expr, expected: Option<&Ty>) -> Ty {
        let (span, join, expected) = (expression.span, self.join, expected.filter(|_| !self.is_gradual));
        let found = match &*expression.kind {
            ExprKind::Parallel(branches) => return self.joined(branches, expected),
            ExprKind::Otherwise(left, right) => return self.joined([left, right], expected),
            ExprKind::If(test, then, otherwise) => {
                self.check(test, &self.builtin("Boolean", &[]));
                return self.scoped(|this| {
                    this.forget_tested(test);
                    this.joined([then].into_iter().chain(otherwise), expected)
                });
            }
            ExprKind::Sequence(producer, pattern, rest) | ExprKind::Prune(rest, pattern, producer) => {
                return self.scoped(|this| {
                    let published = this.bind_publications(pattern.as_ref(), producer);
                    let is_named = pattern.as_ref().is_some_and(Pattern::is_lenient);
                    let is_test = match &*producer.kind {
                        ExprKind::Variable(name) => {
                            pattern.as_ref().is_some_and(|pattern| {
                                pattern.variables().iter().all(|bound| bound.name != *name)
                            }) && !is_named
                        }
                        _ => pattern.is_none(),
                    };
                    if is_test {
                        this.forget_tested(producer);
                    }
                    this.beside(published, rest, expected)
                });
            }
            ExprKind::Declare(declarations, body) => {
                return self.scoped(|this| {
                    let published = this.declarations(declarations);
                    this.beside(published, body, expected)
                });
            }
            ExprKind::Try(body, handlers) => {
                let mut found = self.infer(body, expected);
                for (pattern, handler) in handlers {
                    // Nothing is known about what is thrown. A body that never publishes sets no bound.
                    let bound = expected.cloned().or((!found.is_bot()).then(|| found.clone()));
                    let handled = self.scoped(|this| {
                        let published = this.bind_pattern(pattern, &this.unknown());
                        this.beside(published, handler, bound.as_ref())
                    });
                    found = join(&found, &handled);
                }
                return found;
            }
            ExprKind::Stop => Ty::bot(),
            ExprKind::Throw(thrown) => {
                self.synthesise(thrown);
                Ty::bot()
            }
            ExprKind::Literal(literal) => self.literal(literal),
            _ if let Some(path) = self.values.path(expression) => {
                let found = self.variable(&path);
                self.see(path.name.span, &found);
                found
            }
            ExprKind::Variable(_) => unreachable!("it is a path"),
            ExprKind::Tuple(items) => {
                let parts = expected.and_then(|expected| {
                    if let Shape::Tuple(parts) = expected.shape() { Some(parts) } else { None }
                });
                let parts = parts.filter(|parts| parts.len() == items.len());
                Shape::Tuple(
                    items
                        .iter()
                        .enumerate()
                        .map(|(index, item)| self.infer(item, parts.map(|parts| &parts[index])))
                        .collect(),
                )
                .into()
            }
            ExprKind::List(items) => {
                let element =
                    self.joined(items, expected.and_then(|expected| expected.arguments_of("List")?.first()));
                self.builtin("List", &[element])
            }
            ExprKind::Record(entries) => {
                let wanted = |key: &Ident| expected.and_then(|expected| expected.member(&key.name));
                Ty::record(
                    entries
                        .iter()
                        .map(|(key, value)| (key.name.clone(), self.infer(value, wanted(key).as_ref()))),
                )
            }
            ExprKind::Member(receiver, member) => {
                let receiver = self.synthesise(receiver);
                self.see(member.span, &receiver);
                self.member(&receiver, member)
            }
            ExprKind::Call { callee, type_arguments, arguments } => {
                self.call(callee, type_arguments.as_deref(), arguments, expected, span)
            }
            ExprKind::Lambda(clause) => {
                let fits = |wanted: &&Signature| wanted.arguments.len() == clause.parameters.len();
                match expected
                    .and_then(Ty::as_signature)
                    .filter(fits)
                    .filter(|wanted| wanted.parameters.is_empty())
                {
                    Some(wanted) => self.lambda(clause, Some(&wanted.arguments), Some(&wanted.result)),
                    None => self.lambda(clause, None, None),
                }
            }
            ExprKind::Ascription(inner, _) if self.is_gradual => self.synthesise(inner),
            ExprKind::Assertion(inner, _) if self.is_gradual => {
                self.synthesise(inner);
                Ty::dynamic()
            }
            ExprKind::Ascription(inner, stated) => {
                let stated = self.resolve(stated);
                self.check(inner, &stated);
                stated
            }
            ExprKind::Assertion(_, stated) => self.resolve(stated),
        };
        let found = self.within_size(found, span);
        self.conform(found, expected, span)
    }

    fn conform(&mut self, found: Ty, expected: Option<&Ty>, span: Span) -> Ty {
        let errors = self.errors.len();
        expected.into_iter().for_each(|expected| self.expect(&found, expected, span));
        if self.errors.len() > errors { Ty::bot() } else { found }
    }

    fn joined<'e>(&mut self, branches: impl IntoIterator<Item = &'e Expr>, expected: Option<&Ty>) -> Ty {
        let found = branches
            .into_iter()
            .fold(Ty::bot(), |sum, branch| (self.join)(&sum, &self.infer(branch, expected)));
        // Each branch fits, even where no least common supertype can be found.
        expected.filter(|expected| !super::relations::is_subtype(&found, expected)).cloned().unwrap_or(found)
    }

    /// The type of `body` together with what `!` patterns publish.
    pub(super) fn beside(&mut self, published: Ty, body: &Expr, expected: Option<&Ty>) -> Ty {
        (self.join)(&self.conform(published, expected, body.span), &self.infer(body, expected))
    }

    pub(super) fn literal(&self, literal: &Literal) -> Ty {
        let name = match literal {
            Literal::Integer(_) => "Integer",
            Literal::Decimal(..) | Literal::Double(_) => "Number",
            Literal::String(_) => "String",
            Literal::Boolean(_) => "Boolean",
            Literal::Signal => "Signal",
            Literal::Null => "Null",
        };
        self.builtin(name, &[])
    }

    pub(super) fn variable(&mut self, path: &Path) -> Ty {
        match self.values.find(path) {
            Some(Meaning::Typed(found) | Meaning::Special(found, _) | Meaning::Constructor(found, _)) => {
                found.clone()
            }
            None => self.unknown(),
            Some(Meaning::Unfinished) => {
                self.too_early.get_or_insert(path.span());
                Ty::bot()
            }
        }
    }

    pub(super) fn member_of(&self, receiver: &Ty, name: &str) -> Option<Ty> {
        match receiver.member(name) {
            _ if receiver.allows_anything() => Some(receiver.clone()),
            // Text and bytes have methods of one name that take different things.
            Some(_)
                if matches!(receiver.shape(), Shape::All(parts) if parts[0].arguments_of("String").is_some())
                    && self.is_gradual =>
            {
                Some(Ty::dynamic())
            }
            None if receiver.arguments_of("Dictionary").is_some() => Some(self.builtin("Ref", &[Ty::top()])),
            None if self.is_gradual && name == "apply" && matches!(receiver.shape(), Shape::Tuple(_)) => {
                Some(Ty::dynamic())
            }
            own => own.or_else(|| self.builtin("_AnyValue", &[]).member(name)),
        }
    }

    pub(super) fn member(&mut self, receiver: &Ty, member @ Ident { name, span }: &Ident) -> Ty {
        self.member_of(receiver, name).unwrap_or_else(|| {
            if self.is_gradual {
                return self.missing_member(receiver, member);
            }
            let names = receiver.find(&|each| {
                if let Shape::Record(entries) = each.shape() { Some(entries.clone()) } else { None }
            });
            let error = Diagnostic::error(*span, format!("{receiver} has no member `{name}`"));
            self.error(error.suggesting(name, names.iter().flat_map(|names| names.keys()).map(|key| &**key)))
        })
    }

    /// The type of a lambda, given what its context says about its parameters and its result.
    pub(super) fn lambda(&mut self, clause: &Clause, given: Option<&[Ty]>, expected: Option<&Ty>) -> Ty {
        self.scoped(|this| {
            let parameters = this.declare_type_variables(&clause.type_parameters);
            let arguments = this.parameter_types(clause, given);
            let stated = clause.result.as_ref().map(|result| this.resolve(result));
            let found = this.clause(clause, &arguments, stated.as_ref().or(expected), false);
            Ty::function(parameters, arguments, stated.filter(|_| !this.is_gradual).unwrap_or(found))
        })
    }

    pub(super) fn parameter_types(&mut self, clause: &Clause, given: Option<&[Ty]>) -> Vec<Ty> {
        let each = |(index, pattern): (usize, &Pattern)| {
            self.stated_type(pattern).or_else(|| Some(given?[index].clone())).unwrap_or_else(|| {
                let error = Diagnostic::error(pattern.span, "the type of this parameter cannot be inferred");
                self.error(
                    error.help("state it as in `x :: Integer`, or put a signature before the definition"),
                )
            })
        };
        clause.parameters.iter().enumerate().map(each).collect()
    }

    /// The type of a clause's body, or for a class, of its instances.
    pub(super) fn clause(
        &mut self,
        clause: &Clause,
        arguments: &[Ty],
        expected: Option<&Ty>,
        is_class: bool,
    ) -> Ty {
        self.scoped(|this| {
            let patterns = clause.parameters.iter().zip(arguments);
            let published = patterns.fold(Ty::bot(), |sum, (pattern, argument)| {
                (this.join)(&sum, &this.bind_pattern(pattern, argument))
            });
            clause.guard.iter().for_each(|guard| this.check(guard, &this.builtin("Boolean", &[])));
            clause.guard.iter().for_each(|guard| this.forget_tested(guard));
            if !is_class {
                return this.beside(published, &clause.body, expected);
            }
            let instance = this.instance(&clause.body);
            this.conform(instance, expected, clause.body.span)
        })
    }
}
