//! Finds the loops in which a double meets a decimal. The result is a decimal, whose digits then grow with each product.
//!
//! ```text
//! def walk(x, n) = if n = 0 then x else walk(x * 0.5 + sqrt(n), n - 1)
//! ```
//!
//! Here the sum is such a place, and `0.5` is the literal to blame. The program is optimised first, whatever its own level,
//! so that the library's functions do not mix what their callers give them.
//!
//! A decimal that a loop squares, or divides by, is no sum of money either, and is found too.

use indexmap::IndexSet;
use orcc_frontend::core::{Atom, Constant, Program, SiteCall};

use crate::builtins::{Builtin, Gives};
use crate::flow::{self, Caution};
use crate::guesses::{Guesses, Kinds};
use crate::ir::{Function, FunctionId, Module, Terminator};
use crate::{Optimisation, heat, lower, passes, unused};

/// The first such place in one function.
pub struct Meeting {
    /// An index into the program's locations.
    pub at: usize,
    /// If not, a decimal meets its like.
    pub has_double: bool,
    /// The digits and the scale of each decimal literal that the function computes with, or is given.
    pub literals: Vec<(String, i64)>,
}

/// It also removes the program's unused code.
pub fn doubles_meeting_decimals(program: &mut Program) -> Vec<Meeting> {
    unused::remove(program);
    let mut has_decimal = false;
    program.body.for_each_block(&mut |block| {
        let mut atoms = block.steps.iter().flat_map(|step| step.atoms()).chain(block.end.atoms());
        has_decimal = has_decimal || atoms.any(|atom| literal(atom).is_some());
    });
    let is_suspect = |first: Guesses| first.may_have(Kinds::DOUBLE) || !first.compounding.is_empty();
    if !has_decimal || !is_suspect(flow::analyse(&program.body, Caution::Wary)) {
        return Vec::new();
    }
    let mut program = program.clone();
    passes(Optimisation::Full).into_iter().for_each(|pass| pass.run(&mut program));
    let guesses = flow::analyse(&program.body, Caution::Wary);
    let module = lower::lower(program, Optimisation::Full, guesses);
    let mut givers = vec![Vec::new(); module.functions.len()];
    for caller in module.ids() {
        known_calls(module.function(caller))
            .for_each(|(callee, arguments)| givers[callee.index()].push((caller, arguments)));
    }
    let mut meetings: Vec<_> =
        heat::in_loops(&module).filter_map(|id| meeting_in(&module, id, &givers)).collect();
    meetings.sort_by_key(|meeting| meeting.at);
    meetings.dedup_by_key(|meeting| meeting.at);
    meetings
}

/// For each function: its calls, and who makes each.
type Givers<'a> = [Vec<(FunctionId, &'a [Atom])>];

fn meeting_in(module: &Module, id: FunctionId, givers: &Givers) -> Option<Meeting> {
    let function = module.function(id);
    let guesses = &module.guesses;
    let compounds = |call: &SiteCall| {
        guesses.compounding.contains(&call.at) && guesses.kinds(&call.arguments[1]).has(Kinds::DECIMAL)
    };
    let (at, has_double) = arithmetic(function).find_map(|call| match call.at {
        Atom::Constant(Constant::Small(at)) if is_meeting(call, guesses) => Some((at as usize, true)),
        Atom::Constant(Constant::Small(at)) if compounds(call) => Some((at as usize, false)),
        _ => None,
    })?;
    let callers: IndexSet<_> =
        [id].into_iter().chain(givers[id.index()].iter().map(|giver| giver.0)).collect();
    let given = callers.iter().flat_map(|caller| &givers[caller.index()]).flat_map(|giver| giver.1);
    let literals: IndexSet<_> =
        arithmetic(function).flat_map(|call| &call.arguments).chain(given).filter_map(literal).collect();
    (!literals.is_empty()).then(|| Meeting { at, has_double, literals: literals.into_iter().collect() })
}

fn is_meeting(call: &SiteCall, guesses: &Guesses) -> bool {
    let [a, b] = [0, 1].map(|index| guesses.kinds(&call.arguments[index]));
    a.has(Kinds::DOUBLE) && b.has(Kinds::DECIMAL) || a.has(Kinds::DECIMAL) && b.has(Kinds::DOUBLE)
}

fn literal(atom: &Atom) -> Option<(String, i64)> {
    if let Atom::Constant(Constant::Decimal(digits, scale)) = atom {
        Some((digits.to_string(), *scale))
    } else {
        None
    }
}

fn arithmetic(function: &Function) -> impl Iterator<Item = &SiteCall> {
    function.reachable_blocks().filter_map(|(_, block)| match &block.terminator {
        Terminator::Await(call, _) | Terminator::Start(call, _) => {
            matches!(Builtin::of(call).gives, Gives::Sum | Gives::Product | Gives::Quotient).then_some(call)
        }
        _ => None,
    })
}

fn known_calls(function: &Function) -> impl Iterator<Item = (FunctionId, &[Atom])> {
    function.reachable_blocks().filter_map(|(_, block)| match &block.terminator {
        Terminator::CallKnown(callee, arguments) => Some((*callee, &arguments[..])),
        _ => None,
    })
}
