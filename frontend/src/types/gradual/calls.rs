//! Calls: the number and the kinds of the arguments, and what is known of the result.

use super::kinds::{agree, cannot_be_called, describe, is_known, is_number};
use crate::diagnostic::{Diagnostic, arity_message};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};
use crate::types::Checker;
use crate::types::Rule;
use crate::types::calls::Callee;
use crate::types::ty::{Shape, Signature, Ty, TypeVariable, Variance};

/// Each `+` copies a record's type, so a long chain of them is given up on.
const MAX_MERGED: usize = 500;

/// What a call's arguments have shown of its signature's type variables.
struct Evidence<'a> {
    variables: &'a [TypeVariable],
    found: Vec<Option<Ty>>,
}

impl Evidence<'_> {
    fn of(signature: &Signature) -> Evidence<'_> {
        Evidence { variables: &signature.parameters, found: vec![None; signature.parameters.len()] }
    }

    fn note(&mut self, index: usize, found: &Ty) {
        self.found[index] =
            Some(self.found[index].as_ref().map_or_else(|| found.clone(), |earlier| agree(earlier, found)));
    }

    fn gather(&mut self, accepted: &Ty, found: &Ty) {
        let mut pairwise =
            |accepted: &[Ty], found: &[Ty]| accepted.iter().zip(found).for_each(|(a, b)| self.gather(a, b));
        match (accepted.shape(), found.shape()) {
            (Shape::Nominal(a, accepted), Shape::Nominal(b, found)) if std::rc::Rc::ptr_eq(a, b) => {
                pairwise(accepted, found)
            }
            (Shape::Tuple(accepted), Shape::Tuple(found)) if accepted.len() == found.len() => {
                pairwise(accepted, found)
            }
            (Shape::Function(accepted), Shape::Function(own))
                if own.parameters.is_empty() && is_first_order(accepted) =>
            {
                self.gather(&accepted.result, &own.result)
            }
            (Shape::Variable(variable), _) => self
                .variables
                .iter()
                .position(|own| own.is(variable))
                .into_iter()
                .for_each(|index| self.note(index, found)),
            _ => self.forget(accepted),
        }
    }

    /// Values of any type may come by way of `accepted`.
    fn forget(&mut self, accepted: &Ty) {
        for (index, _) in
            self.variables.iter().enumerate().filter(|(_, variable)| accepted.variance(variable).grows)
        {
            self.note(index, &Ty::dynamic());
        }
    }

    /// A variable that values can still be given to, as that of a `Ref`, is `Dynamic`.
    fn fill_in(&self, general: &Ty) -> Ty {
        let known = |(variable, found): (&TypeVariable, &Option<Ty>)| {
            found
                .clone()
                .filter(|_| general.variance(variable) == Variance::COVARIANT)
                .unwrap_or_else(Ty::dynamic)
        };
        general.substitute(
            self.variables,
            &self.variables.iter().zip(&self.found).map(known).collect::<Vec<_>>(),
        )
    }
}

/// Whether such a function can give values to its caller only by its result.
fn is_first_order(function: &Signature) -> bool {
    function.arguments.iter().all(|each| {
        !matches!(each.shape(), Shape::Function(_) | Shape::Record(_) | Shape::All(_)) || each.size() == 1
    })
}

impl Checker<'_> {
    /// `name` is what messages call it, and `at` its place.
    pub(in crate::types) fn gradual_call(
        &mut self,
        callee: &Ty,
        (name, rule, at): (&Callee, Option<Rule>, Span),
        arguments: &[Expr],
    ) -> Ty {
        // A rule comes first, since most calls are of operators.
        let mut found = Vec::new();
        if let Some(rule) = rule {
            found.extend(arguments.iter().map(|argument| self.synthesise(argument)));
            if let Some(result) = self.gradual_rule(rule, arguments, &found) {
                return result;
            }
        }
        let all = if is_known(callee) { callee.signatures() } else { Vec::new() };
        let all: Vec<_> = all.iter().filter_map(Ty::as_signature).collect();
        let fitting =
            all.iter().filter_map(|&signature| Some((signature, signature.arguments_for(arguments.len())?)));
        let fitting: Vec<_> = fitting.collect();
        if let ([(signature, accepted)], None) = (&fitting[..], rule) {
            return self.call_only_form(signature, accepted, arguments);
        }
        found.extend(arguments[found.len()..].iter().map(|argument| self.synthesise(argument)));
        if cannot_be_called(callee) {
            return self.doubt(Diagnostic::warning(
                at,
                format!("{name} is {}, which cannot be called", describe(callee)),
            ));
        }
        if all.is_empty() {
            return Ty::dynamic();
        }
        if fitting.is_empty() {
            let arities: Vec<_> = all.iter().map(|signature| signature.arguments.len()).collect();
            return self
                .doubt(Diagnostic::warning(at, arity_message(&name.to_string(), &arities, arguments.len())));
        }
        let conflict = |accepted: &[Ty]| {
            found.iter().zip(accepted).position(|(found, accepted)| self.conflicts(found, accepted))
        };
        let results = fitting.iter().filter(|(_, accepted)| conflict(accepted).is_none()).map(
            |(signature, accepted)| {
                let mut evidence = Evidence::of(signature);
                accepted.iter().zip(&found).for_each(|(accepted, found)| evidence.gather(accepted, found));
                evidence.fill_in(&signature.result)
            },
        );
        results.reduce(|a, b| agree(&a, &b)).unwrap_or_else(|| {
            let found: Vec<_> = found.iter().map(describe).collect();
            self.doubt(Diagnostic::warning(at, format!("{name} cannot be given {}", found.join(" and "))))
        })
    }

    /// Lambdas come last, so that the other arguments can tell what their parameters are.
    fn call_only_form(&mut self, signature: &Signature, accepted: &[Ty], arguments: &[Expr]) -> Ty {
        let (mut evidence, mut lambdas) = (Evidence::of(signature), Vec::new());
        for (argument, accepted) in arguments.iter().zip(accepted) {
            match (&*argument.kind, accepted.as_signature()) {
                (ExprKind::Lambda(clause), Some(wanted))
                    if clause.parameters.len() == wanted.arguments.len() =>
                {
                    lambdas.push((clause, wanted, accepted))
                }
                _ => {
                    let found = self.synthesise(argument);
                    self.expect_kind(&found, accepted, argument.span);
                    evidence.gather(accepted, &found);
                }
            }
        }
        // What a lambda gives may come back to it, as in a fold.
        let mut before = Evidence { found: evidence.found.clone(), ..evidence };
        lambdas.iter().for_each(|(_, _, accepted)| before.forget(accepted));
        for (clause, wanted, accepted) in lambdas {
            let given: Vec<_> = wanted.arguments.iter().map(|each| before.fill_in(each)).collect();
            evidence.gather(accepted, &self.lambda(clause, Some(&given), None));
        }
        evidence.fill_in(&signature.result)
    }

    fn gradual_rule(&mut self, rule: Rule, arguments: &[Expr], found: &[Ty]) -> Option<Ty> {
        let is_text = |each: &Ty| each.arguments_of("String").is_some();
        match (rule, found) {
            (Rule::Add, [a, b]) if a.size() + b.size() > MAX_MERGED => Some(Ty::dynamic()),
            (Rule::Let, [only]) => Some(only.clone()),
            (Rule::Apply, [_, _]) => Some(Ty::dynamic()),
            (Rule::Add, [a, b]) if is_number(a) && is_number(b) => Some(agree(a, b)),
            (Rule::Add, [a, b]) if !(is_text(a) || is_text(b) || is_known(a) && is_known(b)) => {
                Some(Ty::dynamic())
            }
            (Rule::Add, [a, b]) if let Some(text) = [a, b].into_iter().find(|each| is_text(each)) => {
                Some(text.clone())
            }
            (Rule::Add, [a, b]) if [a, b].iter().any(|each| matches!(each.shape(), Shape::All(_))) => {
                Some(Ty::dynamic())
            }
            _ => self.apply_rule(rule, arguments, found),
        }
    }
}
