//! Puts a fast path for `Ref`s and arrays before each call that may be a read or a write of one.
//!
//! `r?` becomes "if r is a full Ref, load it, else r.read()"; the call stays for everything else.
//! In `a(i)?` and `a(i) := v` the reference to the element is never made. Where other things are
//! computed meanwhile, as in `a(f(x)) := g(y)`, the index stands in for the reference:
//!
//! ```text
//! val r =                     let s = peek(a)
//!   val i = f(x)              val r =
//!   call a(i)                   val i = f(x)
//! val v = g(y)                  if s has element i then publish i else call a(i)
//! call r.write(v)             val v = g(y)
//!                             await t = force(r)
//!                             if t stands for an element of s then write(s, t, force(v))
//!                             else call t.write(v)
//! ```
//!
//! The two tests agree however the prunings are scheduled: both look at the same value `s`, the
//! second waits for `r`, and calling an array never gives an integer. So the second need not test the bounds.

use orcc_frontend::core::*;

use crate::builtins::{Access, Builtin};
use crate::unused::count_uses;

pub fn add_fast_paths(program: &mut Program) {
    Rewriter { uses: count_uses(program), variables: &mut program.variables }.block(&mut program.body);
}

struct Rewriter<'a> {
    uses: Vec<u32>,
    variables: &'a mut Variables,
}

fn either(test: Test, fast: Block, general: Block) -> End {
    End::If(test, Box::new([fast, general]))
}

impl Rewriter<'_> {
    fn read(&mut self, operation: Operation) -> Block {
        let var = self.variables.fresh(None, Holds::Value);
        Block::new(vec![Step::Let { var, operation }], End::Publish(var.into()))
    }

    fn forcing(&mut self, atom: &Atom, rest: impl FnOnce(&mut Self, Atom) -> Block) -> Block {
        let var = self.variables.fresh(None, Holds::Value);
        let call = SiteCall::new(Primitive::Force.site(), vec![atom.clone()], Constant::Small(0).into());
        let mut block = rest(self, var.into());
        block.steps.insert(0, Step::Await { var, call, on_halt: Failure::Stop });
        block
    }

    /// The test before it still holds after waiting for the value: a full `Ref` stays full.
    fn write(&mut self, value: &Atom, operation: impl FnOnce(Atom) -> Operation) -> Block {
        self.forcing(value, |this, value| {
            let step =
                Step::Let { var: this.variables.fresh(None, Holds::Value), operation: operation(value) };
            Block::new(vec![step], End::Publish(Constant::SIGNAL.into()))
        })
    }

    /// The step that makes `reference` by a call `a(i)` for one use, with `a` and `i`.
    fn indexing(&self, steps: &[Step], reference: &Atom) -> Option<(usize, Atom, Atom)> {
        let reference = reference.var().filter(|var| self.uses[var.index()] == 1)?;
        steps.iter().enumerate().rev().take(4).find_map(|(position, step)| match step {
            Step::Prune { var, producer: Block { end: End::Call(call), .. }, usage: Usage::Operand }
                if *var == reference =>
            {
                let [index] = &call.arguments[..] else { return None };
                call.member.is_none().then(|| (position, call.callee.clone(), index.clone()))
            }
            _ => None,
        })
    }

    fn block(&mut self, block: &mut Block) {
        block.children_mut().for_each(|inner| self.block(inner));
        let End::Call(call) = &block.end else { return };
        let (target, general, original) = (call.callee.clone(), Block::from(block.end.clone()), call.clone());
        block.end = match (
            Builtin::of_method(call).access(),
            &call.arguments.clone()[..],
            self.indexing(&block.steps, &target),
        ) {
            (Some(Access::ReadRef), [], Some(indexing)) => {
                let read = |this: &mut Self, array, index| this.read(Operation::ReadElement(array, index));
                self.through_element(&mut block.steps, indexing, read, original)
            }
            (Some(Access::WriteRef), [value], Some(indexing)) => {
                let write = |this: &mut Self, array, index| {
                    this.write(value, |value| Operation::WriteElement(array, index, value))
                };
                self.through_element(&mut block.steps, indexing, write, original)
            }
            (Some(Access::ReadRef), [], None) => {
                either(Test::IsFullRef(target.clone()), self.read(Operation::ReadRef(target)), general)
            }
            (Some(Access::WriteRef), [value], None) => either(
                Test::IsFullRef(target.clone()),
                self.write(value, |value| Operation::WriteRef(target, value)),
                general,
            ),
            (Some(Access::ReadElement), [index], _) => {
                let fast = self.read(Operation::ReadElement(target.clone(), index.clone()));
                either(Test::IsElement(target, index.clone()), fast, general)
            }
            (Some(Access::WriteElement), [index, value], _) => {
                let test = Test::IsElement(target.clone(), index.clone());
                either(
                    test,
                    self.write(value, |value| Operation::WriteElement(target, index.clone(), value)),
                    general,
                )
            }
            _ => return,
        };
    }

    /// Skips the call `a(i)` if it indexes an array, and then ends with `access` in place of `general`.
    fn through_element(
        &mut self,
        steps: &mut Vec<Step>,
        (position, array, index): (usize, Atom, Atom),
        access: impl FnOnce(&mut Self, Atom, Atom) -> Block,
        general: Call,
    ) -> End {
        let later = steps.split_off(position + 1);
        let Some(Step::Prune { var, mut producer, usage }) = steps.pop() else {
            unreachable!("found by `indexing`")
        };
        // What computes the array is awaited by the call, so it can come out; nothing else need.
        let is_callee = |step: &&Step| matches!(step, Step::Prune { usage: Usage::Operand, .. });
        let callee_steps = producer.steps.iter().take_while(is_callee).count();
        steps.extend(producer.steps.drain(..callee_steps));
        if array.var().is_some_and(|array| producer.steps.iter().any(|step| step.bound().contains(&array))) {
            steps.push(Step::Prune { var, producer, usage });
            steps.extend(later);
            return End::Call(general);
        }
        if later.is_empty() && producer.steps.is_empty() {
            return either(
                Test::IsElement(array.clone(), index.clone()),
                access(self, array, index),
                Block::new(vec![Step::Prune { var, producer, usage }], End::Call(general)),
            );
        }
        let seen = self.variables.fresh(None, Holds::Value);
        let stand_in = self.forcing(&index, |_, index| End::Publish(index).into());
        producer.end = either(Test::IsElement(seen.into(), index.clone()), stand_in, producer.end.into());
        let rest = self.forcing(&var.into(), |this, found| {
            let general = End::Call(Call { callee: found.clone(), ..general });
            either(
                Test::StandsForElement(seen.into(), found.clone()),
                access(this, seen.into(), found),
                general.into(),
            )
            .into()
        });
        steps.push(Step::Let { var: seen, operation: Operation::Peek(array) });
        steps.push(Step::Prune { var, producer, usage });
        steps.extend(later.into_iter().chain(rest.steps));
        rest.end
    }
}
