//! Expressions. Each appends steps to the current block and returns how the block ends.

use indexmap::IndexMap;

use super::{Callable, Desugarer, Meaning, lints};
use crate::core::*;
use crate::diagnostic::{Diagnostic, arity_message};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Literal, Path, Pattern};
use crate::syntax::habits;
use crate::syntax::program::is_private;

impl Desugarer<'_> {
    pub(super) fn expression(&mut self, expression: &Expr) -> End {
        let span = expression.span;
        if let Some(path) = self.names.path(expression) {
            let atom = self.variable(&path);
            return self.publish(atom);
        }
        match &*expression.kind {
            ExprKind::Stop => End::Stop,
            ExprKind::Literal(literal) => End::Publish(self.literal(literal, span)),
            ExprKind::Variable(_) => unreachable!("it is a path"),
            ExprKind::Tuple(items) => self.site_call(Primitive::Tuple.site(), &[], items, span),
            ExprKind::List(items) if items.is_empty() => End::Publish(Constant::NIL.into()),
            ExprKind::List(items) => self.site_call(Primitive::List.site(), &[], items, span),
            ExprKind::Record(entries) => {
                self.record(entries.iter().map(|(key, value)| (&key.name, value)), span)
            }
            ExprKind::Call { callee, arguments, .. } => self.call(callee, arguments),
            ExprKind::Member(receiver, member) => {
                self.check_not_hidden(receiver);
                let mut call = self.prepare(Primitive::Member.site(), &[], [receiver], member.span);
                call.arguments.push(Constant::String(member.name.clone()).into());
                End::Publish(self.await_call(call, Failure::Stop))
            }
            ExprKind::Parallel(branches) => {
                End::Parallel(branches.iter().map(|branch| self.block_of(branch)).collect())
            }
            ExprKind::Otherwise(left, right) => {
                self.warn_if_sure_to_publish(left);
                let purpose = if self.sources.is_library(span) { self.purpose } else { Purpose::Recovering };
                End::Otherwise(Box::new([self.block_of(left), self.block_of(right)]), purpose)
            }
            ExprKind::Sequence(left, pattern, right) => self.sequence(left, pattern.as_ref(), right),
            ExprKind::Prune(left, pattern, right) => {
                let published = self.val(pattern.as_ref(), right, Cause::Pattern);
                self.publishing(published, |this| this.expression(left))
            }
            ExprKind::If(test, then, otherwise) => {
                let call = self.prepare(Primitive::Condition.named("if"), &[], [test], test.span);
                let truth = self.await_call(call, Failure::Stop);
                let holds = Test::Is(truth, Constant::TRUE);
                let Some(otherwise) = otherwise else {
                    let failure = self.mismatch(Cause::Condition, "", Vec::new(), span);
                    self.require(holds, failure);
                    return self.expression(then);
                };
                End::If(holds, Box::new([self.block_of(then), self.block_of(otherwise)]))
            }
            ExprKind::Lambda(clause) => {
                let function = self.lambda(clause, span);
                self.publish(function)
            }
            ExprKind::Declare(declarations, body) => {
                let published = self.declarations(declarations);
                self.publishing(published, |this| this.expression(body))
            }
            ExprKind::Ascription(inner, _) | ExprKind::Assertion(inner, _) => self.expression(inner),
            ExprKind::Throw(thrown) => {
                let producer = self.block_of(thrown);
                let call =
                    SiteCall::new(Primitive::Throw.site(), vec![self.each(producer)], self.location(span));
                self.await_call(call, Failure::Stop);
                End::Stop
            }
            ExprKind::Try(body, handlers) => {
                let arguments = vec![self.thunk("try", body), self.handler(handlers)];
                self.plain_call(Constant::Site(Primitive::Attempt.named("try")).into(), arguments, span)
            }
        }
    }

    /// Ends the block with `body`, beside the values of `!` patterns.
    pub(super) fn publishing(&mut self, published: Vec<Atom>, body: impl FnOnce(&mut Self) -> End) -> End {
        if published.is_empty() {
            return body(self);
        }
        let mut branches: Vec<_> =
            published.into_iter().map(|atom| self.block(|this| this.publish(atom))).collect();
        branches.push(self.block(body));
        End::Parallel(branches)
    }

    fn sequence(&mut self, left: &Expr, pattern: Option<&Pattern>, right: &Expr) -> End {
        if let ExprKind::Call { callee, arguments, .. } = &*left.kind
            && let (Some(Constant::Site(site)), [order], None) =
                (self.constant_named(callee), &arguments[..], pattern)
            && site.is(Primitive::VirtualClock)
        {
            let arguments = vec![self.argument(order, Usage::Any), self.thunk("Vclock", right)];
            return self.plain_call(Constant::Site(site).into(), arguments, callee.span);
        }
        if let Some(name) =
            lints::compared_in_vain(left).filter(|_| pattern.is_none() && !self.sources.is_library(left.span))
        {
            let warning =
                Diagnostic::warning(left.span, "`=` compares, and `>>` goes on whatever the answer");
            let help = format!(
                "to change a `Ref`, write `{name} := …`; to go on only if they are equal, `Ift({name} = …)`"
            );
            self.diagnostics.push(warning.help(help));
        }
        let producer = self.block_of(left);
        let value = self.each(producer);
        let bindings =
            pattern.map(|pattern| self.match_or_stop(pattern, value, Cause::Pattern)).unwrap_or_default();
        let published = self.bind(bindings);
        self.publishing(published, |this| this.expression(right))
    }

    fn meaning_of(&self, expression: &Expr) -> Option<&Meaning> {
        let path = self.names.path(expression)?;
        self.names.find(&path).filter(|_| path.module.is_none() || !is_private(&path.name.name))
    }

    fn constant_named(&self, expression: &Expr) -> Option<Constant> {
        match self.meaning_of(expression)? {
            Meaning::Atom(atom) => atom.constant().cloned(),
            Meaning::Function(_) => None,
        }
    }

    pub(super) fn variable(&mut self, path: &Path) -> Atom {
        match self.resolve(path) {
            Meaning::Atom(Atom::Constant(Constant::Site(site))) if site.is(Primitive::VirtualClock) => {
                self.error(Diagnostic::error(
                    path.span(),
                    format!("`{path}` can only be used as in `{path}(order) >> expression`"),
                ));
                Constant::SIGNAL.into()
            }
            Meaning::Atom(atom) => atom,
            Meaning::Function(callable) => self.function_value(&callable, path.span()),
        }
    }

    /// A function has no members, so one that is given one was taken for the module of its name.
    fn check_not_hidden(&mut self, receiver: &Expr) {
        if let Some(Path { module: None, name }) = self.names.path(receiver)
            && let (Some(import), Some(Meaning::Function(_))) =
                (self.names.import_named(&name), self.meaning_of(receiver))
        {
            let error = Diagnostic::error(
                name.span,
                format!("the function `{}` hides the module of that name", name.name),
            );
            self.error(error.related(import.source.span, "give this another name, with `as`"));
        }
    }

    /// An atom for the first publication of `expression`.
    pub(super) fn argument(&mut self, expression: &Expr, usage: Usage) -> Atom {
        match &*expression.kind {
            _ if let Some(path) = self.names.path(expression) => self.variable(&path),
            ExprKind::Literal(literal) => self.literal(literal, expression.span),
            ExprKind::Ascription(inner, _) | ExprKind::Assertion(inner, _) => self.argument(inner, usage),
            _ => {
                self.warn_if_offer(expression);
                let producer = self.block_of(expression);
                self.prune(None, producer, usage)
            }
        }
    }

    /// Adds an argument to a site call that is about to be awaited.
    fn add_operand(&mut self, call: &mut SiteCall, expression: &Expr) {
        let (index, before) = (call.arguments.len(), self.steps.len());
        call.arguments.push(self.argument(expression, if index < 64 { Usage::Operand } else { Usage::Any }));
        if matches!(self.steps[before..], [Step::Prune { usage: Usage::Operand, .. }]) {
            call.operands |= 1 << index;
        }
    }

    fn prepare<'e>(
        &mut self,
        site: Site,
        first: &[Atom],
        operands: impl IntoIterator<Item = &'e Expr>,
        span: Span,
    ) -> SiteCall {
        let mut call = SiteCall::new(site, first.to_vec(), self.location(span));
        operands.into_iter().for_each(|operand| self.add_operand(&mut call, operand));
        call
    }

    fn site_call(&mut self, site: Site, first: &[Atom], operands: &[Expr], span: Span) -> End {
        let call = self.prepare(site, first, operands, span);
        End::Publish(self.await_call(call, Failure::Stop))
    }

    /// Every value is computed, even one whose key is given again.
    fn record<'e>(&mut self, entries: impl Iterator<Item = (&'e Name, &'e Expr)>, span: Span) -> End {
        let mut call = self.prepare(Primitive::Record.site(), &[], [], span);
        let mut positions = IndexMap::new();
        for (key, value) in entries {
            call.arguments.push(Constant::String(key.clone()).into());
            positions.insert(key, call.arguments.len());
            self.add_operand(&mut call, value);
        }
        if 2 * positions.len() < call.arguments.len() {
            let kept =
                positions.values().flat_map(|&value| call.arguments[value - 1..=value].to_vec()).collect();
            self.await_call(SiteCall { site: Primitive::ForceAll.site(), ..call }, Failure::Stop);
            return End::Publish(self.primitive(Primitive::Record, kept, Failure::Stop));
        }
        End::Publish(self.await_call(call, Failure::Stop))
    }

    pub(super) fn plain_call(&mut self, callee: Atom, arguments: Vec<Atom>, span: Span) -> End {
        End::Call(Call { callee, member: None, arguments, at: self.location(span) })
    }

    fn lenient_arguments(&mut self, arguments: &[Expr]) -> Vec<Atom> {
        arguments.iter().map(|argument| self.argument(argument, Usage::Any)).collect()
    }

    fn member_call(&mut self, receiver: &Expr, member: &str, arguments: &[Expr], span: Span) -> End {
        self.check_not_hidden(receiver);
        let (callee, arguments) =
            (self.argument(receiver, Usage::Operand), self.lenient_arguments(arguments));
        End::Call(Call { callee, member: Some(member.into()), arguments, at: self.location(span) })
    }

    fn call(&mut self, callee: &Expr, arguments: &[Expr]) -> End {
        let span = callee.span;
        match (self.constant_named(callee), &*callee.kind) {
            (Some(Constant::Site(site)), _) if site.effect != Effect::Control => {
                if let Some(arities) =
                    self.arities.get(&site).filter(|arities| !arities.contains(&arguments.len()))
                {
                    self.warn_arity(&site.name, &arities.clone(), arguments, span);
                }
                return self.site_call(site, &[], arguments, span);
            }
            (Some(Constant::Constructor(constructor)), _) if constructor.arity == arguments.len() => {
                let first = [Constant::Constructor(constructor).into()];
                return self.site_call(Primitive::Variant.site(), &first, arguments, span);
            }
            (Some(Constant::Constructor(constructor)), _) => {
                self.warn_arity(&constructor.name, &[constructor.arity], arguments, span)
            }
            _ if let Some(Meaning::Function(callable)) = self.meaning_of(callee).cloned() => {
                match callable.forms.iter().find(|(arity, _)| *arity == arguments.len()) {
                    Some(&(_, var)) => return self.function_call(&callable, var, arguments, span),
                    None => {
                        let arities: Vec<_> = callable.forms.iter().map(|(arity, _)| *arity).collect();
                        self.warn_arity(&callable.name, &arities, arguments, span)
                    }
                }
            }
            (_, ExprKind::Member(receiver, member)) if self.names.path(callee).is_none() => {
                return self.member_call(receiver, &member.name, arguments, member.span);
            }
            _ => {}
        }
        let (callee, arguments) = (self.argument(callee, Usage::Operand), self.lenient_arguments(arguments));
        self.plain_call(callee, arguments, span)
    }

    fn function_call(&mut self, callable: &Callable, form: Var, arguments: &[Expr], span: Span) -> End {
        let sugar = [("?", "read"), (":=", "write")].into_iter().find(|sugar| sugar.0 == &*callable.name);
        if let Some((_, member)) = sugar.filter(|_| callable.takes_position) {
            return self.member_call(&arguments[0], member, &arguments[1..], span);
        }
        let mut arguments = self.lenient_arguments(arguments);
        arguments.extend(callable.takes_position.then(|| self.location(span)));
        self.plain_call(form.into(), arguments, span)
    }

    fn warn_arity(&mut self, name: &str, arities: &[usize], arguments: &[Expr], span: Span) {
        let message = arity_message(&format!("`{name}`"), arities, arguments.len());
        let is_printing = matches!(name, "Print" | "Println") && arguments.len() > 1;
        let help = if is_printing {
            "this call will fail when it runs; join the parts with `+`"
        } else {
            "this call will fail when it runs"
        };
        self.diagnostics.push(Diagnostic::warning(span, message).help(help));
    }

    fn literal(&mut self, literal: &Literal, span: Span) -> Atom {
        if let Literal::String(text) = literal
            && let Some(name) = lints::interpolated(text, |name| self.names.local.get(name).is_some())
            && !self.sources.is_library(span)
        {
            let message = format!("strings are not interpolated, so `{name}` is not put into this one");
            self.diagnostics.push(Diagnostic::warning(span, message).help(habits::INTERPOLATION));
        }
        Constant::of(literal).into()
    }

    /// For the right side of a pruning.
    pub(super) fn warn_if_offer(&mut self, pruned: &Expr) {
        if let ExprKind::Call { callee, .. } = &*pruned.kind
            && matches!(self.meaning_of(callee), Some(Meaning::Function(it)) if it.takes_position && &*it.name == "Offer")
        {
            let message =
                "this offer is killed as soon as it is serving, since only its first value is wanted";
            let help = "write `Offer(…) >> …`, and put several side by side with `|`";
            self.diagnostics.push(Diagnostic::warning(pruned.span, message).help(help));
        }
    }

    /// For the left side of `;`, which other languages take for the end of a statement.
    fn warn_if_sure_to_publish(&mut self, left: &Expr) {
        if let ExprKind::Call { callee, arguments, .. } = &*left.kind
            && let Some(Constant::Site(site)) = self.constant_named(callee)
            && (site.symbol.starts_with("print") || &*site.symbol == "sleep")
            && arguments.iter().all(|argument| matches!(&*argument.kind, ExprKind::Literal(_)))
        {
            let message = "this always publishes, so what follows the `;` never runs";
            let help = "`;` means `otherwise`; write `>>` to do one thing after another";
            self.diagnostics.push(Diagnostic::warning(left.span, message).help(help));
        }
    }
}
