//! Function definitions, and the choice of which calls to replace by a function's body.
//!
//! A call binds its parameters to its arguments without waiting, so inlining is plain substitution.

use std::rc::Rc;

use orcc_frontend::core::*;

use super::Simplifier;
use super::candidates::{Candidate, INLINED_IF_ONLY_CALL, Place, Recursion, size};
use super::facts::Shape;
use super::fusion;
use super::unroll::{self, mentions};

// Sizes count steps and ends.
/// About what a call and its frame cost.
const ALWAYS_INLINED: usize = 14;
/// In a function that calls itself, where a call would cost its frame and its boxes on every round.
const INLINED_IN_LOOP: usize = 40;
/// A copy is worth more when it turns calls of an unknown function into known ones.
const INLINED_FOR_FUNCTION_ARGUMENT: usize = 120;
const FUSED: usize = 40;
const MAX_DEPTH: usize = 10;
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
        matches!(self.facts.shape(atom), Some(Shape::Gate(_) | Shape::Awaited(_) | Shape::Member(..)))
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
