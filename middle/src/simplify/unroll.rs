//! Copies of a tree-recursive function that are worth inlining into the function itself.
//!
//! Half of all the calls in a tree are leaves. Testing for the base cases at the call spares each
//! of them a frame, and unrolling one level spares half of the rest their entry.
//!
//! ```text
//! def leaves([]) = 1                   def leaves([]) = 1
//! def leaves(_:t) =              →     def leaves(_:t) =
//!   leaves(t) + leaves(t)                (if t = [] then 1 else leaves(tail(t)) + leaves(tail(t))) + (the same)
//! ```

use orcc_frontend::core::{Atom, Block, Call, Constant, End, Failure, Function, Primitive, Step, Var};

pub fn mentions(block: &Block, function: Var) -> bool {
    let mut found = false;
    block.for_each_use(&mut |var| found |= var == function);
    found
}

/// Whether one call leads to several.
pub fn is_tree_recursive(function: &Function) -> bool {
    let mut most = 0;
    function.body.for_each_block(&mut |block| {
        let producers =
            block.steps.iter().filter(|step| !matches!(step, Step::Functions(_))).flat_map(Step::blocks);
        most = most.max(producers.filter(|producer| mentions(producer, function.var)).count());
    });
    most > 1
}

/// The function with only its base cases, which calls the real one for anything else.
pub fn base_cases(function: &Function) -> Option<Function> {
    let arguments = function.parameters.iter().copied().map(Atom::Var).collect();
    let call = Call { callee: function.var.into(), member: None, arguments, at: Constant::Small(0).into() };
    let body = peel(&function.body, function.var, &End::Call(call).into())?;
    Some(Function { body, ..function.clone() })
}

/// Whether a step can be done again, by the real function, without that showing.
fn is_repeatable(step: &Step) -> bool {
    match step {
        // A call that failed with an error, and went on to the next clause, would report it twice.
        Step::Await { call, on_halt: Failure::NextClause, .. } => {
            matches!(
                call.site.primitive,
                Some(Primitive::Force | Primitive::ForceAll | Primitive::Equal | Primitive::Entry)
            )
        }
        Step::Await { call, .. } => call.site.effect.changes_nothing(),
        Step::Let { operation, .. } => !operation.touches_state(),
        Step::Require { .. } => true,
        Step::Prune { .. } | Step::Sequence { .. } | Step::Functions(_) => false,
    }
}

/// `None` if there is no base case to be had.
fn peel(block: &Block, function: Var, recur: &Block) -> Option<Block> {
    if !mentions(block, function) {
        return Some(block.clone());
    }
    let end = match &block.end {
        _ if !block.steps.iter().all(is_repeatable) => return None,
        End::If(test, branches) => match branches.each_ref().map(|branch| peel(branch, function, recur)) {
            [None, None] => return None,
            peeled => {
                End::If(test.clone(), Box::new(peeled.map(|branch| branch.unwrap_or_else(|| recur.clone()))))
            }
        },
        End::Clauses(clauses) => {
            let is_base_case = |clause: &&Block| {
                let head = clause
                    .steps
                    .iter()
                    .rposition(|step| step.may_go_to_next_clause())
                    .map_or(0, |last| last + 1);
                !mentions(clause, function) && clause.steps[..head].iter().all(is_repeatable)
            };
            let mut kept: Vec<_> =
                clauses[..clauses.len() - 1].iter().take_while(is_base_case).cloned().collect();
            kept.first()?;
            kept.push(recur.clone());
            End::Clauses(kept)
        }
        _ => return None,
    };
    Some(Block::new(block.steps.clone(), end))
}
