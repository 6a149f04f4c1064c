//! Function definitions, and the choice of which calls to replace by a function's body.
//!
//! A call binds its parameters to its arguments without waiting, so inlining is plain substitution.

use std::rc::Rc;

use orcc_frontend::core::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::Shape;
use super::fusion;
use super::unroll::{self, mentions};
use super::{Recursion, Simplifier};
use crate::recursion::self_callers;

// Sizes count steps and ends.
/// About what a call and its frame cost.
const ALWAYS_INLINED: usize = 14;
/// In a function that calls itself, where a call would cost its frame and its boxes on every round.
const INLINED_IN_LOOP: usize = 40;
/// Inlining the only call adds no code, but is repeated for each function that it is inlined into.
const INLINED_IF_ONLY_CALL: usize = 150;
/// A copy is worth more when it turns calls of an unknown function into known ones.
const INLINED_FOR_FUNCTION_ARGUMENT: usize = 120;
const UNROLLED: usize = 40;
const FUSED: usize = 40;
const MAX_DEPTH: usize = 10;
/// A round may add this much code, and half of what the program has.
const BASE_GROWTH: usize = 1000;
/// Of that, so much may be copies for a function argument in functions that are no loop: enough for a hundred calls
/// such as `map`. It shrinks by one for every so many steps of the program, since such functions are mostly cold in a
/// very large one.
const COPIES_OUTSIDE_LOOPS: usize = 3000;
const STEPS_PER_COPY_LOST: usize = 24;

struct Candidate {
    function: Function,
    size: usize,
    is_called_once: bool,
    /// The function is being unrolled, and its body is code that is still to be read.
    is_recursive: bool,
    /// What to inline for calls of the function within this copy of it.
    within: Option<Rc<Candidate>>,
}

/// What the code that is being read is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Goal,
    Function,
    /// At any depth, in a function that calls itself.
    Loop,
}

pub struct Inliner {
    uses: Vec<u32>,
    /// Of the program that is being read.
    loops: FxHashSet<Var>,
    /// Every function of the new program, with its body if that may be inlined.
    functions: FxHashMap<Var, Option<Rc<Candidate>>>,
    generators: FxHashMap<Var, Rc<Function>>,
    growth_left: usize,
    depth: usize,
    copies_left: usize,
    place: Place,
    recursion: Recursion,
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
fn size(block: &Block) -> usize {
    size_up_to(block, INLINED_IF_ONLY_CALL)
}

impl Candidate {
    fn recursive(function: Function, within: Option<Rc<Candidate>>) -> Option<Rc<Candidate>> {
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

    fn calls_itself(&self, function: &Function) -> bool {
        let is_new = function.var.index() >= self.uses.len();
        if is_new { mentions(&function.body, function.var) } else { self.loops.contains(&function.var) }
    }
}

impl Simplifier<'_> {
    pub(super) fn functions(&mut self, group: &[Function]) {
        let vars: Vec<_> =
            group.iter().map(|function| self.facts.variables.duplicate(function.var)).collect();
        for (function, &var) in group.iter().zip(&vars) {
            self.facts.substitute(function.var, var.into());
            self.inliner.functions.insert(var, None);
        }
        if let [only] = group
            && self.inliner.recursion == Recursion::Unroll
            && self.inliner.calls_itself(only)
            && unroll::is_tree_recursive(only)
        {
            let base_cases = unroll::base_cases(only).and_then(|peeled| Candidate::recursive(peeled, None));
            self.inliner
                .functions
                .insert(vars[0], Candidate::recursive(only.clone(), base_cases.clone()).or(base_cases));
        }
        let functions: Vec<_> =
            group.iter().zip(&vars).map(|(function, &var)| self.function(function, var)).collect();
        if let [only] = &functions[..] {
            let size = size(&only.body);
            let is_called_once = self.inliner.uses.get(group[0].var.index()) == Some(&1);
            let candidate = (size <= INLINED_IF_ONLY_CALL && !mentions(&only.body, only.var)).then(|| {
                Rc::new(Candidate {
                    function: only.clone(),
                    size,
                    is_called_once,
                    is_recursive: false,
                    within: None,
                })
            });
            self.inliner.functions.insert(only.var, candidate);
            if size <= FUSED && fusion::is_generator(only) {
                self.inliner.generators.insert(only.var, Rc::new(only.clone()));
            }
        }
        self.steps.push(Step::Functions(functions));
    }

    fn function(&mut self, function: &Function, var: Var) -> Function {
        let mark = self.facts.mark();
        let parameters: Vec<_> =
            function.parameters.iter().map(|&old| self.facts.variables.duplicate(old)).collect();
        function
            .parameters
            .iter()
            .zip(&parameters)
            .for_each(|(&old, &new)| self.facts.substitute(old, new.into()));
        let outer = self.inliner.place;
        let is_in_loop = outer == Place::Loop || self.inliner.calls_itself(function);
        self.inliner.place = if is_in_loop { Place::Loop } else { Place::Function };
        let body = self.nested(&function.body);
        self.inliner.place = outer;
        self.facts.unwind(mark);
        Function { var, name: function.name.clone(), parameters, body, is_gated: function.is_gated }
    }

    fn is_known_function(&self, atom: &Atom) -> bool {
        matches!(self.facts.shape(atom), Some(Shape::Gate(_) | Shape::Awaited(_)))
            || matches!(atom.constant(), Some(Constant::Site(_)))
            || atom.var().is_some_and(|var| self.inliner.functions.contains_key(&var))
    }

    /// The call that does the work of `call >var> steps; end`, if that is a call of a generator.
    pub(super) fn fuse(&mut self, call: &Call, var: Var, steps: &[Step], end: &End) -> Option<End> {
        let generator = self.inliner.generators.get(&call.callee.var()?)?.clone();
        let stays_in_clause =
            matches!(end, End::NextClause) || steps.iter().any(|step| step.may_go_to_next_clause());
        if stays_in_clause
            || call.member.is_some()
            || call.arguments.len() != generator.parameters.len()
            || self.inliner.depth == MAX_DEPTH
        {
            return None;
        }
        self.inliner.growth_left = self.inliner.growth_left.checked_sub(size(&generator.body))?;
        let copy = self.facts.variables.duplicate(generator.var);
        self.inliner.depth += 1;
        self.functions(&[fusion::fused(&generator, copy, var, Block::new(steps.to_vec(), end.clone()))]);
        self.inliner.depth -= 1;
        Some(End::Call(Call { callee: self.facts.renamed(&copy.into()), ..call.clone() }))
    }

    /// Continues the current block with the body of the callee, if that is worth it.
    pub(super) fn inline(&mut self, call: &Call) -> Option<End> {
        let callee = call.callee.var()?;
        let candidate = self.inliner.functions.get(&callee)?.clone()?;
        let Candidate { function, size, is_called_once, is_recursive, within } = &*candidate;
        let specialises = *size <= INLINED_FOR_FUNCTION_ARGUMENT
            && call.arguments.iter().any(|atom| self.is_known_function(atom));
        let is_free = *is_called_once && self.inliner.depth == 0;
        let most = if self.inliner.place == Place::Loop { INLINED_IN_LOOP } else { ALWAYS_INLINED };
        let is_worthwhile = is_free || *is_recursive || *size <= most;
        if !(is_worthwhile || specialises)
            || function.parameters.len() != call.arguments.len()
            || self.inliner.depth == MAX_DEPTH
        {
            return None;
        }
        if !is_worthwhile && self.inliner.place == Place::Function {
            self.inliner.copies_left = self.inliner.copies_left.checked_sub(*size)?;
        }
        self.inliner.growth_left = self.inliner.growth_left.checked_sub(if is_free { 0 } else { *size })?;

        let mark = self.facts.mark();
        function
            .parameters
            .iter()
            .zip(&call.arguments)
            .for_each(|(&parameter, argument)| self.facts.substitute(parameter, argument.clone()));
        self.inliner.functions.insert(callee, within.clone());
        self.inliner.depth += 1;
        let end = self.splice(&function.body);
        self.inliner.depth -= 1;
        self.facts.unwind_substitutions(mark);
        self.inliner.functions.insert(callee, Some(candidate));
        Some(end)
    }
}
