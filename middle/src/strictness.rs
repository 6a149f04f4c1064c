//! Marks the prunings whose left side can do nothing without the variable.
//!
//! Such a left side need not be started when the right side blocks, so the pruning needs no future.
//!
//! In `f() + g()` both operands are prunings. That of `g()` is strict: all that follows it is the sum.
//! That of `f()` is not, since `g()` must start even if `f()` blocks.

use orcc_frontend::core::{Atom, Block, Constant, End, Failure, SiteCall, Step, Usage, Var};
use rustc_hash::FxHashMap;

/// How many steps are looked at for the first thing that a block does.
const LOOKAHEAD: usize = 16;

pub fn mark(program: &mut Block) {
    Strictness::default().block(program);
}

#[derive(Default)]
struct Strictness {
    /// For each function, whether it starts by waiting for each parameter.
    parameters: FxHashMap<Var, Vec<bool>>,
}

impl Strictness {
    fn block(&mut self, block: &mut Block) {
        for step in &block.steps {
            let Step::Functions(functions) = step else { continue };
            for function in functions {
                let waits =
                    |&parameter: &Var| self.waits_for(parameter, &function.body.steps, &function.body.end);
                self.parameters.insert(function.var, function.parameters.iter().map(waits).collect());
            }
        }
        block.children_mut().for_each(|inner| self.block(inner));
        for index in (0..block.steps.len()).rev() {
            if let [Step::Prune { var, usage, .. }, rest @ ..] = &mut block.steps[index..]
                && self.waits_for(*var, rest, &block.end)
            {
                *usage = Usage::Strict;
            }
        }
    }

    /// Whether the code, until `var` is bound or stopped, does nothing except perhaps halt.
    fn waits_for(&self, var: Var, steps: &[Step], end: &End) -> bool {
        // `var`, and the variables that cannot be bound before it is.
        let mut blocked = vec![var];
        let is_blocked = |call: &SiteCall, blocked: &[Var]| {
            call.arguments.iter().filter_map(Atom::var).any(|var| blocked.contains(&var))
        };
        for step in steps.iter().take(LOOKAHEAD) {
            match step {
                Step::Functions(_) => {}
                Step::Let { operation, .. } if !operation.touches_state() => {}
                Step::Await { call, on_halt: Failure::Stop, .. } => return is_blocked(call, &blocked),
                // Another argument could halt first, and start the next clause.
                Step::Await { call, .. } => {
                    let cannot_halt_first = |argument: &Atom| match argument {
                        Atom::Var(other) => *other == var,
                        Atom::Constant(constant) => *constant != Constant::STOPPED,
                    };
                    return is_blocked(call, &[var]) && call.arguments.iter().all(cannot_halt_first);
                }
                Step::Prune { var, producer, .. }
                    if producer.as_site_call().is_some_and(|call| is_blocked(call, &blocked)) =>
                {
                    blocked.push(*var)
                }
                _ => return false,
            }
        }
        match end {
            _ if steps.len() > LOOKAHEAD => false,
            End::Clauses(clauses) => self.waits_for(var, &clauses[0].steps, &clauses[0].end),
            End::Call(call) if call.member.is_none() => {
                let strict = call.callee.var().and_then(|callee| self.parameters.get(&callee));
                let strict = strict.filter(|strict| strict.len() == call.arguments.len());
                strict.is_some_and(|strict| {
                    call.arguments
                        .iter()
                        .zip(strict)
                        .any(|(argument, &strict)| strict && argument.var() == Some(var))
                })
            }
            _ => false,
        }
    }
}
