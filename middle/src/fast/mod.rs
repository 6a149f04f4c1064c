//! Makes the fast code of every function, and its entry.
//!
//! Fast code speculates that values are bound, integers small, and other data as `guesses` has them. When a guess fails,
//! or the allocation limit is reached, it goes back to its last *checkpoint*, a block since which it has had no effect,
//! and goes on in general code. That returns to fast code at the next call or continuation. So fast code has no slow
//! paths to merge with, and knows its types exactly. For `def sum(n, s) = if n = 0 then s else sum(n - 1, s + n)`:
//!
//! ```text
//! l1(x1, x2, x3):                         the first round knows nothing
//!   checkpoint c0 at b0 [n: x2, s: x3]
//!   guard room else c0
//!   guard x2 is Small else c0
//!   …
//!   jump l4(x1, x5, x6)
//! l4(x7, x8, x9):                         the later ones know that both are small integers
//!   checkpoint c1 at b0 [n: x8, s: x9]
//!   guard room else c1
//!   …
//!   x11 = add x9, x8 else c1
//!   jump l4(x7, x10, x11)
//! ```
//!
//! Each piece of code is a *region*: the blocks that can be reached from one entry, as far as its budget goes.

mod calls;
mod hints;
mod joins;
mod region;
mod returning;
mod sites;
mod transfer;
mod versions;
mod walk;

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use self::hints::Hints;
use crate::Optimisation;
use crate::code::{Code, Name, Program, Terminator};
use crate::ir::{BlockId, FunctionId, Module};

/// How many blocks a region takes in before it ends at the next place where paths meet. Many continuations may lead
/// to the same code, so they get few.
const REGION_BUDGET: usize = 400;
const CONTINUATION_BUDGET: usize = 24;
/// Regions overlap and blocks have versions. Once those of one function have cost so many blocks, and so many more for
/// each that it has, the rest of it has only general code.
const BASE_ALLOWANCE: usize = 10_000;
const ALLOWANCE_PER_BLOCK: usize = 2;
const UNSPARING_ALLOWANCE_PER_BLOCK: usize = 32;

pub fn specialise(module: &Module, program: &mut Program) {
    program.codes.extend(module.ids().flat_map(|id| of_function(module, id)));
}

fn of_function(module: &Module, id: FunctionId) -> Vec<Code> {
    let (function, hints) = (module.function(id), Hints::gather(module, id));
    let per_block = if module.optimisation == Optimisation::Unsparing {
        UNSPARING_ALLOWANCE_PER_BLOCK
    } else {
        ALLOWANCE_PER_BLOCK
    };
    let mut allowance = BASE_ALLOWANCE + per_block * function.blocks.len();
    let is_continuation = |block: BlockId| function.block(block).is_continuation;

    let mut entries: Vec<_> =
        function.returning.iter().map(|_| Name::Returning(id)).chain([Name::Entry(id)]).collect();
    let mut wanted = VecDeque::new();
    // Where code that runs once leads into code that is repeated. Fast code asks for the others, if it makes their frames.
    let once = function.reachable_blocks().filter(|(_, block)| !block.is_repeated);
    let mut asked_for: Vec<_> = once
        .flat_map(|(_, block)| block.continuations())
        .filter(|&next| function.block(next).is_repeated)
        .collect();
    let (mut seen, mut codes) = (FxHashSet::default(), Vec::new());
    loop {
        // The way on from a region that was cut short comes before any continuation.
        for block in asked_for.drain(..).filter(|&block| seen.insert(block)) {
            let name = Name::Resume(id, block);
            if is_continuation(block) { wanted.push_back(name) } else { wanted.push_front(name) }
        }
        let Some(name) = entries.pop().or_else(|| wanted.pop_front()) else { return codes };
        let budget = match name {
            Name::Resume(..) if allowance == 0 => break wanted.push_front(name),
            Name::Resume(_, block) if is_continuation(block) => CONTINUATION_BUDGET,
            _ => REGION_BUDGET,
        };
        let region = walk::region(module, &hints, name, budget);
        allowance = allowance.saturating_sub(region.cost());
        asked_for = region.path.resumed_often;
        codes.push(region.path.code.code);
    }
    let refused: FxHashSet<_> = wanted.into_iter().collect();
    for block in codes.iter_mut().flat_map(|code| &mut code.blocks) {
        if let Terminator::HandOver(name, _) = &mut block.terminator
            && let Name::Resume(_, target) = *name
            && refused.contains(name)
        {
            *name = Name::general(id, target);
        }
    }
    codes
}
