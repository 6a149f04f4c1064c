//! Which code calls nothing but pure sites. The scheduler is in no hurry to start such code beside
//! other work, since nothing but its publications can show when it ran.

use orcc_frontend::core::{Block, Call, End, Step, Var};
use rustc_hash::FxHashSet;

use crate::builtins::{Builtin, Effect};

#[derive(Default)]
pub struct Purity {
    pure_functions: FxHashSet<Var>,
    /// By address: the blocks that are pure as a whole.
    pure_blocks: FxHashSet<*const Block>,
}

impl Purity {
    pub fn analyse(program: &Block) -> Purity {
        let mut purity = Purity::default();
        purity.visit(program);
        purity
    }

    fn visit(&mut self, block: &Block) {
        for step in &block.steps {
            let Step::Functions(functions) = step else {
                step.blocks().into_iter().for_each(|inner| self.visit(inner));
                continue;
            };
            // Assume that the group is pure, and take that back if it is not.
            self.pure_functions.extend(step.bound());
            functions.iter().for_each(|function| self.visit(&function.body));
            if !functions.iter().all(|function| self.is_pure(&function.body)) {
                functions.iter().for_each(|function| _ = self.pure_functions.remove(&function.var));
                functions.iter().for_each(|function| self.retract(&function.body));
            }
        }
        block.end.blocks().into_iter().for_each(|inner| self.visit(inner));
        if self.pure_from(block) == Some(0) {
            self.pure_blocks.insert(block);
        }
    }

    /// Judges the blocks of an impure function again, leaving the functions within it as they are.
    fn retract(&mut self, block: &Block) {
        let steps = block.steps.iter().filter(|step| !matches!(step, Step::Functions(_)));
        steps.flat_map(Step::blocks).chain(block.end.blocks()).for_each(|inner| self.retract(inner));
        if self.pure_from(block) != Some(0) {
            self.pure_blocks.remove(&(block as *const Block));
        }
    }

    pub fn is_pure(&self, block: &Block) -> bool {
        self.pure_blocks.contains(&(block as *const Block))
    }

    /// The first step from which the rest of the block is pure.
    pub fn pure_from(&self, block: &Block) -> Option<usize> {
        let end_is_pure = match &block.end {
            // An object of the program's own may have a method of the same name, and an effect in it. That then
            // starts a few time slices late, which any schedule may do.
            End::Call(call @ Call { member: Some(_), .. }) => Builtin::of_method(call).effect == Effect::None,
            End::Call(call) => call.callee.var().is_some_and(|var| self.pure_functions.contains(&var)),
            end => end.blocks().into_iter().all(|inner| self.is_pure(inner)),
        };
        let is_impure = |step: &Step| match step {
            Step::Await { call, .. } => !call.site.effect.changes_nothing(),
            Step::Let { operation, .. } => operation.touches_state(),
            Step::Sequence { producer, .. } | Step::Prune { producer, .. } => !self.is_pure(producer),
            Step::Require { .. } | Step::Functions(_) => false,
        };
        end_is_pure.then(|| block.steps.iter().rposition(is_impure).map_or(0, |last| last + 1))
    }
}
