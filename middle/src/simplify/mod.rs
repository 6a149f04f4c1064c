//! The simplifier: one forward pass that rebuilds the program with fresh variables.
//!
//! It propagates constants and copies, folds calls and tests, inlines functions, flattens nested
//! sequences and operands into straight runs of steps, and works out which calls cannot wait. It
//! never moves one effect past another, and drops none.
//!
//! ```text
//! def twice(f, x) = f(f(x))                      await n = random() now
//! Random() >n> twice(lambda(y) = y + 1, n)   →   val a = add(n, 1) now
//!                                                await b = add(a, 1) now
//!                                                publish b
//! ```
//!
//! `now` marks a call whose arguments have settled and whose site answers at once. It needs no frame.

mod candidates;
mod facts;
mod fold;
mod fusion;
mod hoisting;
mod inline;
mod unroll;

use orcc_frontend::core::*;

use self::candidates::Inliner;
pub use self::candidates::Recursion;
use self::facts::{Facts, Shape};
use self::hoisting::Hoisting;
use crate::unused::count_uses;

pub fn run(program: &mut Program, recursion: Recursion) {
    let inliner = Inliner::new(count_uses(program), &program.body, recursion);
    let (facts, hoisting) = (Facts::new(&mut program.variables), Hoisting::default());
    let mut simplifier = Simplifier { facts, inliner, steps: Vec::new(), hoisting, floor: 0 };
    program.body = simplifier.nested(&program.body);
}

struct Simplifier<'a> {
    facts: Facts<'a>,
    inliner: Inliner,
    /// The steps of the block being built.
    steps: Vec<Step>,
    hoisting: Hoisting,
    /// The steps before this one are outside the pruning whose right side is being built.
    floor: usize,
}

/// A step that is sure to fail, or that takes in all after it, ends its block.
type Outcome<T> = Result<T, End>;

impl Simplifier<'_> {
    fn nested(&mut self, block: &Block) -> Block {
        let (outer, mark) = (std::mem::take(&mut self.steps), self.facts.mark());
        let around = (std::mem::take(&mut self.floor), std::mem::take(&mut self.hoisting));
        let end = self.splice(block);
        (self.floor, self.hoisting) = around;
        self.facts.unwind(mark);
        Block::new(std::mem::replace(&mut self.steps, outer), end)
    }

    /// Appends the block's steps to the current block, and returns its end.
    fn splice(&mut self, block: &Block) -> End {
        match (0..block.steps.len()).try_for_each(|index| self.step(block, index)) {
            Ok(()) => self.end(&block.end),
            Err(end) => end,
        }
    }

    fn step(&mut self, block: &Block, index: usize) -> Outcome<()> {
        let (var, result) = match &block.steps[index] {
            Step::Functions(functions) => {
                self.functions(functions);
                return Ok(());
            }
            Step::Require { test, otherwise } => {
                return self.require(self.renamed_test(test), &self.renamed_failure(otherwise));
            }
            Step::Await { var, call, on_halt } => {
                let mut call = call.clone();
                self.facts.rename(call.atoms_mut());
                (var, self.await_call(call, &self.renamed_failure(on_halt))?)
            }
            Step::Let { var, operation } => {
                let mut operation = operation.clone();
                self.facts.rename(operation.atoms_mut());
                (var, self.operation(operation))
            }
            Step::Sequence { var, producer } => {
                (var, self.sequence(*var, producer, &block.steps[index + 1..], &block.end)?)
            }
            Step::Prune { var, producer, usage } => (var, self.prune(*var, producer, *usage)),
        };
        self.facts.substitute(*var, result);
        Ok(())
    }

    fn renamed_test(&self, test: &Test) -> Test {
        let mut test = test.clone();
        self.facts.rename(test.atoms_mut());
        test
    }

    fn renamed_failure(&self, failure: &Failure) -> Failure {
        let mut failure = failure.clone();
        self.facts.rename(failure.atoms_mut());
        failure
    }

    /// How a block ends at a step that is sure to fail.
    fn failed(&mut self, failure: &Failure) -> End {
        if let Failure::Mismatch(_) = failure {
            let test = Test::Is(Constant::FALSE.into(), Constant::TRUE);
            self.steps.push(Step::Require { test, otherwise: failure.clone() });
        }
        if *failure == Failure::NextClause { End::NextClause } else { End::Stop }
    }

    fn require(&mut self, test: Test, otherwise: &Failure) -> Outcome<()> {
        match self.decide(&test) {
            Some(true) => {}
            Some(false) => return Err(self.failed(otherwise)),
            None => self.steps.push(Step::Require { test, otherwise: otherwise.clone() }),
        }
        Ok(())
    }

    /// `(steps; end) >x> rest` is `steps; end >x> rest`, whatever the steps are.
    fn sequence(&mut self, var: Var, producer: &Block, steps: &[Step], end: &End) -> Outcome<Atom> {
        match self.splice(producer) {
            End::Publish(atom) => Ok(atom),
            End::Stop => Err(End::Stop),
            End::Call(call) if let Some(fused) = self.fuse(&call, var, steps, end) => Err(fused),
            end => {
                let var = self.facts.variables.duplicate(var);
                self.steps.push(Step::Sequence { var, producer: end.into() });
                Ok(var.into())
            }
        }
    }

    fn prune(&mut self, var: Var, producer: &Block, usage: Usage) -> Atom {
        let (start, mark) = (self.steps.len(), self.facts.mark());
        let floor = std::mem::replace(&mut self.floor, start);
        let end = self.splice(producer);
        self.floor = floor;
        self.facts.unwind(mark);
        let kept = self.hoisting.end_from(start, &self.steps, self.facts.variables);
        let producer = Block::new(self.steps.split_off(kept), end);
        self.hoisting.forget_from(if usage == Usage::Operand { kept } else { start });
        if usage != Usage::Operand {
            for step in &mut self.steps[start..] {
                if let Step::Prune { usage: inner, .. } = step {
                    *inner = usage;
                }
            }
        }
        let call = producer.as_site_call();
        match (&producer.steps[..], &producer.end, call) {
            ([], End::Publish(atom), _) => return atom.clone(),
            ([], End::Stop, _) => return Constant::STOPPED.into(),
            (_, _, Some(call)) if call.site.is(Primitive::Force) && !call.may_wait => {
                return call.arguments[0].clone();
            }
            _ => {}
        }
        let var = self.facts.variables.duplicate(var);
        call.into_iter().for_each(|call| self.facts.learn_result(var, call));
        self.steps.push(Step::Prune { var, producer, usage });
        var.into()
    }

    fn end(&mut self, end: &End) -> End {
        match end {
            End::Stop | End::NextClause => end.clone(),
            End::Publish(atom) => End::Publish(self.facts.renamed(atom)),
            End::Call(_) => {
                let mut end = end.clone();
                self.facts.rename(end.atoms_mut());
                let End::Call(call) = end else { unreachable!("renaming keeps the form") };
                self.call(call)
            }
            End::If(test, branches) => {
                let test = self.renamed_test(test);
                match self.decide(&test) {
                    Some(holds) => self.splice(&branches[usize::from(!holds)]),
                    None => End::If(test, Box::new(branches.each_ref().map(|branch| self.nested(branch)))),
                }
            }
            End::Parallel(branches) => {
                let mut live = Vec::new();
                for branch in branches {
                    match self.nested(branch) {
                        Block { steps, end: End::Stop } if steps.is_empty() => {}
                        Block { steps, end: End::Parallel(inner) } if steps.is_empty() => live.extend(inner),
                        branch => live.push(branch),
                    }
                }
                if live.len() > 1 { End::Parallel(live) } else { self.adopt(live.pop().unwrap_or_default()) }
            }
            End::Otherwise(sides, purpose) => match self.nested(&sides[0]) {
                Block { steps, end: End::Stop } if steps.is_empty() => self.splice(&sides[1]),
                Block { steps, end: end @ End::Publish(_) } if steps.is_empty() => end,
                left => End::Otherwise(Box::new([left, self.nested(&sides[1])]), *purpose),
            },
            End::Clauses(clauses) => self.clauses(clauses),
        }
    }

    /// Continues the current block with one that is already simplified.
    fn adopt(&mut self, block: Block) -> End {
        self.steps.extend(block.steps);
        block.end
    }

    fn clauses(&mut self, clauses: &[Block]) -> End {
        let (mut kept, mark) = (Vec::new(), self.facts.mark());
        for clause in clauses {
            let clause = self.nested(clause);
            let passes_on = matches!(clause.end, End::NextClause);
            if passes_on && clause.steps.is_empty() {
                continue;
            }
            // However this clause fails, it has waited for the argument that it starts with.
            if let Some(Step::Await { call, .. }) = clause.steps.first()
                && call.site.is(Primitive::Force)
            {
                self.facts.learn_settled(&call.arguments[0]);
            }
            let can_fail = passes_on || clause.steps.iter().any(|step| step.may_go_to_next_clause());
            kept.push(clause);
            if !can_fail {
                break;
            }
        }
        self.facts.unwind(mark);
        if kept.len() > 1 { End::Clauses(kept) } else { self.adopt(kept.pop().unwrap_or_default()) }
    }

    fn call(&mut self, mut call: Call) -> End {
        match (&call.callee, call.member.as_deref()) {
            (Atom::Constant(Constant::Site(site)), None) if site.effect != Effect::Control => {
                let call = SiteCall::new(site.clone(), call.arguments, call.at);
                self.await_call(call, &Failure::Stop).map_or_else(|end| end, End::Publish)
            }
            (Atom::Constant(record), member) if let Some(entry) = record.entry(member.unwrap_or("apply")) => {
                self.call(Call { callee: entry.clone().into(), member: None, ..call })
            }
            (callee, None) => {
                let shape = self.facts.shape(callee).cloned();
                if let Some(Shape::Awaited(_) | Shape::Member(..)) = shape {
                    let wait = SiteCall::new(Primitive::Force.site(), vec![callee.clone()], call.at.clone());
                    if let Err(end) = self.await_call(wait, &Failure::Stop) {
                        return end;
                    }
                }
                match shape {
                    Some(Shape::Gate(function) | Shape::Awaited(function)) => call.callee = function,
                    Some(Shape::Member(callee, name)) => {
                        return End::Call(Call { callee, member: Some(name), ..call });
                    }
                    _ => {}
                }
                self.inline(&call).unwrap_or(End::Call(call))
            }
            _ => End::Call(call),
        }
    }
}
