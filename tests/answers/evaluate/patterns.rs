//! Matching a value against a pattern.

use super::value::{Binding, Scope, Time, Value};
use super::{Evaluator, Outcome, Run};
use crate::program::Pattern;

/// One way that a pattern matches: the value of each variable, or with no name, of a `!` pattern.
#[derive(Clone, Default)]
pub struct Match<'a>(Vec<(Option<&'a str>, Value<'a>)>);

impl<'a> Match<'a> {
    pub fn bind(&self, scope: &Scope<'a>, at: Time) -> Scope<'a> {
        let named = self.0.iter().filter_map(|(name, value)| Some(((*name)?, value.clone())));
        named.fold(scope.clone(), |scope, (name, value)| scope.with(name, Binding(at, Some(value))))
    }

    pub(super) fn publications(&self, at: Time) -> Run<'a> {
        let unnamed = self.0.iter().filter(|(name, _)| name.is_none());
        Run { published: unnamed.map(|(_, value)| (at, value.clone())).collect(), ..Run::halting(at) }
    }

    /// In the order of [`Pattern::names`].
    pub fn values(&self, pattern: &Pattern) -> Vec<Value<'a>> {
        let value = |name: &String| self.0.iter().find(|found| found.0 == Some(name)).unwrap().1.clone();
        pattern.names().into_iter().map(value).collect()
    }
}

impl Evaluator {
    pub(super) fn matches_all<'a>(
        &mut self,
        patterns: impl IntoIterator<Item = &'a Pattern>,
        values: &[Value<'a>],
        scope: &Scope<'a>,
        now: Time,
    ) -> Outcome<Vec<Match<'a>>> {
        let patterns: Vec<_> = patterns.into_iter().collect();
        let mut found = if patterns.len() == values.len() { vec![Match::default()] } else { Vec::new() };
        for (pattern, value) in patterns.into_iter().zip(values) {
            let more = self.matches(pattern, value, scope, now)?;
            found = found
                .iter()
                .flat_map(|old| more.iter().map(|new| Match([&old.0[..], &new.0].concat())))
                .collect();
        }
        Ok(found)
    }

    pub(super) fn matches<'a>(
        &mut self,
        pattern: &'a Pattern,
        value: &Value<'a>,
        scope: &Scope<'a>,
        now: Time,
    ) -> Outcome<Vec<Match<'a>>> {
        let only_if = |holds: bool| vec![Match::default(); usize::from(holds)];
        let (name, mut found) = match (pattern, value) {
            (Pattern::Var(name), _) => (Some(&**name), only_if(true)),
            (Pattern::As(inner, name), _) => (Some(&**name), self.matches(inner, value, scope, now)?),
            (Pattern::Publish(inner), _) => (None, self.matches(inner, value, scope, now)?),
            (Pattern::Wildcard, _) | (Pattern::Call("Arithmetic", _), Value::DivisionByZero) => {
                return Ok(only_if(true));
            }
            (Pattern::Literal(literal), _) => return Ok(only_if(value.same(&Value::of(literal))?)),
            (Pattern::Equal(name), _) => {
                let Binding(at, other) = scope.get(name);
                self.has_guessed_a_time |= at > now;
                return Ok(only_if(other.map_or(Ok(false), |other| super::sites::equal(value, &other))?));
            }
            (Pattern::Tuple(parts), Value::Tuple(values)) => {
                return self.matches_all(parts, values, scope, now);
            }
            (Pattern::List(parts), _) if let Some(items) = value.items() => {
                return self.matches_all(parts, &items, scope, now);
            }
            (Pattern::Cons(parts), _) if let Some([head, tail @ ..]) = value.items().as_deref() => {
                return self.matches_all(&**parts, &[head.clone(), Value::List(tail.to_vec())], scope, now);
            }
            (Pattern::Record(wanted), Value::Record(entries)) => {
                let entry = |key: &str| Some(entries.iter().find(|entry| entry.0 == key)?.1.clone());
                let values: Vec<_> = wanted.iter().filter_map(|(key, _)| entry(key)).collect();
                return self.matches_all(pattern.parts(), &values, scope, now);
            }
            (Pattern::Call("Each", parts), _) => {
                let items = value.items().unwrap_or_default();
                let each: Outcome<Vec<_>> =
                    items.iter().map(|item| self.matches(&parts[0], item, scope, now)).collect();
                return Ok(each?.concat());
            }
            (Pattern::Call(wanted, parts), Value::Variant(name, values)) if wanted == name => {
                return self.matches_all(parts, values, scope, now);
            }
            _ => return Ok(Vec::new()),
        };
        found.iter_mut().for_each(|found| found.0.push((name, value.clone())));
        Ok(found)
    }
}
