//! Core Orc to closure IR. Each module is one pass or one analysis; none does I/O.

mod captures;
mod fallbacks;
mod gates;
pub mod guesses;
pub mod ir;
mod lower;
mod purity;
mod recursion;
pub mod returning;
mod simplify;
mod static_arguments;
mod storage;
mod strictness;
mod unused;
mod verify;

#[cfg(test)]
mod tests;

use orcc_frontend::core::Program;

use crate::simplify::Recursion;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimisation {
    /// The literal translation: a thread for every branch, a future and a group for every operand.
    None,
    Full,
}

/// One rewrite of core Orc.
#[derive(Clone, Copy)]
pub struct Pass {
    pub name: &'static str,
    rewrite: fn(&mut Program),
}

const UNUSED: Pass = Pass { name: "unused", rewrite: unused::remove };
const RECURSION: Pass = Pass { name: "recursion", rewrite: |program| recursion::split(&mut program.body) };
const FALLBACKS: Pass = Pass { name: "fallbacks", rewrite: fallbacks::demote };
const GATES: Pass = Pass { name: "gates", rewrite: gates::insert };
const STORAGE: Pass = Pass { name: "storage", rewrite: storage::add_fast_paths };
const STATIC_ARGUMENTS: Pass = Pass { name: "static_arguments", rewrite: static_arguments::lift };
const SIMPLIFY: Pass = Pass { name: "simplify", rewrite: |program| simplify::run(program, Recursion::Keep) };
const UNROLL: Pass = Pass { name: "unroll", rewrite: |program| simplify::run(program, Recursion::Unroll) };
const STRICTNESS: Pass = Pass { name: "strictness", rewrite: |program| strictness::mark(&mut program.body) };

/// The passes that complete the translation to core Orc and, if asked, improve it.
pub fn passes(optimisation: Optimisation) -> Vec<Pass> {
    let mut passes = vec![UNUSED, FALLBACKS, RECURSION, GATES];
    match optimisation {
        Optimisation::None => passes.push(UNUSED),
        // Inlining exposes calls that the next round can inline; few programs gain from a fourth.
        Optimisation::Full => passes.extend([
            STORAGE,
            STATIC_ARGUMENTS,
            UNUSED,
            SIMPLIFY,
            UNUSED,
            SIMPLIFY,
            UNUSED,
            UNROLL,
            UNUSED,
            STRICTNESS,
        ]),
    }
    passes
}

impl Pass {
    /// # Panics
    /// In a debug build, if the pass leaves a program that does not verify.
    pub fn run(self, program: &mut Program) {
        (self.rewrite)(program);
        verify::after(self.name, || verify::core(program));
    }
}

/// Converts a program that has been through [`passes`] to continuation-passing style with explicit closures.
pub fn lower(program: Program, optimisation: Optimisation) -> ir::Module {
    let mut module = lower::lower(program, optimisation);
    returning::choose(&mut module);
    verify::after("lower", || verify::ir(&module));
    module
}
