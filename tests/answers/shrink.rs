//! Smaller programs that may still show what a large one did.

use crate::program::{Clause, Expr, Literal, Name, Pattern};

/// Every program that differs from this by one part made simpler, and whose variables are all bound.
pub fn candidates(program: &Expr) -> Vec<Expr> {
    let mut found = simpler(program);
    found.retain_mut(|candidate| is_closed(candidate, &[]));
    found
}

fn without_one<T: Clone>(items: &[T], least: usize) -> impl Iterator<Item = Vec<T>> {
    let count = if items.len() > least { items.len() } else { 0 };
    (0..count).map(|index| [&items[..index], &items[index + 1..]].concat())
}

fn simpler(expr: &Expr) -> Vec<Expr> {
    let mut copy = expr.clone();
    // The order of what `collect` gives is open, so it stays inside the `sort`.
    let is_collecting =
        |part: &Expr| matches!(part, Expr::Call(callee, _) if matches!(**callee, Expr::Library("collect")));
    let parts: Vec<_> = copy.parts().into_iter().map(|part| part.clone()).collect();
    let mut found: Vec<_> = parts.iter().filter(|part| !is_collecting(part)).cloned().collect();
    found.extend([Expr::Stop, Expr::Literal(Literal::Number("0".into()))]);
    match expr {
        Expr::List(items) => found.extend(without_one(items, 0).map(Expr::List)),
        Expr::Try(body, handlers) => {
            found.extend(without_one(handlers, 1).map(|fewer| Expr::Try(body.clone(), fewer)))
        }
        Expr::Defs(defs, body) => {
            for (index, def) in defs.iter().enumerate() {
                for fewer in without_one(&def.clauses, 1) {
                    let mut defs = defs.clone();
                    defs[index].clauses = fewer;
                    found.push(Expr::Defs(defs, body.clone()));
                }
            }
        }
        _ => {}
    }
    for (index, part) in parts.iter().enumerate() {
        for replacement in simpler(part) {
            let mut whole = expr.clone();
            *whole.parts().swap_remove(index) = replacement;
            found.push(whole);
        }
    }
    found
}

fn is_closed(expr: &mut Expr, bound: &[Name]) -> bool {
    fn compares_with_bound(pattern: &Pattern, bound: &[Name]) -> bool {
        !matches!(pattern, Pattern::Equal(name) if !bound.contains(name))
            && pattern.parts().into_iter().all(|part| compares_with_bound(part, bound))
    }
    let under = |patterns: &[Pattern], parts: Vec<&mut Expr>, bound: &[Name]| {
        let inner: Vec<_> = patterns.iter().flat_map(Pattern::names).chain(bound).cloned().collect();
        patterns.iter().all(|pattern| compares_with_bound(pattern, bound))
            && parts.into_iter().all(|part| is_closed(part, &inner))
    };
    let clause = |Clause { patterns, guard, body }: &mut Clause, bound: &[Name]| {
        under(patterns, guard.iter_mut().chain([body]).collect(), bound)
    };
    match expr {
        Expr::Var(name) => bound.contains(name),
        Expr::Sequence(pattern, parts) | Expr::Val(pattern, parts) => {
            is_closed(&mut parts[0], bound)
                && under(std::slice::from_ref(pattern), vec![&mut parts[1]], bound)
        }
        Expr::Defs(defs, body) => {
            let inner: Vec<_> = defs.iter().map(|def| &def.name).chain(bound).cloned().collect();
            is_closed(body, &inner)
                && defs.iter_mut().flat_map(|def| &mut def.clauses).all(|each| clause(each, &inner))
        }
        Expr::Lambda(only) => clause(only, bound),
        Expr::Try(body, handlers) => {
            is_closed(body, bound) && handlers.iter_mut().all(|each| clause(each, bound))
        }
        _ => expr.parts().into_iter().all(|part| is_closed(part, bound)),
    }
}
