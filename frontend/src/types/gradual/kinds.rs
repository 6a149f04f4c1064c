//! What is known of a value that is one of two, and which values can never be what a parameter takes.

use std::rc::Rc;

use crate::diagnostic::plural;
use crate::types::Checker;
use crate::types::ty::{Shape, Ty};

/// Whether it says what a value is, and so what the value is not.
pub fn is_known(found: &Ty) -> bool {
    match found.shape() {
        Shape::Top | Shape::Bot | Shape::Dynamic | Shape::Null | Shape::Variable(_) => false,
        Shape::All(parts) => parts.iter().all(is_known),
        _ => true,
    }
}

fn is_named(found: &Ty, names: &[&str]) -> bool {
    names.iter().any(|name| found.arguments_of(name).is_some())
}

pub fn is_number(found: &Ty) -> bool {
    is_named(found, &["Integer", "Number"])
}

/// Data that no object of the program's can stand in for, and that cannot be called.
pub fn is_plain(found: &Ty) -> bool {
    is_named(found, &["Integer", "Number", "String", "Boolean", "Signal", "List"])
}

pub fn agree(a: &Ty, b: &Ty) -> Ty {
    let pairwise = |a: &[Ty], b: &[Ty]| a.iter().zip(b).map(|(a, b)| agree(a, b)).collect();
    match (a.shape(), b.shape()) {
        _ if a.is_same_object(b) => a.clone(),
        (Shape::Bot, _) => b.clone(),
        (_, Shape::Bot) => a.clone(),
        _ if is_number(a) && is_number(b) => if is_named(a, &["Number"]) { a } else { b }.clone(),
        (Shape::Nominal(nominal, a), Shape::Nominal(other, b)) if Rc::ptr_eq(nominal, other) => {
            Shape::Nominal(nominal.clone(), pairwise(a, b)).into()
        }
        (Shape::Tuple(a), Shape::Tuple(b)) if a.len() == b.len() => Shape::Tuple(pairwise(a, b)).into(),
        (Shape::Record(a), Shape::Record(b))
            if a.len() == b.len() && a.keys().all(|key| b.contains_key(key)) =>
        {
            Ty::record(a.iter().map(|(key, entry)| (key.clone(), agree(entry, &b[key]))))
        }
        _ => Ty::dynamic(),
    }
}

/// As a message calls it: `a list of strings`.
pub fn describe(found: &Ty) -> String {
    match found.shape() {
        _ if is_number(found) => "a number".into(),
        _ if let Some([element]) = found.arguments_of("List") => match element.shape() {
            _ if is_number(element) => "a list of numbers".into(),
            _ if is_named(element, &["String"]) => "a list of strings".into(),
            _ if is_known(element) => format!("a list in which each is {}", describe(element)),
            _ => "a list".into(),
        },
        Shape::Nominal(nominal, _) if is_plain(found) => format!("a {}", nominal.name.to_lowercase()),
        Shape::Nominal(nominal, _) => {
            format!(
                "{} `{}`",
                if nominal.name.starts_with(['A', 'E', 'I', 'O', 'U']) { "an" } else { "a" },
                nominal.name
            )
        }
        Shape::Tuple(parts) => format!("a tuple of {}", parts.len()),
        Shape::Record(entries) if entries.is_empty() => "a record".into(),
        Shape::Record(entries) => {
            let keys: Vec<_> = entries.keys().take(6).map(|key| format!("`{key}`")).collect();
            format!(
                "a record or object with {}{}",
                keys.join(", "),
                if entries.len() > keys.len() { " and more" } else { "" }
            )
        }
        Shape::Function(own) if own.arguments.iter().any(|each| each.arguments_of("Many").is_some()) => {
            "a function".into()
        }
        Shape::Function(own) => format!("a function of {}", plural(own.arguments.len(), "argument")),
        Shape::All(parts) if is_known(found) && parts[0].as_signature().is_some() => "a function".into(),
        Shape::All(parts) => describe(&parts[0]),
        _ => "any value".into(),
    }
}

fn descends_from(found: &Ty, ancestor: &Ty) -> bool {
    let is_it = |each: &Ty| matches!((each.shape(), ancestor.shape()), (Shape::Nominal(a, _), Shape::Nominal(b, _)) if Rc::ptr_eq(a, b));
    found.find(&|each| is_it(each).then_some(())).is_some()
}

/// Whether calling it is sure to fail, whatever it is given.
pub fn cannot_be_called(found: &Ty) -> bool {
    is_known(found)
        && found.member("apply").is_none()
        && found.signatures().is_empty()
        && !matches!(found.shape(), Shape::Tuple(_))
        && !is_named(found, &["Dictionary"])
}

impl Checker<'_> {
    pub(super) fn conflicts(&self, found: &Ty, accepted: &Ty) -> bool {
        match (found.shape(), accepted.shape()) {
            _ if !is_known(found) => false,
            (_, Shape::Top | Shape::Bot | Shape::Dynamic | Shape::Null | Shape::Variable(_)) => false,
            (_, Shape::All(parts)) => self.conflicts(found, &parts[0]),
            (Shape::Tuple(found), Shape::Tuple(accepted)) => found.len() != accepted.len(),
            (_, Shape::Tuple(_)) => true,
            (_, Shape::Function(wanted)) => {
                let (all, count) = (found.signatures(), wanted.arguments.len());
                let fits =
                    |each: &Ty| each.as_signature().is_some_and(|own| own.arguments_for(count).is_some());
                cannot_be_called(found) || !all.is_empty() && !all.iter().any(fits)
            }
            (_, Shape::Record(wanted)) if wanted.is_empty() => {
                is_plain(found) || matches!(found.shape(), Shape::Tuple(_))
            }
            (_, Shape::Record(wanted)) => wanted.keys().any(|key| self.member_of(found, key).is_none()),
            _ if let (Some([found]), Some([accepted])) =
                (found.arguments_of("List"), accepted.arguments_of("List")) =>
            {
                self.conflicts(found, accepted)
            }
            _ if descends_from(found, accepted) || is_number(found) && is_number(accepted) => false,
            // Either is accepted wherever text is written.
            _ if is_named(found, &["String", "Bytes"]) && is_named(accepted, &["String", "Bytes"]) => false,
            _ => is_plain(accepted) || is_plain(found) && !descends_from(accepted, found),
        }
    }
}
