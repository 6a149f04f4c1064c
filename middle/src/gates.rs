//! Makes a function wait, when it is used as a value, for the variables that it captures.
//!
//! Each group that may capture a future gets a *gate* that settles when they all have, the gates
//! of the functions it captures included. This runs before any optimisation, which may then change
//! what a function captures without changing when it is published.
//!
//! ```text
//! val x = Rwait(1)          val x = Rwait(1)
//! def f() = x         →     let g = gate(signal, x)
//! f() | f                   def f() = x
//!                           f() | gate(f, g)
//! ```
//!
//! The call needs no gate. The value `gate(f, g)` is `f` once `x` has settled, and a future till then.

use orcc_frontend::core::{Atom, Block, Constant, End, Holds, Operation, Program, Step, Var, Variables};
use rustc_hash::FxHashMap;

use crate::captures::{self, Captures};

pub fn insert(program: &mut Program) {
    let captures = captures::analyse(program);
    Gates { captures, variables: &mut program.variables, of_function: FxHashMap::default() }
        .block(&mut program.body);
}

struct Gates<'a> {
    captures: Captures,
    variables: &'a mut Variables,
    of_function: FxHashMap<Var, Var>,
}

impl Gates<'_> {
    fn gate(&mut self, atoms: Vec<Atom>, steps: &mut Vec<Step>) -> Var {
        let var = self.variables.fresh(None, Holds::Anything);
        steps.push(Step::Let { var, operation: Operation::Gate(atoms) });
        var
    }

    fn as_values<'a>(&mut self, atoms: impl IntoIterator<Item = &'a mut Atom>, steps: &mut Vec<Step>) {
        for atom in atoms {
            if let Some(&gate) = atom.var().and_then(|var| self.of_function.get(&var)) {
                *atom = self.gate(vec![atom.clone(), gate.into()], steps).into();
            }
        }
    }

    fn block(&mut self, block: &mut Block) {
        for mut step in std::mem::take(&mut block.steps) {
            if let Step::Functions(functions) = &step {
                let awaited = |&var: &Var| {
                    if self.variables.holds_value(var) {
                        self.of_function.get(&var).copied()
                    } else {
                        Some(var)
                    }
                };
                let awaited: Vec<_> =
                    self.captures[&functions[0].var].iter().filter_map(awaited).map(Atom::Var).collect();
                if functions[0].is_gated && !awaited.is_empty() {
                    let gate = self.gate([vec![Constant::SIGNAL.into()], awaited].concat(), &mut block.steps);
                    self.of_function.extend(functions.iter().map(|function| (function.var, gate)));
                }
            }
            self.as_values(step.atoms_mut(), &mut block.steps);
            step.blocks_mut().into_iter().for_each(|inner| self.block(inner));
            block.steps.push(step);
        }
        if let End::Call(call) = &mut block.end {
            let receiver = call.member.is_some().then_some(&mut call.callee);
            self.as_values(call.arguments.iter_mut().chain(receiver), &mut block.steps);
        }
        block.end.blocks_mut().into_iter().for_each(|inner| self.block(inner));
    }
}
