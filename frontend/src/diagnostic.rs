//! Errors and warnings, as data for the driver to render.

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Span,
    /// Another place that explains this one.
    pub related: Option<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, message: message.into(), span, related: None, help: None }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    pub fn related(self, span: Span, label: impl Into<String>) -> Diagnostic {
        Diagnostic { related: Some((span, label.into())), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    pub fn suggesting<'a>(self, name: &str, candidates: impl Iterator<Item = &'a str>) -> Diagnostic {
        Diagnostic { help: suggestion(name, candidates).or(self.help), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// Names the candidate that `name` is most likely a slip for.
pub fn suggestion<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    let lower = name.to_lowercase();
    let distance = |candidate: &str| {
        (strsim::osa_distance(&lower, &candidate.to_lowercase()), strsim::osa_distance(name, candidate))
    };
    let words = candidates.filter(|candidate| candidate.starts_with(char::is_alphabetic));
    let similar = words.filter(|candidate| candidate.len().abs_diff(name.len()) <= 4 && name.len() <= 100);
    similar.map(|candidate| (distance(candidate), candidate)).min().map(|((edits, _), nearest)| {
        if edits <= name.len().div_ceil(3) {
            format!("did you mean `{nearest}`?")
        } else {
            format!("the nearest known name is `{nearest}`")
        }
    })
}

/// For a call of something that takes one of `arities` arguments.
pub fn arity_message(callee: &str, arities: &[usize], given: usize) -> String {
    let mut arities = Vec::from_iter(arities.iter().copied().collect::<std::collections::BTreeSet<_>>());
    let most = arities.pop().expect("a callee takes some number");
    let fewer: String = arities.iter().map(|count| format!("{count} or ")).collect();
    format!("{callee} takes {fewer}{}, but is given {given}", plural(most, "argument"))
}

/// `1 argument`, `2 arguments`.
pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
