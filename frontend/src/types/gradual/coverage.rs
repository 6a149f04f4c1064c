//! A function over a datatype that leaves out a constructor.
//!
//! Each *place* in the arguments is looked at alone, with the clauses that reach it. So `zip(Nil(), Nil())` with
//! `zip(Cons(…), Cons(…))` passes: it leaves out a combination, which may be meant, but no constructor.

use std::rc::Rc;

use indexmap::IndexMap;

use crate::core::Name;
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Definition, Pattern, PatternKind};
use crate::types::{Checker, Datatype, Meaning};

/// The way from a place to one inside it.
#[derive(PartialEq, Eq, Hash)]
enum Step<'p> {
    Slot(&'p Name, usize),
    Part { of: usize, index: usize },
    Key(&'p Name),
    Element,
}

fn bare(pattern: &Pattern) -> &Pattern {
    match &*pattern.kind {
        PatternKind::Typed(inner, _) | PatternKind::As(inner, _) | PatternKind::Publish(inner) => bare(inner),
        _ => pattern,
    }
}

impl Checker<'_> {
    pub(super) fn check_coverage(&mut self, Definition { name, clauses, .. }: &Definition) {
        let place = |index: usize| {
            clauses.iter().map(|clause| clause.2.parameters.get(index)).collect::<Option<Vec<_>>>()
        };
        let Some(missing) = (0..).map_while(place).find_map(|patterns| self.left_out(&patterns)) else {
            return;
        };
        let blanks = vec!["_"; clauses[0].2.parameters.len()].join(", ");
        let help = format!(
            "add one, or say that it is meant with a last clause of `def {}({blanks}) = stop`",
            name.name
        );
        self.doubt(
            Diagnostic::warning(name.span, format!("`{}` has no clause for {missing}", name.name)).help(help),
        );
    }

    /// The constructors that none of the patterns at a place names, there or further in.
    fn left_out(&self, patterns: &[&Pattern]) -> Option<String> {
        let (mut named, mut datatype) = (Vec::new(), None::<&Rc<Datatype>>);
        let (mut inner, mut records) = (IndexMap::<Step, Vec<&Pattern>>::new(), 0);
        let mut reach = |step, pattern| inner.entry(step).or_default().push(pattern);
        for pattern in patterns {
            match &*bare(pattern).kind {
                PatternKind::Call(path, slots) => {
                    let Meaning::Constructor(_, own) = self.values.find(path)? else { return None };
                    if !Rc::ptr_eq(datatype.get_or_insert(own), own) {
                        return None;
                    }
                    named.push(&path.name.name);
                    slots
                        .iter()
                        .enumerate()
                        .for_each(|(index, slot)| reach(Step::Slot(&path.name.name, index), slot));
                }
                PatternKind::Tuple(parts) => parts
                    .iter()
                    .enumerate()
                    .for_each(|(index, part)| reach(Step::Part { of: parts.len(), index }, part)),
                PatternKind::Record(entries) => {
                    records += 1;
                    entries.iter().for_each(|(key, entry)| reach(Step::Key(&key.name), entry));
                }
                PatternKind::Cons(head, _) => reach(Step::Element, head),
                PatternKind::List(items) => {
                    items.iter().take(1).for_each(|first| reach(Step::Element, first))
                }
                PatternKind::Literal(_) => {}
                _ => return None,
            }
        }
        named.sort();
        let absent = datatype
            .iter()
            .flat_map(|all| all.iter())
            .filter(|(name, _)| named.binary_search(&name).is_err());
        let absent: Vec<_> =
            absent.map(|(name, slots)| format!("`{name}({})`", vec!["_"; *slots].join(", "))).collect();
        if !absent.is_empty() {
            return Some(absent.join(" or "));
        }
        // A record's pattern that does not name a key takes anything there.
        inner.retain(|step, patterns| !matches!(step, Step::Key(_)) || patterns.len() == records);
        inner.iter().find_map(|(step, patterns)| match step {
            Step::Slot(outer, _) => Some(format!("{} in `{outer}`", self.left_out(patterns)?)),
            _ => self.left_out(patterns),
        })
    }
}
