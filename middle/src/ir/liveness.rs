//! Finds which blocks are reachable, how, and which variables each needs.

use std::collections::BTreeSet;

use super::{BlockId, Function};

impl Function {
    pub(crate) fn analyse(&mut self) {
        // Depth first, so that each block is finished after everything that it leads to.
        let mut stack = vec![(BlockId::ENTRY, false)];
        while let Some((id, is_finishing)) = stack.pop() {
            if is_finishing {
                self.find_live(id);
            } else if !std::mem::replace(&mut self.blocks[id.0 as usize].is_reachable, true) {
                stack.push((id, true));
                for next in self.block(id).terminator.successors().to_vec() {
                    self.blocks[next.0 as usize].predecessors += 1;
                    stack.push((next, false));
                }
                for next in self.block(id).continuations().collect::<Vec<_>>() {
                    self.blocks[next.0 as usize].is_continuation = true;
                    stack.push((next, false));
                }
            }
        }
    }

    fn find_live(&mut self, id: BlockId) {
        let block = self.block(id);
        let later = block.terminator.successors().iter().flat_map(|&next| &self.block(next).live);
        let mut live: BTreeSet<_> = later.copied().chain(block.terminator.used()).collect();
        for instruction in block.instructions.iter().rev() {
            live.extend(instruction.used(self));
            instruction.defined().iter().for_each(|var| _ = live.remove(var));
        }
        // The entry's frame has a fixed layout, since the runtime builds it to call the function.
        let mut live: Vec<_> = live.into_iter().filter(|&var| block.parameter != Some(var)).collect();
        if id == BlockId::ENTRY {
            live.retain(|var| !self.parameters.contains(var));
            live.splice(0..0, self.parameters.iter().copied());
        }
        self.blocks[id.0 as usize].live = live;
    }
}
