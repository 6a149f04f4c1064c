//! Checks of the invariants of core Orc and of the closure IR. Debug builds run them after every pass.

use orcc_abi::Role;
use orcc_frontend::core::{Atom, Block, Constant, End, Operation, Primitive, Program, Step, Test, Var};
use rustc_hash::FxHashSet;

use crate::ir::{BlockId, Function, Instruction, Module, Terminator};
use crate::unused::is_value;

type Verdict = Result<(), String>;

fn ensure(holds: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(complaint()) }
}

pub fn after(pass: &str, check: impl FnOnce() -> Verdict) {
    if cfg!(debug_assertions)
        && let Err(complaint) = check()
    {
        panic!("`{pass}` broke an invariant: {complaint}");
    }
}

pub fn core(program: &Program) -> Verdict {
    CoreCheck { program, ever_bound: FxHashSet::default(), in_scope: FxHashSet::default() }.block(
        &program.body,
        &[],
        false,
    )
}

struct CoreCheck<'a> {
    program: &'a Program,
    ever_bound: FxHashSet<Var>,
    in_scope: FxHashSet<Var>,
}

impl CoreCheck<'_> {
    fn bind(&mut self, vars: &[Var]) -> Verdict {
        self.in_scope.extend(vars);
        vars.iter()
            .try_for_each(|&var| ensure(self.ever_bound.insert(var), || format!("{var} is bound twice")))
    }

    fn uses(&self, atoms: Vec<&Atom>, need_values: bool) -> Verdict {
        atoms.into_iter().try_for_each(|atom| {
            ensure(atom.var().is_none_or(|var| self.in_scope.contains(&var)), || {
                format!("{atom} is out of scope")
            })?;
            ensure(!need_values || is_value(atom, &self.program.variables), || {
                format!("{atom} may be a future")
            })
        })
    }

    fn block(&mut self, block: &Block, parameters: &[Var], has_next_clause: bool) -> Verdict {
        let inspects = |test: &Test| {
            !matches!(
                test,
                Test::Is(..) | Test::IsFullRef(_) | Test::IsElement(..) | Test::StandsForElement(..)
            )
        };
        self.bind(parameters)?;
        for step in &block.steps {
            ensure(has_next_clause || !step.may_go_to_next_clause(), || {
                "a step fails to a clause that is not there".into()
            })?;
            self.uses(step.atoms(), false)?;
            match step {
                Step::Require { test, .. } if inspects(test) => self.uses(test.atoms(), true)?,
                Step::Let {
                    operation: Operation::Field(..) | Operation::Head(_) | Operation::Tail(_),
                    ..
                } => self.uses(step.atoms(), true)?,
                _ => {}
            }
            if let Step::Functions(functions) = step {
                self.bind(&step.bound())?;
                functions
                    .iter()
                    .try_for_each(|function| self.block(&function.body, &function.parameters, false))?;
            } else {
                step.blocks().into_iter().try_for_each(|inner| self.block(inner, &[], false))?;
                self.bind(&step.bound())?;
            }
        }
        ensure(has_next_clause || !matches!(block.end, End::NextClause), || {
            "a block ends in a clause that is not there".into()
        })?;
        self.uses(block.end.atoms(), matches!(block.end, End::Publish(_)))?;
        let inner = block.end.blocks();
        for (index, each) in inner.iter().enumerate() {
            self.block(each, &[], matches!(block.end, End::Clauses(_)) && index + 1 < inner.len())?;
        }
        block
            .steps
            .iter()
            .flat_map(Step::bound)
            .chain(parameters.iter().copied())
            .for_each(|var| _ = self.in_scope.remove(&var));
        Ok(())
    }
}

pub fn ir(module: &Module) -> Verdict {
    let check = |function: &Function| {
        ir_function(module, function).map_err(|complaint| format!("in {}: {complaint}", function.name))
    };
    module.functions.iter().try_for_each(check)
}

fn ir_function(module: &Module, function: &Function) -> Verdict {
    let entry = &function.block(BlockId::ENTRY).live;
    ensure(*entry == function.parameters, || format!("the entry needs {entry:?}"))?;
    let mut defined: FxHashSet<_> = function.parameters.iter().copied().collect();
    for (id, block) in function.reachable_blocks() {
        for var in block.instructions.iter().flat_map(Instruction::defined).chain(block.parameter) {
            ensure(defined.insert(var), || format!("{var} is assigned twice"))?;
        }
        ensure(!block.is_continuation || block.predecessors == 0, || {
            format!("{id} is both resumed and jumped to")
        })?;
        let writes = |instruction: &Instruction| matches!(instruction, Instruction::Operation(_, operation) if operation.is_write());
        ensure(!block.instructions.iter().rev().skip(1).any(writes), || {
            format!("{id} goes on after a write")
        })?;
        let is_guard = |terminator: &Terminator| matches!(terminator, Terminator::Await(call, _) if call.site.is(Primitive::Guard));
        ensure(!is_guard(&block.terminator) && (block.role != Role::Guard || block.live.len() == 1), || {
            format!("{id} is a guard that the runtime would not recognise")
        })?;
        match &block.terminator {
            Terminator::Jump(target, argument) => {
                let target = function.block(*target);
                let fits = target.role == Role::Sequence && target.parameter.is_some() == argument.is_some();
                ensure(fits, || format!("the jump from {id} does not fit its target"))?;
            }
            Terminator::CallKnown(callee, arguments) => {
                ensure(module.function(*callee).parameters.len() == arguments.len(), || {
                    format!("{id} calls with the wrong arity")
                })?;
            }
            Terminator::Publish { value, .. } => {
                ensure(value.constant() != Some(&Constant::STOPPED), || format!("{id} publishes a halt"))?;
            }
            _ => {}
        }
    }
    Ok(())
}
