//! The types of calls: choosing among overloads and inferring type arguments.

use super::relations::{Unknowns, is_subtype, join};
use super::ty::{Shape, Signature, Ty};
use super::{Checker, Meaning, Rule};
use crate::core::listed;
use crate::diagnostic::{Diagnostic, plural};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Literal, Path, PatternKind, Type};

/// A lambda's result can widen its own parameters, as in a fold; this many rounds settle that.
const MAX_ROUNDS: usize = 3;

/// How a message names what is called.
pub struct Callee(Option<Path>);

impl std::fmt::Display for Callee {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if let Some(path) = &self.0 { write!(f, "`{path}`") } else { f.write_str("this") }
    }
}

/// Whether an argument is a lambda that needs its context to give it parameter types.
fn needs_context(argument: &Expr) -> bool {
    matches!(&*argument.kind, ExprKind::Lambda(clause) if clause.parameters.iter().any(|pattern| !matches!(*pattern.kind, PatternKind::Typed(..))))
}

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        callee: &Expr,
        stated: Option<&[Type]>,
        arguments: &[Expr],
        expected: Option<&Ty>,
        span: Span,
    ) -> Ty {
        let path = self.values.path(callee);
        let rule = path.as_ref().and_then(|path| {
            if let Meaning::Special(_, rule) = self.values.find(path)? { Some(*rule) } else { None }
        });
        let (name, at) = match (&path, &*callee.kind) {
            (Some(path), _) => (Callee(Some(path.clone())), callee.span),
            (None, ExprKind::Member(_, member)) => (Callee(Some(member.clone().into())), member.span),
            _ => (Callee(None), callee.span),
        };
        let callee_type = self.synthesise(callee);
        if self.is_gradual {
            return self.gradual_call(&callee_type, (&name, rule, at), arguments);
        }
        let name = name.to_string();
        let stated = stated.map(|stated| self.resolve_all(stated));
        let all = callee_type.signatures();
        let all: Vec<_> = all.iter().filter_map(Ty::as_signature).collect();
        let fits_count = |signature: &&&Signature| {
            signature.arguments_for(arguments.len()).is_some()
                && stated.as_ref().is_none_or(|stated| stated.len() == signature.parameters.len())
        };
        let instantiated = |signature: &&Signature| match &stated {
            Some(stated) => signature.instantiate(stated),
            None => Signature {
                parameters: signature.parameters.clone(),
                arguments: signature.arguments.clone(),
                result: signature.result.clone(),
            },
        };
        let candidates: Vec<_> = all.iter().filter(fits_count).map(instantiated).collect();
        if let ([only], None) = (&candidates[..], rule) {
            return self.call_one(only, arguments, expected, &name, span);
        }

        let found: Vec<_> = arguments.iter().map(|argument| self.synthesise(argument)).collect();
        if let Some(result) = rule.and_then(|rule| self.apply_rule(rule, arguments, &found)) {
            return result;
        }
        let applied = |signature| {
            [expected.cloned(), Some(Ty::top())]
                .into_iter()
                .flatten()
                .find_map(|result| super::relations::specialise(signature, &found, &result))
        };
        let mut results = candidates.iter().filter_map(applied).map(|signature| signature.result);
        if let Some(first) = results.next() {
            // Which signature holds may be known only when the program runs.
            let is_open =
                found.iter().any(Ty::is_dynamic) && results.any(|other| !is_subtype(&other, &first));
            return if is_open { Shape::Dynamic.into() } else { first };
        }
        let message = match &all[..] {
            _ if callee_type.allows_anything() => return callee_type,
            [] => format!("expected something that can be called, but found {callee_type}"),
            [only] if only.arguments_for(found.len()).is_none() => {
                format!(
                    "{name} takes {}, but is given {}",
                    plural(only.arguments.len(), "argument"),
                    found.len()
                )
            }
            [only] if let Some(stated) = stated => {
                format!(
                    "{name} takes {}, but is given {}",
                    plural(only.parameters.len(), "type argument"),
                    stated.len()
                )
            }
            _ => {
                let accepted: Vec<_> =
                    all.iter().map(|signature| format!("({})", listed(&signature.arguments))).collect();
                format!("{name} expected {}, but found ({})", accepted.join(" or "), listed(&found))
            }
        };
        self.error(Diagnostic::error(span, message))
    }

    pub(super) fn apply_rule(&mut self, rule: Rule, arguments: &[Expr], found: &[Ty]) -> Option<Ty> {
        match (rule, found) {
            (Rule::Let, [_, _, ..]) => Some(Shape::Tuple(found.to_vec()).into()),
            (Rule::Add, [a, b]) if let (Shape::Record(a), Shape::Record(b)) = (a.shape(), b.shape()) => {
                Some(Ty::record(a.clone().into_iter().chain(b.clone())))
            }
            (Rule::MakeSite | Rule::Apply, [function, ..])
                if function.signatures().is_empty() && !function.allows_anything() =>
            {
                Some(self.error(Diagnostic::error(
                    arguments[0].span,
                    format!("expected a function, but found {function}"),
                )))
            }
            (Rule::Apply, [function, list]) if is_subtype(list, &self.builtin("List", &[Ty::top()])) => {
                let results = function
                    .signatures()
                    .into_iter()
                    .filter_map(|each| Some(each.as_signature()?.result.clone()));
                Some(results.fold(Ty::bot(), |sum, result| join(&sum, &result)))
            }
            (Rule::Record, _) if found.len().is_multiple_of(2) => {
                let key = |key: &Expr| {
                    if let ExprKind::Literal(Literal::String(key)) = &*key.kind {
                        Some(key.clone())
                    } else {
                        None
                    }
                };
                let entries = arguments
                    .chunks(2)
                    .zip(found.chunks(2))
                    .map(|(written, found)| Some((key(&written[0])?, found[1].clone())));
                entries.collect::<Option<Vec<_>>>().map(Ty::record)
            }
            _ => None,
        }
    }

    fn call_one(
        &mut self,
        signature: &Signature,
        arguments: &[Expr],
        expected: Option<&Ty>,
        name: &str,
        span: Span,
    ) -> Ty {
        let (mut unknowns, opened) = Unknowns::open(signature);
        let accepted = opened.arguments_for(arguments.len()).expect("the count was checked");
        let errors = self.errors.len();
        let (mut lambdas, mut callables) = (Vec::new(), Vec::new());
        for (argument, accepted) in arguments.iter().zip(&accepted) {
            if unknowns.variables.iter().all(|variable| accepted.variance(variable) == Default::default()) {
                self.check(argument, accepted);
            } else if needs_context(argument) && accepted.as_signature().is_some() {
                lambdas.push((argument, accepted));
            } else {
                let found = self.synthesise(argument);
                // An overloaded or polymorphic argument is chosen to suit the others.
                if accepted.as_signature().is_some()
                    && found.as_signature().is_none_or(|own| !own.parameters.is_empty())
                {
                    callables.push((found, accepted, argument.span));
                } else {
                    self.constrain(&mut unknowns, &found, accepted, argument.span);
                }
            }
        }
        for (found, accepted, span) in callables {
            self.constrain(&mut unknowns, &found, accepted, span);
        }
        for (argument, accepted) in lambdas {
            self.constrain_lambda(&mut unknowns, argument, accepted);
        }
        expected.into_iter().for_each(|expected| _ = unknowns.attempt(&opened.result, expected));
        let solution = unknowns.solve(&opened.result);
        let undetermined =
            solution.iter().position(Option::is_none).map(|index| &unknowns.variables[index].0);
        if self.errors.len() > errors || undetermined.is_some() && self.too_early.is_some() {
            return Ty::bot();
        }
        if let Some(variable) = undetermined {
            let message = format!("the type argument {variable} of {name} cannot be inferred, so it is Top");
            let help = format!("state it, as in `{}[Integer](...)`", name.trim_matches('`'));
            self.warnings.insert(span.start, Diagnostic::warning(span, message).help(help));
        }
        let solution: Vec<_> = solution.into_iter().map(|found| found.unwrap_or_else(Ty::top)).collect();
        opened.result.substitute(&unknowns.variables, &solution)
    }

    fn constrain(&mut self, unknowns: &mut Unknowns, found: &Ty, accepted: &Ty, span: Span) {
        if !unknowns.attempt(found, accepted) {
            self.error(Diagnostic::error(
                span,
                format!("expected {}, but found {found}", unknowns.known_part(accepted)),
            ));
        }
    }

    fn constrain_lambda(&mut self, unknowns: &mut Unknowns, argument: &Expr, accepted: &Ty) {
        let (ExprKind::Lambda(clause), Some(wanted)) = (&*argument.kind, accepted.as_signature()) else {
            return;
        };
        if clause.parameters.len() != wanted.arguments.len() {
            let message = format!(
                "expected {}, but found a function of {}",
                unknowns.known_part(accepted),
                plural(clause.parameters.len(), "argument")
            );
            self.error(Diagnostic::error(argument.span, message));
            return;
        }
        for _ in 0..MAX_ROUNDS {
            let (errors, given): (_, Vec<_>) =
                (self.errors.len(), wanted.arguments.iter().map(|each| unknowns.guess(each)).collect());
            let found = self.lambda(clause, Some(&given), None);
            let Some(own) = found.as_signature() else { return };
            self.constrain(unknowns, &own.result, &wanted.result, clause.body.span);
            let is_stable = wanted
                .arguments
                .iter()
                .zip(&given)
                .all(|(each, given)| is_subtype(&unknowns.guess(each), given));
            if is_stable || self.errors.len() > errors {
                return if self.errors.len() == errors {
                    self.constrain(unknowns, &found, accepted, argument.span)
                };
            }
        }
        self.error(
            Diagnostic::error(argument.span, "the types of this function's parameters keep growing")
                .help("state them"),
        );
    }
}
