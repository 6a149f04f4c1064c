//! Warnings about code that is legal but unlikely to be what was meant, and advice about names.

use crate::diagnostic::Diagnostic;
use crate::library;
use crate::source::{Sources, Span};
use crate::syntax::ast::{Clause, Definition, Expr, ExprKind, Pattern, PatternKind, Type, TypeKind};
use crate::syntax::habits;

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
    let is_across = |pair: &&[(Span, bool, &Clause)]| {
        sources.file_at(pair[0].0).identity != sources.file_at(pair[1].0).identity
    };
    if let Some([(earlier, ..), (later, ..)]) = clauses.windows(2).find(is_across) {
        let message = format!(
            "this is one more clause of the `{}` in another file, and not a function of its own",
            name.name
        );
        let help =
            "neighbouring clauses join across an `include`; with `import`, each file has its own names";
        warnings
            .push(Diagnostic::warning(*later, message).related(*earlier, "the clause before it").help(help));
    }
    let (span, _, first) = clauses[0];
    let is_shadowed =
        first.parameters.iter().flat_map(Pattern::variables).any(|bound| bound.name == name.name);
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
        (Equal(a), Equal(b)) => a.to_string() == b.to_string(),
        (Tuple(a), Tuple(b)) | (List(a), List(b)) => all_cover(a, b),
        (Call(f, a), Call(g, b)) => f.to_string() == g.to_string() && all_cover(a, b),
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

/// The numbers of arguments that a site of this type takes; `None` if there is no limit.
pub fn arities(signature: &Type) -> Option<Vec<usize>> {
    let is_many =
        |argument: &Type| matches!(&*argument.kind, TypeKind::Named(name, _) if &*name.name.name == "Many");
    match &*signature.kind {
        TypeKind::Function { arguments, .. } if !arguments.iter().any(is_many) => Some(vec![arguments.len()]),
        TypeKind::Overloaded(signatures) => {
            let mut all = signatures.iter().map(arities).collect::<Option<Vec<_>>>()?.concat();
            all.sort();
            all.dedup();
            Some(all)
        }
        _ => None,
    }
}

/// Better than the nearest name, where the cause is plain.
pub fn advice_for_unknown(name: &str, span: Span, sources: &Sources) -> Option<String> {
    let (file, range) = sources.locate(span);
    let text = &sources.file(file).text;
    let before = text[..range.start].rsplit('\n').next().unwrap_or("").trim();
    let after = text.get(range.end..).unwrap_or("").trim_start();
    if let Some(file) = library::file_defining(name) {
        Some(format!("the library has it in a file of its own: start the program with `include \"{file}\"`"))
    } else if let Some(module) =
        library::standard_modules().find(|module| module.strip_prefix("std/") == Some(name))
    {
        Some(format!("start the file with `import \"{module}\"`"))
    } else if before.starts_with('#') {
        Some("`#` does not start a comment; write `-- like this`".into())
    } else if before.is_empty() && after.starts_with('=') {
        Some(format!("`=` compares, and does not assign; write `val {name} = …` to declare a name"))
    } else {
        habits::instead_of(name).map(String::from)
    }
}

/// The `${name}` in a string, for the first name that is one of the program's.
pub fn interpolated(text: &str, is_variable: impl Fn(&str) -> bool) -> Option<&str> {
    let mut names = text.split("${").skip(1).filter_map(|rest| rest.split(['}', '.', '(', ' ']).next());
    names.find(|name| is_variable(name))
}

/// The variable in `x = …`, where nothing uses the answer.
pub fn compared_in_vain(expression: &Expr) -> Option<&str> {
    let ExprKind::Call { callee, arguments, .. } = &*expression.kind else { return None };
    match (&*callee.kind, arguments.first().map(|first| &*first.kind)) {
        (ExprKind::Variable(operator), Some(ExprKind::Variable(name))) if &**operator == "=" => Some(name),
        _ => None,
    }
}
