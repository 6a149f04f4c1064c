//! Guesses at what variables hold, from how they are made and used. They only steer speculation.

use orcc_frontend::core::{Atom, Constant, Primitive, Test, Var};
use orcc_middle::ir::{Function, Terminator};
use rustc_hash::{FxHashMap, FxHashSet};

use super::state::Fact;

#[derive(Default)]
pub struct Hints {
    /// What some use of the variable is going to require anyway.
    expected: FxHashMap<Var, Fact>,
    /// Made by arithmetic on a string, a decimal or the like.
    not_small: FxHashSet<Var>,
}

impl Hints {
    pub fn gather(function: &Function) -> Hints {
        use Primitive::*;
        let mut hints = Hints::default();
        for (_, block) in function.reachable_blocks() {
            let (call, next) = match &block.terminator {
                Terminator::Await(call, next) | Terminator::Start(call, next) => (call, next),
                Terminator::Branch(Test::IsElement(_, index), _) => {
                    hints.expected.extend(index.var().map(|var| (var, Fact::Small)));
                    continue;
                }
                _ => continue,
            };
            let has_small =
                call.arguments.iter().any(|argument| matches!(argument, Atom::Constant(Constant::Small(_))));
            let fact = match call.site.primitive {
                Some(Add | Subtract | Multiply | Divide | Remainder | Negate)
                    if !hints.may_be_small(&call.arguments) =>
                {
                    hints.not_small.extend(function.block(*next).parameter);
                    continue;
                }
                Some(Add | Subtract | Multiply | Divide | Remainder | Negate) => Fact::Small,
                Some(Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual) if has_small => {
                    Fact::Small
                }
                Some(ListView) => Fact::Plain,
                _ => continue,
            };
            hints.expected.extend(call.arguments.iter().filter_map(Atom::var).map(|var| (var, fact)));
        }
        hints
    }

    pub fn expected(&self, var: Option<Var>) -> Option<Fact> {
        self.expected.get(&var?).copied()
    }

    pub fn may_be_small(&self, atoms: &[Atom]) -> bool {
        atoms.iter().all(|atom| match atom {
            Atom::Var(var) => !self.not_small.contains(var),
            Atom::Constant(constant) => matches!(constant, Constant::Small(_)),
        })
    }
}
