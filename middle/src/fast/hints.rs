//! What a look through a whole function tells the code that follows one path. These only steer speculation.

use orcc_abi::Role;
use orcc_frontend::core::{Atom, Constant, SiteCall, Test};
use rustc_hash::FxHashSet;

use crate::builtins::{Access, Builtin, Expects};
use crate::code::{Comparison, Fact};
use crate::emit::Expectations;
use crate::guesses::{Guesses, Kinds};
use crate::inline::operator::{Operator, Way};
use crate::ir::{BlockId, Function, FunctionId, Module, Terminator};

/// The most blocks that a path goes through without a place where a region could end.
const MAX_UNBROKEN: usize = 64;

#[derive(Default)]
pub struct Hints {
    pub expectations: Expectations,
    /// The blocks that take the result of an operator which may go several ways.
    after_splits: FxHashSet<BlockId>,
    /// Where `r?` or `a(i)?` goes for anything but a `Ref` or an array.
    unlikely: FxHashSet<BlockId>,
    /// Where regions may end in a long run of blocks, although no paths meet.
    borders: FxHashSet<BlockId>,
    /// Whether the function ends by calling itself with the same closure.
    pub loops: bool,
}

impl Hints {
    pub fn gather(module: &Module, id: FunctionId) -> Hints {
        let (function, guesses) = (module.function(id), &module.guesses);
        let mut hints = Hints { borders: borders(function), ..Hints::default() };
        for (_, block) in function.reachable_blocks() {
            match &block.terminator {
                Terminator::Await(call, next) | Terminator::Start(call, next) => {
                    hints.note_call(call, *next, guesses)
                }
                Terminator::Branch(
                    test @ (Test::IsElement(..) | Test::StandsForElement(..) | Test::IsFullRef(_)),
                    [_, no],
                ) => {
                    // `get` is as likely to be a map's.
                    if matches!(&function.block(*no).terminator, Terminator::Call { call, .. }
                        if Builtin::of_method(call).access() == Some(Access::ReadElement))
                    {
                        continue;
                    }
                    hints.unlikely.insert(*no);
                    if let Test::IsElement(_, Atom::Var(index)) = test
                        && guesses.kinds(&(*index).into()) == Kinds::INTEGER
                    {
                        hints.expectations.insert(*index, Fact::Small);
                    }
                }
                Terminator::CallKnown(callee, arguments) if *callee == id => {
                    let is_own = |index: usize| arguments[index].var() == Some(function.parameters[index]);
                    hints.loops |= is_own(0) && is_own(arguments.len() - 1);
                }
                _ => {}
            }
        }
        hints
    }

    fn note_call(&mut self, call: &SiteCall, next: BlockId, guesses: &Guesses) {
        let (builtin, operands) = (Builtin::of(call), &call.arguments);
        let ways = |operator: Operator| operator.ways(operands, |atom| guesses.kinds(atom));
        let are_integers = |operator| {
            ways(operator) == [Way::Integers] && operands.iter().all(|atom| guesses.literal(atom).is_none())
        };
        let has_small = operands.iter().any(|atom| matches!(atom, Atom::Constant(Constant::Small(_))));
        let fact = match (builtin.operator(), builtin.expects) {
            (Some(operator), _) if ways(operator).len() > 1 => return self.after_splits.extend([next]),
            (Some(operator), _) if are_integers(operator) && (has_small || !operator.compares()) => {
                Fact::Small
            }
            (_, Expects::Alike) if has_small && are_integers(Operator::Compare(Comparison::Equal)) => {
                Fact::Small
            }
            (_, Expects::Each(fact)) => fact,
            _ => return,
        };
        self.expectations.extend(operands.iter().filter_map(Atom::var).map(|var| (var, fact)));
    }

    pub fn is_after_split(&self, block: BlockId) -> bool {
        self.after_splits.contains(&block)
    }

    pub fn is_unlikely(&self, block: BlockId) -> bool {
        self.unlikely.contains(&block)
    }

    pub fn is_border(&self, block: BlockId) -> bool {
        self.borders.contains(&block)
    }
}

fn borders(function: &Function) -> FxHashSet<BlockId> {
    let may_end_at =
        |id: BlockId| function.block(id).predecessors != 1 && function.block(id).role != Role::Await;
    let mut runs: Vec<_> =
        function.reachable_blocks().map(|(id, _)| (id, 0)).filter(|&(id, _)| may_end_at(id)).collect();
    let mut borders = FxHashSet::default();
    while let Some((id, length)) = runs.pop() {
        borders.extend((length == MAX_UNBROKEN).then_some(id));
        let successors = function.block(id).terminator.successors().iter().filter(|&&next| !may_end_at(next));
        runs.extend(successors.map(|&next| (next, length % MAX_UNBROKEN + 1)));
    }
    borders
}
