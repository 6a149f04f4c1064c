//! Moves the right side of `>x>` into the loop that publishes to it.
//!
//! `>x>` distributes over `|` and over a choice, so a copy of a generator can run that side where it
//! would have published. One that halts without waiting then goes on to the next round by a jump.
//!
//! ```text
//! def each(x:rest) = x | each(rest)        def loop(x:rest) = check(x) | loop(rest)
//! each(items) >x> check(x)            →    loop(items)
//! ```

use orcc_frontend::core::{Atom, Block, End, Function, Step, Var};

use super::unroll::mentions;

/// Whether the function publishes in one place, beside calls of itself that are its last act.
pub fn is_generator(function: &Function) -> bool {
    let (mut publications, mut calls, mut forks) = (0, 0, 0);
    let mut pending = vec![&function.body];
    while let Some(block) = pending.pop() {
        if block.steps.iter().flat_map(Step::blocks).any(|inner| mentions(inner, function.var)) {
            return false;
        }
        match &block.end {
            End::Publish(_) => publications += 1,
            End::Call(call) if call.callee == function.var.into() && call.member.is_none() => calls += 1,
            End::Parallel(_) => forks += 1,
            End::Call(_) | End::Otherwise(..) => return false,
            End::Stop | End::NextClause | End::If(..) | End::Clauses(_) => {}
        }
        pending.extend(block.end.blocks());
    }
    let mut uses = 0;
    function.body.for_each_use(&mut |var| uses += usize::from(var == function.var));
    publications == 1 && forks > 0 && calls > 0 && uses == calls
}

/// A generator under the name `copy`, which binds `var` to what it would publish and goes on with `rest`.
pub fn fused(generator: &Function, copy: Var, var: Var, mut rest: Block) -> Function {
    let mut function = Function { var: copy, ..generator.clone() };
    let mut pending = vec![&mut function.body];
    while let Some(block) = pending.pop() {
        match &mut block.end {
            End::Publish(_) => {
                let producer = std::mem::replace(&mut block.end, std::mem::take(&mut rest.end)).into();
                block.steps.push(Step::Sequence { var, producer });
                block.steps.append(&mut rest.steps);
            }
            End::Call(call) => call.callee = Atom::Var(copy),
            _ => pending.extend(block.end.blocks_mut()),
        }
    }
    function
}
