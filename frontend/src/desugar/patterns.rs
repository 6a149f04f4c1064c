//! Patterns, as steps that test a value and take it apart.

use rustc_hash::FxHashMap;

use super::{Desugarer, Meaning};
use crate::core::*;
use crate::diagnostic::{Diagnostic, plural};
use crate::source::Span;
use crate::syntax::ast::{Expr, Ident, Path, Pattern, PatternKind};

/// What a match found: the value of each variable, or with no name, of a `!` pattern.
pub(super) type Bindings = Vec<(Option<Ident>, Atom)>;

impl Desugarer<'_> {
    /// Matches each pattern against its atom, which must be a value unless the pattern is lenient.
    pub(super) fn match_all(&mut self, pairs: Vec<(&Pattern, Atom)>, failure: &Failure) -> Bindings {
        let mut bindings = Vec::new();
        for (pattern, atom) in pairs {
            self.match_one(pattern, atom, failure, &mut bindings);
        }
        let mut seen = FxHashMap::default();
        for Ident { name, span } in bindings.iter().filter_map(|binding| binding.0.as_ref()) {
            if let Some(first) = seen.insert(name, *span) {
                let error = Diagnostic::error(*span, format!("`{name}` is bound twice in this pattern"));
                self.error(
                    error
                        .related(first, "first bound here")
                        .help("use another name, and compare the two in a guard"),
                );
            }
        }
        bindings
    }

    /// The match of a combinator or a `val`.
    pub(super) fn match_or_stop(&mut self, pattern: &Pattern, value: Atom, cause: Cause) -> Bindings {
        if pattern.is_lenient() {
            return self.match_all(vec![(pattern, value)], &Failure::Stop);
        }
        let failure = self.mismatch(cause, "", vec![value.clone()], pattern.span);
        if failure != Failure::Stop && self.may_match_repeatedly(pattern) {
            return self.match_repeatedly(vec![(pattern, value)], 0, None, failure);
        }
        self.match_all(vec![(pattern, value)], &failure)
    }

    /// Goes on once for each way that the patterns match and the guard holds, and fails only if there is
    /// none. The first `lenient_count` bindings are of arguments as they are.
    pub(super) fn match_repeatedly(
        &mut self,
        pairs: Vec<(&Pattern, Atom)>,
        lenient_count: usize,
        guard: Option<&Expr>,
        failure: Failure,
    ) -> Bindings {
        let mut bindings = Vec::new();
        let matches = self.block(|this| {
            bindings = this.match_all(pairs, &Failure::Stop);
            this.bind(bindings.clone());
            guard.into_iter().for_each(|guard| this.guard(guard, &Failure::Stop));
            let found = bindings[lenient_count..].iter().map(|binding| binding.1.clone());
            let padded = [Constant::SIGNAL; 2].map(Atom::from).into_iter().chain(found).collect();
            End::Publish(this.primitive(Primitive::Tuple, padded, Failure::Stop))
        });
        let no_match = End::Publish(Constant::SIGNAL.into()).into();
        let found = self.each(End::Otherwise(Box::new([matches, no_match]), Purpose::Recovering).into());
        self.require(Test::IsTuple(found.clone(), 2 + bindings.len() - lenient_count), failure);
        for (index, binding) in bindings[lenient_count..].iter_mut().enumerate() {
            binding.1 = self.operation(Operation::Field(found.clone(), 2 + index));
        }
        bindings
    }

    /// Brings the variables into scope, and returns what is to be published.
    pub(super) fn bind(&mut self, bindings: Bindings) -> Vec<Atom> {
        let mut published = Vec::new();
        for (name, atom) in bindings {
            match name {
                Some(ident) => self.names.local.bind(&ident.name, Meaning::Atom(atom)),
                None => published.push(atom),
            }
        }
        published
    }

    fn match_one(&mut self, pattern: &Pattern, value: Atom, failure: &Failure, bindings: &mut Bindings) {
        match &*pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Variable(name) => {
                bindings.push((Some(Ident { name: name.clone(), span: pattern.span }), value))
            }
            PatternKind::Typed(inner, _) => self.match_one(inner, value, failure, bindings),
            PatternKind::As(inner, name) => {
                self.match_one(inner, value.clone(), failure, bindings);
                bindings.push((Some(name.clone()), value));
            }
            PatternKind::Publish(inner) => {
                bindings.push((None, value.clone()));
                self.match_one(inner, value, failure, bindings);
            }
            PatternKind::Literal(literal) => match Constant::of(literal) {
                word @ Constant::Immediate(_) => self.require(Test::Is(value, word), failure.clone()),
                constant => self.require_equal(value, constant.into(), failure),
            },
            PatternKind::Equal(other) => {
                let other = self.variable(other);
                self.require_equal(value, other, failure);
            }
            PatternKind::Tuple(parts) => {
                self.require(Test::IsTuple(value.clone(), parts.len()), failure.clone());
                self.match_fields(parts, &value, 0, failure, bindings);
            }
            PatternKind::List(_) | PatternKind::Cons(..) => {
                let list = self.primitive(Primitive::ListView, vec![value], failure.quiet());
                self.match_list(pattern, list, failure, bindings);
            }
            PatternKind::Record(entries) => {
                if entries.is_empty() || self.caught != Some(pattern.span) {
                    self.require(Test::IsRecord(value.clone()), failure.clone());
                }
                for (key, part) in entries {
                    let entry = self.primitive(
                        Primitive::Entry,
                        vec![value.clone(), Constant::String(key.name.clone()).into()],
                        failure.clone(),
                    );
                    self.match_one(part, entry, failure, bindings);
                }
            }
            PatternKind::Call(name, parts) => self.match_call(name, parts, value, failure, bindings),
        }
    }

    fn require_equal(&mut self, value: Atom, other: Atom, failure: &Failure) {
        let same = self.primitive(Primitive::Equal, vec![value, other], failure.quiet());
        self.require(Test::Is(same, Constant::TRUE), failure.clone());
    }

    fn match_fields(
        &mut self,
        parts: &[Pattern],
        object: &Atom,
        first: usize,
        failure: &Failure,
        bindings: &mut Bindings,
    ) {
        for (index, part) in parts.iter().enumerate() {
            let field = self.operation(Operation::Field(object.clone(), first + index));
            self.match_one(part, field, failure, bindings);
        }
    }

    /// Matches against something that is either a true list or nothing like one.
    fn match_list(&mut self, pattern: &Pattern, mut list: Atom, failure: &Failure, bindings: &mut Bindings) {
        let (heads, rest) = match &*pattern.kind {
            PatternKind::List(items) => (&items[..], None),
            PatternKind::Cons(head, tail) => (std::slice::from_ref(head), Some(tail)),
            _ => return self.match_one(pattern, list, failure, bindings),
        };
        for head in heads {
            self.require(Test::IsCons(list.clone()), failure.clone());
            let element = self.operation(Operation::Head(list.clone()));
            self.match_one(head, element, failure, bindings);
            list = self.operation(Operation::Tail(list));
        }
        match rest {
            Some(rest) => self.match_list(rest, list, failure, bindings),
            None => self.require(Test::Is(list, Constant::NIL), failure.clone()),
        }
    }

    fn match_call(
        &mut self,
        name: &Path,
        parts: &[Pattern],
        value: Atom,
        failure: &Failure,
        bindings: &mut Bindings,
    ) {
        let callee = self.variable(name);
        if let Atom::Constant(constant @ Constant::Constructor(constructor)) = &callee {
            if constructor.arity != parts.len() {
                let fields = plural(constructor.arity, "field");
                self.error(Diagnostic::error(
                    name.span(),
                    format!("`{name}` has {fields}, but this pattern has {}", parts.len()),
                ));
            }
            self.require(Test::IsVariant(value.clone(), constant.clone()), failure.clone());
            return self.match_fields(parts, &value, 1, failure, bindings);
        }
        let call = Call {
            callee,
            member: Some("unapply".into()),
            arguments: vec![value],
            at: self.location(name.span()),
        };
        let result = self.each(End::Call(call).into());
        match parts {
            [] => {}
            [only] => self.match_one(only, result, failure, bindings),
            _ => {
                self.require(Test::IsTuple(result.clone(), parts.len()), failure.clone());
                self.match_fields(parts, &result, 0, failure, bindings);
            }
        }
    }

    /// Whether a pattern calls an `unapply`, and so may match any number of times.
    pub(super) fn may_match_repeatedly(&self, pattern: &Pattern) -> bool {
        let is_constructor = |name: &Path| {
            matches!(self.names.find(name), Some(Meaning::Atom(Atom::Constant(Constant::Constructor(_)))))
        };
        matches!(&*pattern.kind, PatternKind::Call(name, _) if !is_constructor(name))
            || pattern.parts().into_iter().any(|part| self.may_match_repeatedly(part))
    }

    /// Publishes what a match found as one value.
    pub(super) fn pack(&mut self, bindings: &Bindings) -> End {
        let values = bindings.iter().map(|binding| binding.1.clone()).collect();
        End::Publish(self.primitive(Primitive::Bundle, values, Failure::Stop))
    }

    /// `val pattern = producer`. Returns what is to be published.
    pub(super) fn val(&mut self, pattern: Option<&Pattern>, producer: &Expr, cause: Cause) -> Vec<Atom> {
        let usage = if self.is_library_level(producer.span) { Usage::Library } else { Usage::Any };
        self.warn_if_offer(producer);
        let mut bindings = Vec::new();
        let block = self.block(|this| match pattern {
            Some(pattern) if !pattern.is_lenient() => {
                let block = this.block_of(producer);
                let value = this.each(block);
                bindings = this.match_or_stop(pattern, value, cause);
                this.pack(&bindings)
            }
            _ => this.expression(producer),
        });
        let name = pattern.and_then(|pattern| match &*pattern.untyped().kind {
            PatternKind::Variable(name) => Some(name.clone()),
            _ => None,
        });
        let whole = self.prune(name, block, usage);
        if let Some(pattern) = pattern.filter(|pattern| pattern.is_lenient()) {
            bindings = self.match_all(vec![(pattern, whole)], &Failure::Stop);
        } else if let [(_, only)] = &mut bindings[..] {
            *only = whole;
        } else {
            for (index, (name, atom)) in bindings.iter_mut().enumerate() {
                let arguments = vec![whole.clone(), Constant::Small(index as i64).into()];
                let part = self
                    .block(|this| End::Publish(this.primitive(Primitive::Project, arguments, Failure::Stop)));
                *atom = self.prune(name.as_ref().map(|ident| ident.name.clone()), part, usage);
            }
        }
        self.bind(bindings)
    }

    /// Whether a declaration here is one of the library's own, rather than local to a function.
    pub(super) fn is_library_level(&self, span: Span) -> bool {
        self.caller.is_none() && self.sources.is_library(span)
    }
}

/// Without the names and types that it is given.
pub(super) fn innermost(pattern: &Pattern) -> &Pattern {
    match &*pattern.kind {
        PatternKind::Typed(inner, _) | PatternKind::As(inner, _) | PatternKind::Publish(inner) => {
            innermost(inner)
        }
        _ => pattern,
    }
}
