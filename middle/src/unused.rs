//! Removes steps that do nothing and bind nothing that is used, most of the library among them.
//!
//! ```text
//! def used() = 1                  def used() = 1
//! def idle() = used()       →     val ignored = Println(1)
//! val ignored = Println(1)        used()
//! used()
//! ```
//!
//! Steps are visited last first, so a step is looked at after everything that could use it.

use orcc_frontend::core::{Atom, Block, Function, Primitive, Program, SiteCall, Step, Usage, Variables};

pub fn remove(program: &mut Program) {
    Sweep { used: vec![false; program.variables.count()], variables: &program.variables }
        .block(&mut program.body);
}

/// How often each variable is used.
pub fn count_uses(program: &Program) -> Vec<u32> {
    let mut uses = vec![0; program.variables.count()];
    program.body.for_each_use(&mut |var| uses[var.index()] += 1);
    uses
}

pub fn is_value(atom: &Atom, variables: &Variables) -> bool {
    match atom {
        Atom::Var(var) => variables.holds_value(*var),
        Atom::Constant(constant) => *constant != orcc_frontend::core::Constant::STOPPED,
    }
}

/// Whether a call does nothing that shows, other than to respond or, given no value, to halt.
fn is_silent(call: &SiteCall) -> bool {
    use Primitive::*;
    !call.may_wait
        && matches!(
            call.site.primitive,
            Some(Tuple | List | Record | Variant | Project | Force | Equal | NotEqual)
        )
}

/// Whether a call is sure to respond at once, and does nothing else.
pub fn is_total(call: &SiteCall, variables: &Variables) -> bool {
    is_silent(call) && call.arguments.iter().all(|argument| is_value(argument, variables))
}

struct Sweep<'a> {
    used: Vec<bool>,
    variables: &'a Variables,
}

impl Sweep<'_> {
    fn mark(&mut self, atoms: Vec<&Atom>) {
        atoms.into_iter().filter_map(Atom::var).for_each(|var| self.used[var.index()] = true);
    }

    fn block(&mut self, block: &mut Block) {
        self.mark(block.end.atoms());
        block.end.blocks_mut().into_iter().for_each(|inner| self.block(inner));
        block.steps.reverse();
        block.steps.retain_mut(|step| self.keep(step));
        block.steps.reverse();
    }

    fn keep(&mut self, step: &mut Step) -> bool {
        let needed = match step {
            Step::Functions(functions) => return self.keep_functions(functions),
            Step::Let { var, operation } => self.used[var.index()] || operation.is_write(),
            Step::Await { var, call, .. } => self.used[var.index()] || !is_total(call, self.variables),
            Step::Prune { var, producer, usage } => {
                self.used[var.index()]
                    || *usage != Usage::Library && !producer.as_site_call().is_some_and(is_silent)
            }
            Step::Sequence { .. } | Step::Require { .. } => true,
        };
        if needed {
            self.mark(step.atoms());
            step.blocks_mut().into_iter().for_each(|inner| self.block(inner));
        }
        needed
    }

    fn keep_functions(&mut self, functions: &mut Vec<Function>) -> bool {
        let mut swept = vec![false; functions.len()];
        let mut changed = true;
        // Functions mostly call earlier ones, but a pass in each direction suits either habit.
        while std::mem::take(&mut changed) {
            for index in (0..functions.len()).rev().chain(0..functions.len()) {
                if self.used[functions[index].var.index()] && !std::mem::replace(&mut swept[index], true) {
                    self.block(&mut functions[index].body);
                    changed = true;
                }
            }
        }
        functions.retain(|function| self.used[function.var.index()]);
        !functions.is_empty()
    }
}
