//! The variables that each group of functions uses from outside itself.

use indexmap::IndexSet;
use orcc_frontend::core::{Atom, Block, Program, Step, Var};
use rustc_hash::{FxBuildHasher, FxHashMap};

type VarSet = IndexSet<Var, FxBuildHasher>;

/// Keyed by the group's first function.
pub type Captures = FxHashMap<Var, VarSet>;

pub fn analyse(program: &Program) -> Captures {
    let mut walk =
        Walk { depths: vec![0; program.variables.count()], open: Vec::new(), captures: Captures::default() };
    walk.block(&program.body);
    walk.captures
}

struct Walk {
    /// How many groups enclose each variable's binding.
    depths: Vec<usize>,
    open: Vec<VarSet>,
    captures: Captures,
}

impl Walk {
    fn bind(&mut self, vars: &[Var]) {
        vars.iter().for_each(|var| self.depths[var.index()] = self.open.len());
    }

    fn uses(&mut self, atoms: Vec<&Atom>) {
        for var in atoms.into_iter().filter_map(Atom::var) {
            // Once a group has the variable, so have those around it.
            self.open.iter_mut().skip(self.depths[var.index()]).rev().all(|captured| captured.insert(var));
        }
    }

    fn block(&mut self, block: &Block) {
        for step in &block.steps {
            self.uses(step.atoms());
            if let Step::Functions(functions) = step {
                self.open.push(VarSet::default());
                self.bind(&step.bound());
                for function in functions {
                    self.bind(&function.parameters);
                    self.block(&function.body);
                }
                self.captures.extend(self.open.pop().map(|captured| (functions[0].var, captured)));
            } else {
                step.blocks().into_iter().for_each(|inner| self.block(inner));
            }
            self.bind(&step.bound());
        }
        self.uses(block.end.atoms());
        block.end.blocks().into_iter().for_each(|inner| self.block(inner));
    }
}
