//! Makes the general code of every function, and lays out its frames.
//!
//! General code guesses nothing, and can be resumed at any block that has frames. It is all that cold code gets, and where
//! fast code goes when it gives up, so it is made to be small. Its variables are in numbered *slots*, which the runtime
//! copies to and from frames as their descriptors say, and its site calls go to [routines](crate::routines). So it holds
//! nothing in registers, and no step of it grows with the number of variables. For `def f(x) = g(x + 1)`:
//!
//! ```text
//! l0(x0:top, x1, x2):
//!   if room at x0 else l1                      the safe point
//!   x3 = call orc_restore(x0, x1, x2, slot0)   the frame's variables go to their slots
//!   switch x3 [l2, …]
//! l2():
//!   x4 = load slot2
//!   x5 = call start.add(x4, 1, 7)              with the call's position
//!   store slot2, x5
//!   …
//! ```

mod blocks;
mod slots;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use self::slots::Slots;
use crate::code::{Code, FrameLayout, Literal, Name, Program};
use crate::ir::{BlockId, Function, Module, Terminator};

pub fn translate(module: &Module, program: &mut Program) {
    let mut resumable: Vec<_> = module.functions.iter().map(with_frames).collect();
    for literal in program.codes.iter().flat_map(Code::literals) {
        if let Literal::Frame(function, block) = *literal {
            resumable[function.index()].insert(block);
        }
    }
    let fast: FxHashSet<_> = program.codes.iter().map(|code| code.name.clone()).collect();
    for name in &fast {
        if let Name::Resume(function, block) = *name {
            resumable[function.index()].insert(block);
        }
    }
    for (id, resumable) in module.ids().zip(resumable) {
        let (function, mut chunks) = (module.function(id), BTreeMap::<_, Vec<_>>::new());
        let slots = Slots::assign(function);
        for block_id in resumable {
            let (block, general, resume) =
                (function.block(block_id), Name::general(id, block_id), Name::Resume(id, block_id));
            let entries = chunks.entry(block_id.chunk()).or_default();
            let parameter = block.parameter.map_or(Slots::UNUSED, |var| slots.of(var));
            program.frames.push(FrameLayout {
                function: id,
                block: block_id,
                code: if fast.contains(&resume) { resume } else { general },
                role: block.role,
                note: block.note,
                number: entries.len(),
                slots: [parameter].into_iter().chain(block.live.iter().map(|&var| slots.of(var))).collect(),
            });
            entries.push(block_id);
        }
        program.codes.extend(chunks.values().map(|entries| blocks::chunk(module, id, &slots, entries)));
    }
}

/// The blocks that general code itself makes frames for.
fn with_frames(function: &Function) -> BTreeSet<BlockId> {
    let mut resumable = BTreeSet::from([BlockId::ENTRY]);
    for (own, block) in function.reachable_blocks() {
        let may_wait = matches!(&block.terminator, Terminator::Await(call, _) if call.may_wait);
        let successors = block.terminator.successors().iter().copied();
        resumable.extend(successors.filter(|&next| may_wait || next.chunk() != own.chunk()));
        resumable.extend(block.continuations());
    }
    resumable
}
