//! Functions, their clauses, classes, and the functions that other constructs turn into.

use indexmap::IndexSet;

use super::{Callable, Desugarer, Meaning, lints};
use crate::core::*;
use crate::diagnostic::{Diagnostic, plural};
use crate::library;
use crate::source::Span;
use crate::syntax::ast::{Clause, Declaration, Definition, Expr, ExprKind, Ident, Pattern, PatternKind};

impl Desugarer<'_> {
    /// A run of `def`s, which may all call each other.
    pub(super) fn definitions(&mut self, mut definitions: Vec<Definition>) {
        definitions.retain(|definition| self.check_clauses(definition));
        let vars: Vec<_> = definitions.iter().map(|definition| self.declare_function(definition)).collect();
        let functions =
            definitions.iter().zip(vars).map(|(definition, var)| self.definition(definition, var)).collect();
        self.steps.push(Step::Functions(functions));
    }

    /// Returns whether there is a clause at all.
    fn check_clauses(&mut self, Definition { name, clauses, .. }: &Definition) -> bool {
        let Some(&(first_span, first_is_class, first)) = clauses.first() else {
            let error =
                Diagnostic::error(name.span, format!("`{}` has a signature but no definition", name.name));
            self.error(error.help("a definition has `=` and a body, and follows its signature directly"));
            return false;
        };
        for &(span, is_class, clause) in &clauses[1..] {
            let (expected, found) = (first.parameters.len(), clause.parameters.len());
            if expected != found {
                let message = format!(
                    "this clause of `{}` has {}, but the first has {expected}",
                    name.name,
                    plural(found, "parameter")
                );
                self.error(Diagnostic::error(span, message).related(first_span, "the first clause"));
            } else if is_class != first_is_class {
                let message = format!("`{}` has both class clauses and function clauses", name.name);
                self.error(Diagnostic::error(span, message).related(first_span, "the first clause"));
            }
        }
        true
    }

    fn declare_function(&mut self, Definition { name, clauses, is_later_form, .. }: &Definition) -> Var {
        let var = self.value_variable();
        let mut callable = match self.names.local.get(&name.name) {
            Some(Meaning::Function(earlier)) if *is_later_form => Callable::clone(earlier),
            _ => Callable {
                name: name.name.clone(),
                forms: Vec::new(),
                takes_position: self.is_library_level(name.span),
            },
        };
        callable.forms.push((clauses[0].2.parameters.len(), var));
        self.names.local.bind(&name.name, Meaning::Function(callable.into()));
        var
    }

    fn definition(&mut self, definition: &Definition, var: Var) -> Function {
        self.diagnostics.extend(lints::check_definition(definition, self.sources));
        let Definition { name, clauses, .. } = definition;
        let is_class = clauses[0].1;
        let clauses: Vec<_> = clauses.iter().map(|clause| clause.2).collect();
        let hidden = self.is_library_level(name.span).then(|| self.value_variable());
        let (outer_caller, outer_purpose) = (self.caller, self.purpose);
        self.caller = hidden.or(outer_caller);
        if hidden.is_some() && library::RECOVERING.contains(&&*name.name) {
            self.purpose = Purpose::Recovering;
        }
        let quoted = format!("`{}`", name.name);
        let subject = (&*quoted, name.span);
        let mut parameters = self.parameters(clauses[0]);
        let body = self.block(|this| {
            if !is_class {
                return this.clauses(subject, &clauses, &parameters, false);
            }
            let inner = this.parameters(clauses[0]);
            let body = this.block(|this| this.clauses(subject, &clauses, &inner, true));
            let constructor = this.local_function(&name.name, inner, body, false);
            let site = this.primitive(Primitive::MakeSite, vec![constructor], Failure::Stop);
            this.plain_call(site, parameters.iter().copied().map(Atom::Var).collect(), name.span)
        });
        (self.caller, self.purpose) = (outer_caller, outer_purpose);
        parameters.extend(hidden);
        Function { var, name: name.name.clone(), parameters, body, is_gated: true }
    }

    fn parameters(&mut self, clause: &Clause) -> Vec<Var> {
        let name = |pattern: &Pattern| match &*pattern.untyped().kind {
            PatternKind::Variable(name) => Some(name.clone()),
            _ => None,
        };
        clause.parameters.iter().map(|pattern| self.variables.fresh(name(pattern), Holds::Anything)).collect()
    }

    fn local_function(&mut self, name: &str, parameters: Vec<Var>, body: Block, is_gated: bool) -> Atom {
        let var = self.value_variable();
        self.steps.push(Step::Functions(vec![Function {
            var,
            name: name.into(),
            parameters,
            body,
            is_gated,
        }]));
        var.into()
    }

    pub(super) fn lambda(&mut self, clause: &Clause, span: Span) -> Atom {
        let parameters = self.parameters(clause);
        let body = self.block(|this| this.clauses(("the lambda", span), &[clause], &parameters, false));
        let file = self.sources.file(self.sources.locate(span).0);
        let line = file.line_of((span.start - file.base()) as usize) + 1;
        let name = if file.is_library() { "lambda".into() } else { format!("lambda on line {line}") };
        self.local_function(&name, parameters, body, true)
    }

    /// A function of no arguments that runs `body`.
    pub(super) fn thunk(&mut self, name: &str, body: &Expr) -> Atom {
        let body = self.block_of(body);
        self.local_function(name, Vec::new(), body, false)
    }

    /// The errors of a library function that is a value point at the place where it was named.
    pub(super) fn function_value(&mut self, callable: &Callable, span: Span) -> Atom {
        let mut forms = Vec::new();
        for &(arity, var) in &callable.forms {
            forms.push(if callable.takes_position {
                let parameters: Vec<_> =
                    (0..arity).map(|_| self.variables.fresh(None, Holds::Anything)).collect();
                let arguments =
                    parameters.iter().copied().map(Atom::Var).chain([self.location(span)]).collect();
                let body = self.plain_call(var.into(), arguments, span).into();
                self.local_function(&callable.name, parameters, body, true)
            } else {
                var.into()
            });
        }
        if let [only] = &forms[..] {
            return only.clone();
        }
        let joining =
            self.block(|this| End::Publish(this.primitive(Primitive::JoinForms, forms, Failure::Stop)));
        self.prune(None, joining, Usage::Library)
    }

    /// The `catch` clauses as a function of an exception and its origin, which throws it on if none matches.
    pub(super) fn handler(&mut self, handlers: &[(Pattern, Expr)]) -> Atom {
        let parameters = vec![self.value_variable(), self.value_variable()];
        let mut clauses = Vec::new();
        for (pattern, body) in handlers {
            clauses.push(self.block(|this| {
                this.caught = Some(super::patterns::innermost(pattern).span);
                let published = this.clause_head(
                    std::slice::from_ref(pattern),
                    None,
                    &parameters[..1],
                    Failure::NextClause,
                );
                this.publishing(published, |this| this.expression(body))
            }));
        }
        clauses.push(self.block(|this| {
            this.primitive(
                Primitive::Throw,
                parameters.iter().copied().map(Atom::Var).collect(),
                Failure::Stop,
            );
            End::Stop
        }));
        self.local_function("catch", parameters, End::Clauses(clauses).into(), false)
    }

    /// `subject` is what a message calls the function, and where it is.
    fn clauses(
        &mut self,
        subject: (&str, Span),
        clauses: &[&Clause],
        parameters: &[Var],
        is_class: bool,
    ) -> End {
        let clause = |this: &mut Self, clause: &Clause, failure| {
            let published = this.clause_head(&clause.parameters, clause.guard.as_ref(), parameters, failure);
            this.publishing(published, |this| {
                if is_class { this.class_body(&clause.body) } else { this.expression(&clause.body) }
            })
        };
        let (last, others) = clauses.split_last().expect("a function has a clause");
        let is_inspected = |index: &usize| {
            clauses.iter().any(|clause| {
                clause.guard.is_some() || clause.parameters.get(*index).is_some_and(|it| !it.is_lenient())
            })
        };
        let inspected: Vec<_> =
            (0..parameters.len()).filter(is_inspected).map(|index| parameters[index].into()).collect();
        let can_fail = last.guard.is_some() || !last.parameters.iter().all(Pattern::is_lenient);
        let no_match = if can_fail {
            self.mismatch(Cause::Clauses, subject.0, inspected, subject.1)
        } else {
            Failure::Stop
        };
        if others.is_empty() {
            return clause(self, last, no_match);
        }
        let mut blocks: Vec<_> =
            others.iter().map(|other| self.block(|this| clause(this, other, Failure::NextClause))).collect();
        blocks.push(self.block(|this| clause(this, last, no_match)));
        End::Clauses(blocks)
    }

    /// Waits for the arguments that the patterns inspect, matches them and checks the guard.
    fn clause_head(
        &mut self,
        patterns: &[Pattern],
        guard: Option<&Expr>,
        parameters: &[Var],
        failure: Failure,
    ) -> Vec<Atom> {
        // A clause with too many parameters has been reported; its names still need binding.
        let arguments =
            parameters.iter().copied().map(Atom::Var).chain(std::iter::repeat(Constant::SIGNAL.into()));
        let (mut inspected, lenient): (Vec<_>, Vec<_>) =
            patterns.iter().zip(arguments).partition(|pair| !pair.0.is_lenient());
        if inspected.len() > 1 {
            self.primitive(
                Primitive::ForceAll,
                inspected.iter().map(|pair| pair.1.clone()).collect(),
                failure.quiet(),
            );
        }
        inspected.iter_mut().for_each(|pair| pair.1 = self.force(pair.1.clone(), failure.quiet()));
        let repeats =
            failure != Failure::Stop && inspected.iter().any(|pair| self.may_match_repeatedly(pair.0));
        let lenient_count = self.match_all(lenient.clone(), &failure).len();
        let pairs = [lenient, inspected].concat();
        if !repeats {
            let bindings = self.match_all(pairs, &failure);
            let published = self.bind(bindings);
            guard.into_iter().for_each(|guard| self.guard(guard, &failure));
            return published;
        }
        let bindings = self.match_repeatedly(pairs, lenient_count, guard, failure);
        self.bind(bindings)
    }

    pub(super) fn guard(&mut self, guard: &Expr, failure: &Failure) {
        let call = SiteCall::new(
            Primitive::Condition.named("if"),
            vec![self.argument(guard, Usage::Any)],
            self.location(guard.span),
        );
        let truth = self.await_call(call, failure.quiet());
        self.require(Test::Is(truth, Constant::TRUE), failure.clone());
    }

    /// Publishes a record of the class's functions, as sites, beside its silenced goal.
    fn class_body(&mut self, mut body: &Expr) -> End {
        let mut methods = IndexSet::new();
        while let ExprKind::Declare(declarations, rest) = &*body.kind {
            self.declarations(declarations);
            methods.extend(declarations.iter().filter_map(|declaration| match declaration {
                Declaration::Def { name, .. } => Some(&name.name),
                _ => None,
            }));
            body = rest;
        }
        let instance = self.block(|this| {
            let mut fields = Vec::new();
            for name in methods {
                let function = this.variable(&Ident { name: name.clone(), span: body.span }.into());
                fields.extend([
                    Constant::String(name.clone()).into(),
                    this.primitive(Primitive::MakeSite, vec![function], Failure::Stop),
                ]);
            }
            End::Publish(this.primitive(Primitive::Record, fields, Failure::Stop))
        });
        let goal = self.block(|this| {
            let goal = this.block_of(body);
            this.each(goal);
            End::Stop
        });
        End::Parallel(vec![instance, goal])
    }
}
