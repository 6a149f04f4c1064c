//! Core Orc to the closure IR, and that to the specialised IR. Each module is one pass, one analysis or what they
//! share; none does I/O.

pub mod advice;
mod allocation;
mod builtins;
mod captures;
pub mod code;
mod emit;
mod exits;
mod fallbacks;
mod fast;
mod flow;
mod gates;
mod general;
mod guesses;
mod heat;
mod inline;
pub mod ir;
mod joining;
mod lower;
mod optimisation;
mod outer;
mod purity;
mod recursion;
mod returning;
mod routines;
mod settled;
mod simplify;
mod static_arguments;
mod storage;
mod strictness;
mod unused;
mod unwinding;
mod verify;

#[cfg(test)]
mod tests;

use orcc_frontend::core::Program;

pub use crate::optimisation::Optimisation;
use crate::simplify::Recursion;

/// One rewrite of core Orc.
#[derive(Clone, Copy)]
pub struct Pass {
    pub name: &'static str,
    rewrite: fn(&mut Program),
}

const UNUSED: Pass = Pass { name: "unused", rewrite: unused::remove };
const RECURSION: Pass = Pass { name: "recursion", rewrite: |program| recursion::split(&mut program.body) };
const FALLBACKS: Pass = Pass { name: "fallbacks", rewrite: fallbacks::demote };
const OUTER: Pass = Pass { name: "outer", rewrite: outer::mark };
const GATES: Pass = Pass { name: "gates", rewrite: gates::insert };
const STORAGE: Pass = Pass { name: "storage", rewrite: storage::add_fast_paths };
const STATIC_ARGUMENTS: Pass = Pass { name: "static_arguments", rewrite: static_arguments::lift };
const SIMPLIFY: Pass = Pass { name: "simplify", rewrite: |program| simplify::run(program, Recursion::Keep) };
const UNROLL: Pass = Pass { name: "unroll", rewrite: |program| simplify::run(program, Recursion::Unroll) };
const JOINING: Pass = Pass { name: "joining", rewrite: joining::merge };
const STRICTNESS: Pass = Pass { name: "strictness", rewrite: |program| strictness::mark(&mut program.body) };
const SETTLED: Pass = Pass { name: "settled", rewrite: settled::mark };

/// The passes that complete the translation to core Orc and, if asked, improve it.
pub fn passes(optimisation: Optimisation) -> Vec<Pass> {
    let mut passes = vec![UNUSED, FALLBACKS, OUTER, RECURSION, GATES];
    match optimisation {
        Optimisation::None => passes.push(UNUSED),
        // Inlining exposes calls that the next round can inline; few programs gain from a fourth.
        Optimisation::Full | Optimisation::Unsparing => passes.extend([
            STORAGE,
            STATIC_ARGUMENTS,
            UNUSED,
            SIMPLIFY,
            UNUSED,
            SIMPLIFY,
            UNUSED,
            UNROLL,
            UNUSED,
            JOINING,
            STRICTNESS,
            SETTLED,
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
    let guesses = flow::analyse(&program.body, flow::Caution::None);
    let mut module = lower::lower(program, optimisation, guesses);
    if optimisation == Optimisation::Full {
        heat::choose(&mut module, heat::BASE_BUDGET);
    }
    returning::choose(&mut module);
    verify::after("lower", || verify::ir(&module));
    module
}

/// One of the passes that make the specialised IR.
#[derive(Clone, Copy)]
pub struct Stage {
    pub name: &'static str,
    advance: fn(&ir::Module, &mut code::Program),
}

/// They start from [`code::Program::new`].
pub const STAGES: [Stage; 6] = [
    Stage { name: "fast", advance: fast::specialise },
    Stage { name: "exits", advance: exits::write_out },
    Stage { name: "general", advance: general::translate },
    Stage { name: "routines", advance: routines::add },
    Stage { name: "unwinding", advance: unwinding::write_out },
    Stage { name: "allocation", advance: allocation::place },
];

impl Stage {
    /// # Panics
    /// In a debug build, if the pass leaves code that does not verify.
    pub fn run(self, module: &ir::Module, program: &mut code::Program) {
        (self.advance)(module, program);
        verify::after(self.name, || code::verify(program));
    }
}
