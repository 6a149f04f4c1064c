//! Marks the pure calls that cannot wait, now that `strictness` has said which variables are never futures.
//!
//! ```text
//! strict a = call f()                   strict a = call f()
//! strict b = multiply(a, a)      →      strict b = multiply(a, a) now
//! await c = add(b, 1)                   await c = add(b, 1) now
//! ```
//!
//! Such a call needs no frame to be resumed at.

use orcc_frontend::core::{Atom, Block, Program, Step, Usage, Variables};

pub fn mark(program: &mut Program) {
    let Program { body, variables, .. } = program;
    Settled { is_outcome: vec![false; variables.count()], variables }.block(body);
}

struct Settled<'a> {
    variables: &'a Variables,
    /// By variable: whether it is sure to be a value or `STOPPED`.
    is_outcome: Vec<bool>,
}

impl Settled<'_> {
    fn holds_outcome(&self, atom: &Atom) -> bool {
        atom.var().is_none_or(|var| self.is_outcome[var.index()] || self.variables.holds_value(var))
    }

    fn block(&mut self, block: &mut Block) {
        for step in &mut block.steps {
            step.blocks_mut().into_iter().for_each(|inner| self.block(inner));
            match step {
                Step::Await { call, .. } if call.site.effect.changes_nothing() => {
                    call.may_wait &= !call.arguments.iter().all(|argument| self.holds_outcome(argument));
                }
                Step::Prune { var, producer, usage } => {
                    self.is_outcome[var.index()] =
                        *usage == Usage::Strict || producer.as_site_call().is_some_and(|call| !call.may_wait);
                }
                _ => {}
            }
        }
        block.end.blocks_mut().into_iter().for_each(|inner| self.block(inner));
    }
}
