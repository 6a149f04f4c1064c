//! Gives each variable of a function a slot that no other has while it is live.

use orcc_frontend::core::Var;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{BlockId, Function, Instruction};

pub struct Slots {
    of: FxHashMap<Var, u32>,
    pub count: u32,
}

impl Slots {
    /// For the value that a block without a parameter is resumed with.
    pub const UNUSED: u32 = 0;

    /// Each variable is assigned once, so the lowest slot that is free there stays free for as long as it lives.
    pub fn assign(function: &Function) -> Slots {
        let mut slots = Slots { of: function.parameters.iter().copied().zip(1..).collect(), count: 0 };
        let (mut seen, mut pending) = (FxHashSet::default(), vec![BlockId::ENTRY]);
        while let Some(id) = pending.pop() {
            let block = function.block(id);
            let taken: FxHashSet<_> = block.live.iter().map(|&var| slots.of(var)).collect();
            let defined =
                block.parameter.into_iter().chain(block.instructions.iter().flat_map(Instruction::defined));
            slots.of.extend(defined.zip((1..).filter(|slot| !taken.contains(slot))));
            let next = block.terminator.successors().iter().copied().chain(block.continuations());
            pending.extend(next.filter(|&next| seen.insert(next)));
        }
        slots.count = 1 + slots.of.values().max().expect("there is a continuation");
        slots
    }

    pub fn of(&self, var: Var) -> u32 {
        self.of[&var]
    }
}
