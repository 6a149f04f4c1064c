//! Warnings about functions that are legal but unlikely to be what was meant.

use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::syntax::ast::{Clause, Definition, Expr, ExprKind, Pattern, PatternKind};

/// Each clause is compared with at most this many before it, to keep the check linear.
const COMPARED_CLAUSES: usize = 200;

pub fn check_definition(Definition { name, clauses, .. }: &Definition, sources: &Sources) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (index, &(span, _, clause)) in clauses.iter().enumerate() {
        let hides =
            |earlier: &Clause| earlier.guard.is_none() && all_cover(&earlier.parameters, &clause.parameters);
        // A file may be included twice.
        let same_file = |earlier| sources.locate(earlier).0 == sources.locate(span).0;
        let mut earlier = clauses[..index].iter().rev().take(COMPARED_CLAUSES);
        if let Some(earlier) = earlier.find(|earlier| hides(earlier.2) && same_file(earlier.0)) {
            let warning = Diagnostic::warning(span, format!("this clause of `{}` is unreachable", name.name));
            warnings.push(warning.related(earlier.0, "this one matches everything that it does"));
        }
    }
    let (span, _, first) = clauses[0];
    let is_shadowed = first.parameters.iter().any(|pattern| binds(pattern, &name.name));
    let always_runs = first.guard.is_none() && first.parameters.iter().all(Pattern::is_lenient);
    if always_runs && !is_shadowed && immediate_calls(&first.body, &name.name) > 1 {
        let message = format!(
            "`{}` starts several copies of itself unconditionally, so it will use up all memory",
            name.name
        );
        warnings.push(Diagnostic::warning(span, message).help("put the calls after a test or a site call"));
    }
    warnings
}

fn binds(pattern: &Pattern, name: &str) -> bool {
    matches!(&*pattern.kind, PatternKind::Variable(bound) if &**bound == name)
        || pattern.parts().iter().any(|part| binds(part, name))
}

/// How many calls of `name` start as soon as `body` does.
fn immediate_calls(body: &Expr, name: &str) -> usize {
    match &*body.kind {
        ExprKind::Parallel(branches) | ExprKind::Tuple(branches) => {
            branches.iter().map(|branch| immediate_calls(branch, name)).sum()
        }
        ExprKind::Sequence(left, ..) | ExprKind::Otherwise(left, _) => immediate_calls(left, name),
        ExprKind::Call { callee, arguments, .. } => {
            let own = matches!(&*callee.kind, ExprKind::Variable(callee) if &**callee == name);
            usize::from(own) + arguments.iter().map(|argument| immediate_calls(argument, name)).sum::<usize>()
        }
        _ => 0,
    }
}

fn all_cover(general: &[Pattern], specific: &[Pattern]) -> bool {
    general.len() == specific.len()
        && general.iter().zip(specific).all(|(general, specific)| covers(general, specific))
}

/// Whether `general` is sure to match whatever `specific` does.
fn covers(general: &Pattern, specific: &Pattern) -> bool {
    use PatternKind::*;
    match (&*general.kind, &*specific.kind) {
        (Wildcard | Variable(_), _) => true,
        (Typed(inner, _) | As(inner, _) | Publish(inner), _) => covers(inner, specific),
        (_, Typed(inner, _) | As(inner, _) | Publish(inner)) => covers(general, inner),
        (Literal(a), Literal(b)) => a == b,
        (Equal(a), Equal(b)) => a.name == b.name,
        (Tuple(a), Tuple(b)) | (List(a), List(b)) => all_cover(a, b),
        (Call(f, a), Call(g, b)) => f.name == g.name && all_cover(a, b),
        (Cons(a, rest), Cons(b, others)) => covers(a, b) && covers(rest, others),
        (Cons(head, tail), List(items)) => {
            tail.is_lenient() && items.first().is_some_and(|first| covers(head, first))
        }
        (Record(a), Record(b)) => {
            a.iter().all(|(key, a)| b.iter().any(|(other, b)| key.name == other.name && covers(a, b)))
        }
        _ => false,
    }
}
