//! Under `--strict=all`, a `;` whose left side can never publish only says "and then", and excuses no halt there.
//!
//! ```text
//! def work() = each(rows) >row> save(row) >> stop
//! work() ; "done"                 tidying
//! save(row) ; "not saved"         recovering
//! ```

use orcc_frontend::core::{Atom, Block, End, Program, Purpose, Step, Strictness, Var};
use rustc_hash::FxHashSet;

pub fn demote(program: &mut Program) {
    if program.strictness == Strictness::All {
        let mut pass = Pass { silent: FxHashSet::default(), current: None, is_final: false };
        while pass.learns_from(&mut program.body) {}
        pass.is_final = true;
        pass.is_silent(&mut program.body);
    }
}

struct Pass {
    /// The functions that are known never to publish.
    silent: FxHashSet<Var>,
    /// Its calls of itself publish only if something else in it does.
    current: Option<Var>,
    is_final: bool,
}

impl Pass {
    fn learns_from(&mut self, program: &mut Block) -> bool {
        let known = self.silent.len();
        self.is_silent(program);
        self.silent.len() > known
    }

    /// Whether it can never publish.
    fn is_silent(&mut self, block: &mut Block) -> bool {
        let mut is_cut_off = false;
        for step in &mut block.steps {
            match step {
                Step::Functions(functions) => {
                    for function in functions.iter_mut().rev() {
                        let outer = self.current.replace(function.var);
                        if self.is_silent(&mut function.body) && !self.is_final {
                            self.silent.insert(function.var);
                        }
                        self.current = outer;
                    }
                }
                Step::Sequence { producer, .. } => is_cut_off |= self.is_silent(producer),
                _ => step.blocks_mut().into_iter().for_each(|inner| _ = self.is_silent(inner)),
            }
        }
        let inner: Vec<_> = block.end.blocks_mut().into_iter().map(|inner| self.is_silent(inner)).collect();
        let ends_silently = match &mut block.end {
            End::Publish(_) => false,
            End::Call(call) => match (&call.callee, &call.member) {
                (Atom::Var(callee), None) => {
                    self.silent.contains(callee) || !self.is_final && self.current == Some(*callee)
                }
                _ => false,
            },
            End::Otherwise(_, purpose) if self.is_final && inner[0] => {
                *purpose = Purpose::Tidying;
                inner[1]
            }
            _ => !inner.contains(&false),
        };
        is_cut_off || ends_silently
    }
}
