//! The types of the variables in patterns.

use super::relations::{is_subtype, specialise};
use super::ty::{Shape, Ty};
use super::{Checker, Meaning};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Expr, Ident, Pattern, PatternKind};

impl Checker<'_> {
    /// The type that a pattern's annotations give it as a whole.
    pub(super) fn stated_type(&mut self, pattern: &Pattern) -> Option<Ty> {
        match &*pattern.kind {
            PatternKind::Typed(_, stated) => Some(self.resolve(stated)),
            PatternKind::As(inner, _) | PatternKind::Publish(inner) => self.stated_type(inner),
            PatternKind::Tuple(parts) => parts
                .iter()
                .map(|part| self.stated_type(part))
                .collect::<Option<_>>()
                .map(|parts| Shape::Tuple(parts).into()),
            _ => None,
        }
    }

    /// Matches a pattern against what `producer` publishes. Returns the type of what `!` publishes.
    pub(super) fn bind_publications(&mut self, pattern: Option<&Pattern>, producer: &Expr) -> Ty {
        let stated = pattern.and_then(|pattern| self.stated_type(pattern));
        let found = self.infer(producer, stated.as_ref());
        pattern.map_or_else(Ty::bot, |pattern| self.bind_pattern(pattern, &found))
    }

    fn bind_each<'p>(&mut self, pairs: impl IntoIterator<Item = (&'p Pattern, Ty)>) -> Ty {
        pairs
            .into_iter()
            .fold(Ty::bot(), |sum, (pattern, part)| (self.join)(&sum, &self.bind_pattern(pattern, &part)))
    }

    fn mismatch(&mut self, pattern: &Pattern, wanted: &str, found: &Ty) -> Ty {
        if found.allows_anything() {
            found.clone()
        } else {
            self.error(Diagnostic::error(
                pattern.span,
                format!("this pattern matches {wanted}, but the value is {found}"),
            ))
        }
    }

    /// Returns the type of what `!` patterns within it publish.
    pub(super) fn bind_pattern(&mut self, pattern: &Pattern, found: &Ty) -> Ty {
        match &*pattern.kind {
            PatternKind::Wildcard | PatternKind::Equal(_) => Ty::bot(),
            PatternKind::Variable(name) => {
                self.see(pattern.span, found);
                self.values.local.bind(name, Meaning::Typed(found.clone()));
                Ty::bot()
            }
            PatternKind::As(inner, name) => {
                self.values.local.bind(&name.name, Meaning::Typed(found.clone()));
                self.bind_pattern(inner, found)
            }
            PatternKind::Publish(inner) => (self.join)(found, &self.bind_pattern(inner, found)),
            PatternKind::Typed(inner, stated) => {
                let stated = self.resolve(stated);
                self.expect(found, &stated, pattern.span);
                self.bind_pattern(inner, if self.is_gradual && !found.is_dynamic() { found } else { &stated })
            }
            PatternKind::Literal(literal) => {
                let own = self.literal(literal);
                let may_match =
                    is_subtype(&own, found) || is_subtype(found, &own) || matches!(own.shape(), Shape::Null);
                if may_match { Ty::bot() } else { self.mismatch(pattern, &own.to_string(), found) }
            }
            PatternKind::Tuple(parts) => self.bind_tuple(pattern, parts, found),
            PatternKind::List(items) => {
                let element = self.element_type(pattern, found);
                self.bind_each(items.iter().map(|item| (item, element.clone())))
            }
            PatternKind::Cons(head, tail) => {
                let element = self.element_type(pattern, found);
                self.bind_each([
                    (tail, self.builtin("List", std::slice::from_ref(&element))),
                    (head, element),
                ])
            }
            PatternKind::Record(entries) => {
                let mut entry = |key: &Ident| match found.shape() {
                    Shape::Record(own) if own.contains_key(&key.name) => own[&key.name].clone(),
                    _ => self.mismatch(pattern, &format!("a record with the key `{}`", key.name), found),
                };
                let pairs: Vec<_> = entries.iter().map(|(key, part)| (part, entry(key))).collect();
                self.bind_each(pairs)
            }
            PatternKind::Call(name, parts) => {
                let matcher = self.variable(name);
                let unapply = self.member(&matcher, &Ident { name: "unapply".into(), span: name.span() });
                let applied =
                    |each: &Ty| specialise(each.as_signature()?, std::slice::from_ref(found), &Ty::top());
                let result = match unapply.signatures().iter().find_map(applied) {
                    Some(signature) => signature.result,
                    None if unapply.allows_anything() => unapply,
                    None => self.mismatch(pattern, &format!("what `{name}` makes"), found),
                };
                match &parts[..] {
                    [] => Ty::bot(),
                    [only] => self.bind_pattern(only, &result),
                    _ => self.bind_tuple(pattern, parts, &result),
                }
            }
        }
    }

    fn bind_tuple(&mut self, pattern: &Pattern, parts: &[Pattern], found: &Ty) -> Ty {
        let types = match found.shape() {
            Shape::Tuple(types) if types.len() == parts.len() => types.clone(),
            _ => vec![self.mismatch(pattern, &format!("a tuple of {}", parts.len()), found); parts.len()],
        };
        self.bind_each(parts.iter().zip(types))
    }

    fn element_type(&mut self, pattern: &Pattern, found: &Ty) -> Ty {
        found
            .find(&|each| each.arguments_of("List")?.first().cloned())
            .unwrap_or_else(|| self.mismatch(pattern, "a list", found))
    }
}
