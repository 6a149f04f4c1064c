//! The functions that may be inlined, and how much more code inlining may add.

use std::rc::Rc;

use orcc_frontend::core::{Block, Function, Step, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::unroll::mentions;
use crate::recursion::self_callers;

// Sizes count steps and ends.
/// Inlining the only call adds no code, but is repeated for each function that it is inlined into.
pub const INLINED_IF_ONLY_CALL: usize = 150;
const UNROLLED: usize = 40;
/// A round may add this much code, and half of what the program has.
const BASE_GROWTH: usize = 1000;
/// Of that, so much may be copies for a function argument in functions that are no loop: enough for a hundred calls
/// such as `map`. It shrinks by one for every so many steps of the program, since such functions are mostly cold in a
/// very large one.
const COPIES_OUTSIDE_LOOPS: usize = 3000;
const STEPS_PER_COPY_LOST: usize = 24;

pub struct Candidate {
    pub function: Function,
    pub size: usize,
    pub is_called_once: bool,
    /// The function is being unrolled, and its body is code that is still to be read.
    pub is_recursive: bool,
    /// What to inline for calls of the function within this copy of it.
    pub within: Option<Rc<Candidate>>,
}

/// What the code that is being read is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Goal,
    Function,
    /// At any depth, in a function that calls itself.
    Loop,
}

/// What to do with small tree-recursive functions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recursion {
    Keep,
    /// Inline them into themselves, once.
    Unroll,
}

pub struct Inliner {
    pub uses: Vec<u32>,
    /// Of the program that is being read.
    loops: FxHashSet<Var>,
    /// Every function of the new program, with its body if that may be inlined.
    pub functions: FxHashMap<Var, Option<Rc<Candidate>>>,
    pub generators: FxHashMap<Var, Rc<Function>>,
    pub growth_left: usize,
    pub depth: usize,
    pub copies_left: usize,
    pub place: Place,
    pub recursion: Recursion,
}

/// Counts no further than past `most`, or functions that are nested deeply would each count all within them.
fn size_up_to(block: &Block, most: usize) -> usize {
    let (mut size, mut pending) = (0, vec![block]);
    while let Some(block) = pending.pop().filter(|_| size <= most) {
        size += block.steps.len() + 1;
        pending.extend(block.steps.iter().flat_map(Step::blocks).chain(block.end.blocks()));
    }
    size
}

/// Exact for any function that may be inlined.
pub fn size(block: &Block) -> usize {
    size_up_to(block, INLINED_IF_ONLY_CALL)
}

impl Candidate {
    pub fn recursive(function: Function, within: Option<Rc<Candidate>>) -> Option<Rc<Candidate>> {
        let size = size(&function.body);
        (size <= UNROLLED)
            .then(|| Rc::new(Candidate { function, size, is_called_once: false, is_recursive: true, within }))
    }
}

impl Inliner {
    pub fn new(uses: Vec<u32>, program: &Block, recursion: Recursion) -> Inliner {
        let size = size_up_to(program, usize::MAX);
        Inliner {
            uses,
            loops: self_callers(program),
            functions: FxHashMap::default(),
            generators: FxHashMap::default(),
            growth_left: BASE_GROWTH + size / 2,
            depth: 0,
            copies_left: COPIES_OUTSIDE_LOOPS.saturating_sub(size / STEPS_PER_COPY_LOST),
            place: Place::Goal,
            recursion,
        }
    }

    pub fn calls_itself(&self, function: &Function) -> bool {
        let is_new = function.var.index() >= self.uses.len();
        if is_new { mentions(&function.body, function.var) } else { self.loops.contains(&function.var) }
    }
}
