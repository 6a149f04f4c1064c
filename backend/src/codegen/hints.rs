//! What the uses of a variable are going to need, and how to go about arithmetic. These only steer speculation.

use orcc_frontend::core::{Atom, Constant, Primitive, Test, Var};
use orcc_middle::guesses::{Guesses, Kinds};
use orcc_middle::ir::{Function, Terminator};
use rustc_hash::FxHashMap;

use super::state::Fact;

/// What an operator's code expects of its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plan {
    Integers,
    /// One is a double, so the result is.
    Doubles,
    /// Integers or doubles, as they come.
    Either,
    /// Something that only the site can deal with.
    Runtime,
}

impl Plan {
    pub fn for_kinds(operands: impl Iterator<Item = Kinds> + Clone) -> Plan {
        let any = |holds: fn(Kinds) -> bool| operands.clone().any(holds);
        if any(|kinds| kinds.has(Kinds::OTHER) && !kinds.has(Kinds::INTEGER)) {
            Plan::Runtime
        } else if any(|kinds| kinds == Kinds::DOUBLE) {
            Plan::Doubles
        } else if any(|kinds| kinds.has(Kinds::DOUBLE)) {
            Plan::Either
        } else {
            Plan::Integers
        }
    }
}

/// For some variables: what a use of it is going to require anyway.
pub struct Hints(FxHashMap<Var, Fact>);

impl Hints {
    pub fn gather(function: &Function, guesses: &Guesses) -> Hints {
        use Primitive::*;
        let mut expected = FxHashMap::default();
        for (_, block) in function.reachable_blocks() {
            let call = match &block.terminator {
                Terminator::Await(call, _) | Terminator::Start(call, _) => call,
                Terminator::Branch(Test::IsElement(_, index), _) => {
                    expected.extend(index.var().map(|var| (var, Fact::Small)));
                    continue;
                }
                _ => continue,
            };
            let operands = &call.arguments;
            let are_integers = Plan::for_kinds(operands.iter().map(|atom| guesses.kinds(atom)))
                == Plan::Integers
                && operands.iter().all(|atom| guesses.literal(atom).is_none());
            let has_small = operands.iter().any(|atom| matches!(atom, Atom::Constant(Constant::Small(_))));
            let fact = match call.site.primitive {
                Some(Add | Subtract | Multiply | Divide | Remainder | Negate) if are_integers => Fact::Small,
                Some(Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual)
                    if are_integers && has_small =>
                {
                    Fact::Small
                }
                Some(ListView) => Fact::Plain,
                _ => continue,
            };
            expected.extend(operands.iter().filter_map(Atom::var).map(|var| (var, fact)));
        }
        Hints(expected)
    }

    pub fn expected(&self, var: Option<Var>) -> Option<Fact> {
        self.0.get(&var?).copied()
    }
}
