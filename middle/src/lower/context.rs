//! Where publications and halts go, and when a virtual frame has to become real.
//!
//! A construct's frame is *virtual* while its meaning can be had by jumps. In `Ift(n = 0) ; n` the left
//! side neither calls a function nor waits, so its halt is a jump to the right side and no frame is made:
//!
//! ```text
//! b0: if n = 0 then b1 else b2        b1: publish signal to k        b2: publish n to k
//! ```
//!
//! In `f() ; n` the callee will halt by way of the halt chain, so the frame is made just before the call:
//!
//! ```text
//! b0: o = frame b2;  l = leave o to k;  call f() to l                b2, an Otherwise frame: publish n to k
//! ```
//!
//! In `(if c then f() else stop) ; n` one path makes the frame and the other jumps.

use orcc_abi::{Note, Role};
use orcc_frontend::core::{Block, End, Purpose, Step, Usage, Var};
use rustc_hash::FxHashMap;

use crate::ir::BlockId;

#[derive(Clone, Copy)]
pub enum Destination {
    Frame(Var),
    Block(BlockId),
}

/// The frame of the innermost pruning or `;`, while it is not on the halt chain.
#[derive(Clone, Copy)]
pub struct Virtual {
    pub role: Role,
    pub block: BlockId,
    pub note: Note,
}

#[derive(Clone, Copy)]
pub struct Context {
    pub destination: Destination,
    /// Where a halt jumps; otherwise it resumes the halt chain.
    pub halt: Option<BlockId>,
    pub next_clause: Option<BlockId>,
    pub frame: Option<Virtual>,
}

impl Context {
    pub fn returning_to(continuation: Var) -> Context {
        Context { destination: Destination::Frame(continuation), halt: None, next_clause: None, frame: None }
    }

    /// For the left side of a sequence, whose demands on the enclosing frame are already met.
    pub fn publishing_to(&self, block: BlockId) -> Context {
        Context { destination: Destination::Block(block), halt: self.halt, next_clause: None, frame: None }
    }

    pub fn before_clause(self, next: BlockId) -> Context {
        Context { next_clause: Some(next), ..self }
    }

    pub fn pruning(role: Role, block: BlockId, is_pure: bool) -> Context {
        let frame = Some(Virtual { role, block, note: Note::purity(is_pure) });
        Context { destination: Destination::Block(block), halt: Some(block), next_clause: None, frame }
    }

    pub fn otherwise(&self, block: BlockId, purpose: Purpose) -> Context {
        let note = if purpose == Purpose::Recovering { Note::Recovers } else { Note::None };
        let frame = Some(Virtual { role: Role::Otherwise, block, note });
        Context { destination: self.destination, halt: Some(block), next_clause: None, frame }
    }
}

/// The most that a piece of code may ask of the construct around it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    /// It publishes once or halts, at once.
    Nothing,
    /// It may block first, so a lenient pruning must be able to start its other side.
    Waiting,
    /// It may call a function or start threads, so the construct needs its frame.
    Threads,
}

fn most(demands: impl Iterator<Item = Demand>) -> Demand {
    let mut most = Demand::Nothing;
    for demand in demands {
        most = most.max(demand);
        if most == Demand::Threads {
            break;
        }
    }
    most
}

/// Remembers each block's, by its address, since every construct around it asks too.
#[derive(Default)]
pub struct Demands(FxHashMap<*const Block, Demand>);

impl Demands {
    pub fn of_step(&mut self, step: &Step) -> Demand {
        match step {
            Step::Await { call, .. } if call.may_wait => Demand::Waiting,
            Step::Sequence { producer, .. } | Step::Prune { producer, usage: Usage::Strict, .. } => {
                self.of_block(producer)
            }
            Step::Prune { producer, .. } if self.of_block(producer) > Demand::Nothing => Demand::Threads,
            _ => Demand::Nothing,
        }
    }

    fn of_steps(&mut self, steps: &[Step]) -> Demand {
        most(steps.iter().map(|step| self.of_step(step)))
    }

    pub fn of_block(&mut self, block: &Block) -> Demand {
        if matches!(block.end, End::Call(_) | End::Parallel(_)) {
            return Demand::Threads;
        }
        self.0.get(&std::ptr::from_ref(block)).copied().unwrap_or_else(|| {
            let of_end = most(block.end.blocks().into_iter().map(|inner| self.of_block(inner)));
            let demand = self.of_steps(&block.steps).max(of_end);
            self.0.insert(block, demand);
            demand
        })
    }

    /// What must be met before an end's branches part, because they may meet again or share a frame.
    pub fn before_branching(&mut self, end: &End) -> Demand {
        fn head(clause: &Block) -> &[Step] {
            let last_failure = clause.steps.iter().rposition(|step| step.may_go_to_next_clause());
            match clause.end {
                End::NextClause => &clause.steps,
                _ => &clause.steps[..last_failure.map_or(0, |last| last + 1)],
            }
        }
        match end {
            End::Call(_) | End::Parallel(_) => Demand::Threads,
            End::Otherwise(sides, _) => self.of_block(&sides[0]),
            End::Clauses(clauses) => most(clauses.iter().map(|clause| self.of_steps(head(clause)))),
            _ => Demand::Nothing,
        }
    }
}
