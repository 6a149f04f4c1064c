//! Calls of functions, classes and the sites that are made from them.

use std::rc::Rc;

use super::value::{Binding, Scope, Time, Value};
use super::{Evaluator, Outcome, Raised, Run, Unknown, sites, strictly};
use crate::program::{Clause, Expr};

impl Evaluator {
    pub(super) fn call_when_bound<'a>(
        &mut self,
        callee: &Binding<'a>,
        arguments: &[Binding<'a>],
        now: Time,
    ) -> Outcome<Run<'a>> {
        match callee {
            Binding(at, Some(callee)) => self.call(callee, arguments, now.max(*at)),
            Binding(at, None) => Ok(Run::halting(now.max(*at))),
        }
    }

    pub(super) fn call<'a>(
        &mut self,
        callee: &Value<'a>,
        arguments: &[Binding<'a>],
        now: Time,
    ) -> Outcome<Run<'a>> {
        match callee {
            Value::Function(clauses, _) if clauses[0].patterns.len() != arguments.len() => {
                Ok(Run::raising(now, Value::OtherError))
            }
            Value::Function(clauses, scope) => {
                Ok(self.clauses(clauses, arguments, scope, now)?.unwrap_or_else(|unmatched| unmatched))
            }
            Value::Library(name) if let Some(run) = self.call_library(name, arguments, now)? => Ok(run),
            Value::Record(_) if let Some(inner) = sites::field(callee, "apply")? => {
                self.call(&inner, arguments, now)
            }
            Value::Library(_)
            | Value::Site(_)
            | Value::Class(..)
            | Value::Tuple(_)
            | Value::Array(_)
            | Value::Map(_) => match (callee, strictly(arguments, now)) {
                (_, Err(halted)) => Ok(Run::halting(halted)),
                (Value::Site(_) | Value::Class(..), Ok((at, values))) => {
                    self.call_protected(callee, values, at)
                }
                (Value::Library(name), Ok((at, values))) => sites::call(name, values, at),
                (_, Ok((at, values))) => sites::call_method(callee, "apply", values, at),
            },
            _ => Ok(Run::raising(now, Value::OtherError)),
        }
    }

    /// The receiver comes first among the operands.
    pub(super) fn call_member<'a>(
        &mut self,
        name: &str,
        operands: &[Binding<'a>],
        now: Time,
    ) -> Outcome<Run<'a>> {
        let (Binding(at, receiver), arguments) = operands.split_first().unwrap();
        let now = now.max(*at);
        match receiver {
            None => Ok(Run::halting(now)),
            Some(record @ Value::Record(_)) if let Some(member) = sites::field(record, name)? => {
                self.call(&member, arguments, now)
            }
            Some(receiver) if !sites::has_method(receiver, name)? => Ok(Run::raising(now, Value::OtherError)),
            Some(receiver) => match strictly(arguments, now) {
                Ok((at, values)) => sites::call_method(receiver, name, values, at),
                Err(halted) => Ok(Run::halting(halted)),
            },
        }
    }

    /// What the first clause to match does; or if none does, what trying them did.
    pub(super) fn clauses<'a>(
        &mut self,
        clauses: &'a [Clause],
        arguments: &[Binding<'a>],
        scope: &Scope<'a>,
        mut now: Time,
    ) -> Outcome<Result<Run<'a>, Run<'a>>> {
        let mut run = Run::default();
        for clause in clauses {
            let (mut scope, mut patterns, mut inspected) = (scope.clone(), Vec::new(), Vec::new());
            let mut published = Vec::new();
            for (pattern, argument) in clause.patterns.iter().zip(arguments) {
                if pattern.only_names() {
                    scope = pattern
                        .names()
                        .into_iter()
                        .fold(scope, |scope, name| scope.with(name, argument.clone()));
                    published.extend(vec![argument; pattern.publications()]);
                } else {
                    patterns.push(pattern);
                    inspected.push(argument.clone());
                }
            }
            let found;
            (now, found) = match strictly(&inspected, now) {
                Ok((at, values)) => (at, self.matches_all(patterns, &values, &scope, at)?),
                Err(halted) => (halted, Vec::new()),
            };
            let (start, mut has_matched) = (now, false);
            for found in found {
                let scope = found.bind(&scope, start);
                let Binding(at, truth) = match &clause.guard {
                    Some(guard) => self.first(guard, &scope, start, &mut run)?,
                    None => Binding(start, Some(Value::boolean(true))),
                };
                now = now.max(at);
                match truth.map(|truth| truth.truth()) {
                    Some(Some(true)) => {
                        run.include(found.publications(at).beside(self.run(&clause.body, &scope, at)?));
                        published
                            .iter()
                            .for_each(|&argument| run.include(Run::waiting_for(argument.clone(), at)));
                        has_matched = true;
                    }
                    Some(None) => run.include(Run::raising(at, Value::OtherError)),
                    _ => {}
                }
            }
            if has_matched {
                return Ok(Ok(run));
            }
        }
        Ok(Err(run.beside(Run::halting(now))))
    }

    /// The caller gets the first value, and the rest of the work goes on without it.
    fn call_protected<'a>(
        &mut self,
        callee: &Value<'a>,
        values: Vec<Value<'a>>,
        now: Time,
    ) -> Outcome<Run<'a>> {
        let arguments: Vec<_> = values.iter().map(|value| Binding(now, Some(value.clone()))).collect();
        let inside = match callee {
            Value::Site(function) => self.call(function, &arguments, now)?,
            Value::Class(clause, scope) => {
                let found = self.matches_all(&clause.patterns, &values, scope, now)?.pop().ok_or(Unknown)?;
                self.instantiate(&clause.body, found.bind(scope, now), now)?
            }
            _ => unreachable!(),
        };
        let mut run = Run::default();
        let answer = self.prune(inside, &mut run)?;
        run.raised = run.raised.into_iter().map(|raised| Raised { is_protected: true, ..raised }).collect();
        Ok(run.beside(Run::waiting_for(answer, now)))
    }

    fn instantiate<'a>(&mut self, mut body: &'a Expr, mut scope: Scope<'a>, now: Time) -> Outcome<Run<'a>> {
        let mut run = Run::default();
        while let Expr::Val(pattern, parts) = body {
            (scope, body) = (self.val(pattern, &parts[0], &scope, now, &mut run)?, &parts[1]);
        }
        let Expr::Defs(defs, goal) = body else { return Err(Unknown) };
        matches!(**goal, Expr::Stop).then_some(()).ok_or(Unknown)?;
        let scope = scope.with_functions(defs);
        let mut method = |name: &str| Value::Site(Rc::new(self.variable(name, &scope, now).1.unwrap()));
        let methods = crate::generate::METHODS
            .iter()
            .flatten()
            .map(String::as_str)
            .filter(|name| defs.iter().any(|def| def.name == *name));
        Ok(run
            .beside(Run::publishing(now, Value::Record(methods.map(|name| (name, method(name))).collect()))))
    }
}
