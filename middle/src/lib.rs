//! Core Orc to closure IR. Each module is one pass or one analysis; none does I/O.

mod captures;
mod gates;
pub mod ir;
mod lower;
mod purity;
mod recursion;
mod simplify;
mod static_arguments;
mod storage;
mod strictness;
mod unused;
pub mod verify;

use orcc_frontend::core::Program;

/// Inlining exposes calls that the next round can inline; few programs gain from a fourth.
const ROUNDS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimisation {
    /// The literal translation: a thread for every branch, a future and a group for every operand.
    None,
    Full,
}

/// Completes the translation to core Orc, and improves it if asked.
pub fn transform(program: &mut Program, optimisation: Optimisation) {
    unused::remove(program);
    recursion::split(&mut program.body);
    gates::insert(program);
    if optimisation == Optimisation::Full {
        storage::add_fast_paths(program);
        static_arguments::lift(program);
        for round in 1..=ROUNDS {
            unused::remove(program);
            simplify::run(program, round == ROUNDS);
        }
        unused::remove(program);
        strictness::mark(&mut program.body);
    } else {
        unused::remove(program);
    }
}

/// Converts a transformed program to continuation-passing style with explicit closures.
pub fn lower(program: Program, optimisation: Optimisation) -> ir::Module {
    lower::lower(program, optimisation)
}
