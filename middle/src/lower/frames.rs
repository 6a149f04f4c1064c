//! Makes a virtual frame real, where [`Context`] says that it must be.

use orcc_abi::{Note, Role};
use orcc_frontend::core::{Atom, Var};

use super::Lowerer;
use super::context::{Context, Demand, Demands, Destination, Virtual};
use crate::ir::{BlockId, Instruction, Terminator};

impl Lowerer {
    /// Makes the context's frame real if what comes next demands it.
    pub(super) fn provide(&mut self, context: &mut Context, demand: impl FnOnce(&mut Demands) -> Demand) {
        // Under `--strict` the runtime has to see what is around a call that fails while it waits.
        let tolerated = |frame: Virtual| {
            if frame.role == Role::Lenient || self.is_strict { Demand::Nothing } else { Demand::Waiting }
        };
        if context.frame.map(tolerated).is_some_and(|tolerated| demand(&mut self.demands) > tolerated) {
            self.materialise(context);
        }
    }

    pub(super) fn materialise(&mut self, context: &mut Context) {
        let Some(Virtual { role, block, note }) = context.frame.take() else { return };
        let outer = (role == Role::Otherwise).then(|| self.continuation(context.destination));
        let entry = self.frame_entry(role, block, note);
        let mut var = self.frame(entry);
        if let Some(continuation) = outer {
            let otherwise = std::mem::replace(&mut var, self.fresh());
            self.emit(Instruction::LeaveOtherwise { var, otherwise, continuation });
        }
        (context.destination, context.halt) = (Destination::Frame(var), None);
    }

    /// The destination as something that a callee can publish to.
    pub(super) fn continuation(&mut self, destination: Destination) -> Var {
        match destination {
            Destination::Frame(var) => var,
            Destination::Block(block) => {
                let entry = self.frame_entry(Role::Sequence, block, Note::None);
                self.frame(entry)
            }
        }
    }

    /// The block that frames of `role` name in order to reach `block`.
    pub(super) fn frame_entry(&mut self, role: Role, block: BlockId, note: Note) -> BlockId {
        if let Some(&entry) = self.builder.frame_entries.get(&block) {
            return entry;
        }
        let target = &self.builder.blocks[block.0 as usize];
        let (is_repeated, parameter) = (target.is_repeated, target.parameter.map(|_| self.fresh()));
        let entry = self.new_block(role, parameter);
        let made = &mut self.builder.blocks[entry.0 as usize];
        (made.terminator, made.is_repeated, made.note) =
            (Terminator::Jump(block, parameter.map(Atom::Var)), is_repeated, note);
        self.builder.frame_entries.insert(block, entry);
        entry
    }
}
