//! Core Orc to the closure IR: conversion to continuation-passing style.
//!
//! Code is lowered in a [`Context`], which says where its publications and its halt go. Where it
//! can, they are jumps within the function, and the frame of the enclosing construct stays
//! *virtual*. The frame is made only on paths that need it, just before the step that does.

mod closures;
mod context;
mod frames;
mod places;

use orcc_abi::{Note, Role};
use orcc_frontend::core::{
    self, Atom, Constant, End, Failure, Holds, Primitive, Program, Purpose, SiteCall, Step, Test, Usage, Var,
    Variables,
};
use rustc_hash::FxHashMap;

use self::context::{Context, Demand, Demands, Destination};
use self::places::{Closures, Places};
use crate::Optimisation;
use crate::guesses::{Guesses, Method};
use crate::ir::{Attempt, Block, BlockId, Function, FunctionId, Instruction, Module, Terminator};
use crate::purity::Purity;

struct Lowerer {
    variables: Variables,
    purity: Purity,
    demands: Demands,
    closures: Closures,
    guesses: Guesses,
    is_literal: bool,
    is_strict: bool,
    functions: Vec<Function>,
    /// The functions that calls are given.
    arguments: Vec<FunctionId>,
    builder: Builder,
}

/// The function being built.
#[derive(Default)]
struct Builder {
    blocks: Vec<Block>,
    current: usize,
    places: Places,
    /// Whether the code being lowered may run more than once.
    is_repeated: bool,
    /// Whether it is on the left of a `;` that deals with a halt. The runtime may not see that one's frame.
    is_provided_for: bool,
    /// The block that frames name, for each block that is also jumped to.
    frame_entries: FxHashMap<BlockId, BlockId>,
}

pub fn lower(program: Program, optimisation: Optimisation, guesses: Guesses) -> Module {
    let mut lowerer = Lowerer {
        purity: Purity::analyse(&program.body),
        demands: Demands::default(),
        closures: Closures::analyse(&program),
        guesses,
        variables: program.variables,
        is_literal: optimisation == Optimisation::None,
        is_strict: program.strictness.is_strict(),
        functions: vec![Function::default()],
        arguments: Vec::new(),
        builder: Builder::default(),
    };
    let closure = lowerer.fresh();
    lowerer.functions[0] = lowerer.function("main".into(), &[], closure, &program.body, Builder::default());
    lowerer.arguments.iter().for_each(|id| lowerer.functions[id.index()].is_argument = true);
    let methods = lowerer.guesses.methods.iter().map(|(key, &Method { function, is_protected })| {
        (key.clone(), Method { function: lowerer.closures.known[&function].0, is_protected })
    });
    Module {
        methods: methods.collect(),
        functions: lowerer.functions,
        locations: program.locations,
        optimisation,
        guesses: lowerer.guesses,
        strictness: program.strictness,
    }
}

/// The ticket, if a branch is nothing but a call of the guard.
fn guarded_by(branch: &core::Block) -> Option<&Atom> {
    branch.as_site_call().filter(|call| call.site.is(Primitive::Guard)).map(|call| &call.arguments[0])
}

impl Lowerer {
    fn fresh(&mut self) -> Var {
        self.variables.fresh(None, Holds::Anything)
    }

    fn function(
        &mut self,
        name: core::Name,
        arguments: &[Var],
        closure: Var,
        body: &core::Block,
        builder: Builder,
    ) -> Function {
        let outer = std::mem::replace(&mut self.builder, builder);
        let continuation = self.fresh();
        self.new_block(Role::Sequence, None);
        arguments.iter().for_each(|&argument| self.builder.places.add_local(argument));
        self.block(body, Context::returning_to(continuation));
        let blocks = std::mem::replace(&mut self.builder, outer).blocks;
        let mut function = Function {
            name,
            parameters: [&[continuation], arguments, &[closure]].concat(),
            fields: Vec::new(),
            is_argument: false,
            blocks,
            returning: None,
        };
        function.analyse();
        function
    }

    fn new_block(&mut self, role: Role, parameter: Option<Var>) -> BlockId {
        self.builder.blocks.push(Block {
            role,
            parameter,
            instructions: Vec::new(),
            terminator: Terminator::Halt,
            live: Vec::new(),
            predecessors: 0,
            is_reachable: false,
            is_continuation: false,
            is_repeated: self.builder.is_repeated && !self.is_literal,
            note: Note::None,
        });
        BlockId(self.builder.blocks.len() as u32 - 1)
    }

    fn label(&mut self) -> BlockId {
        self.new_block(Role::Sequence, None)
    }

    fn switch_to(&mut self, block: BlockId) {
        self.builder.current = block.0 as usize;
    }

    fn emit(&mut self, instruction: Instruction) {
        self.builder.blocks[self.builder.current].instructions.push(instruction);
    }

    fn terminate(&mut self, terminator: Terminator) {
        self.builder.blocks[self.builder.current].terminator = terminator;
    }

    /// Ends the current block with a terminator that leads to `next`, and goes on there.
    fn proceed(&mut self, terminator: Terminator, next: BlockId) {
        self.terminate(terminator);
        self.switch_to(next);
    }

    fn block(&mut self, block: &core::Block, mut context: Context) {
        let (mark, was_repeated) = (self.builder.places.mark(), self.builder.is_repeated);
        let pure_from = self.purity.pure_from(block).unwrap_or(usize::MAX);
        for (index, step) in block.steps.iter().enumerate() {
            self.bundle_if_crowded();
            self.provide(&mut context, |demands| demands.of_step(step));
            self.step(step, &context, index + 1 >= pure_from);
        }
        self.end(&block.end, context);
        self.builder.places.unwind(mark);
        self.builder.is_repeated = was_repeated;
    }

    /// `rest_is_pure` is about the steps after this one.
    fn step(&mut self, step: &Step, context: &Context, rest_is_pure: bool) {
        match step {
            Step::Functions(functions) => return self.define(functions),
            Step::Require { test, otherwise } => {
                let test = self.test(test);
                self.require(test, true, otherwise, context);
            }
            Step::Await { var, call, on_halt } => {
                self.await_call(*var, call);
                self.require(Test::Is((*var).into(), Constant::STOPPED), false, on_halt, context);
            }
            Step::Let { var, operation } if let Some(site) = operation.lenient_site() => {
                let call = SiteCall::new(
                    site.site(),
                    operation.atoms().into_iter().cloned().collect(),
                    Constant::Small(0).into(),
                );
                self.start_call(*var, &SiteCall { may_wait: false, ..call });
            }
            Step::Let { var, operation } => {
                let mut operation = operation.clone();
                self.load(operation.atoms_mut());
                let is_write = operation.is_write();
                self.emit(Instruction::Operation(*var, operation));
                if is_write {
                    let next = self.label();
                    self.proceed(Terminator::Jump(next, None), next);
                }
            }
            Step::Sequence { var, producer } => {
                self.builder.is_repeated |= self.demands.of_block(producer) == Demand::Threads;
                let rest = self.new_block(Role::Sequence, Some(*var));
                self.block(producer, context.publishing_to(rest));
                self.switch_to(rest);
            }
            Step::Prune { var, producer, usage } => {
                match producer.as_site_call().filter(|_| !self.is_literal) {
                    Some(call) if *usage == Usage::Strict => self.await_call(*var, call),
                    Some(call) => self.start_call(*var, call),
                    None => {
                        let rest = self.new_block(Role::Sequence, Some(*var));
                        let role = if *usage == Usage::Strict { Role::Strict } else { Role::Lenient };
                        self.block_within(producer, Context::pruning(role, rest, rest_is_pure));
                        self.switch_to(rest);
                    }
                }
            }
        }
        step.bound().into_iter().for_each(|var| self.builder.places.add_local(var));
    }

    /// Lowers the inside of a construct that has a frame on the halt chain.
    fn block_within(&mut self, block: &core::Block, mut context: Context) {
        if self.is_literal {
            self.materialise(&mut context);
            self.promote();
        }
        self.block(block, context);
    }

    fn promote(&mut self) {
        let (ignored, call) =
            (self.fresh(), SiteCall::new(Primitive::Promote.site(), Vec::new(), Constant::Small(0).into()));
        self.await_call(ignored, &SiteCall { may_wait: false, ..call });
    }

    fn site_call(&mut self, call: &SiteCall) -> SiteCall {
        let mut call = call.clone();
        self.load(call.atoms_mut());
        call
    }

    fn await_call(&mut self, var: Var, call: &SiteCall) {
        let (call, next) = (self.site_call(call), self.new_block(Role::Await, Some(var)));
        self.proceed(Terminator::Await(call, next), next);
    }

    fn start_call(&mut self, var: Var, call: &SiteCall) {
        let (call, next) = (self.site_call(call), self.new_block(Role::Await, Some(var)));
        self.proceed(Terminator::Start(call, next), next);
    }

    fn test(&mut self, test: &Test) -> Test {
        let mut test = test.clone();
        self.load(test.atoms_mut());
        test
    }

    /// Goes on if the test's outcome is `wanted`.
    fn require(&mut self, test: Test, wanted: bool, otherwise: &Failure, context: &Context) {
        let (passed, failed) = (self.label(), self.label());
        self.proceed(
            Terminator::Branch(test, if wanted { [passed, failed] } else { [failed, passed] }),
            failed,
        );
        self.fail(otherwise, context);
        self.switch_to(passed);
    }

    fn fail(&mut self, failure: &Failure, context: &Context) {
        if let Failure::Mismatch(mismatch) = failure
            && !self.builder.is_provided_for
        {
            let described =
                [Constant::Small(mismatch.cause as i64), Constant::String(mismatch.function.clone())]
                    .map(Atom::from);
            let call = SiteCall::new(
                Primitive::Mismatch.site(),
                [&described[..], &mismatch.values].concat(),
                mismatch.at.clone(),
            );
            let ignored = self.fresh();
            self.start_call(ignored, &SiteCall { may_wait: false, ..call });
        }
        let target = if *failure == Failure::NextClause { context.next_clause } else { context.halt };
        let takes_value = |block: BlockId| self.builder.blocks[block.0 as usize].parameter.is_some();
        self.terminate(target.map_or(Terminator::Halt, |block| {
            Terminator::Jump(block, takes_value(block).then(|| Constant::STOPPED.into()))
        }));
    }

    fn end(&mut self, end: &End, mut context: Context) {
        self.provide(&mut context, |demands| demands.before_branching(end));
        match end {
            End::Stop => self.fail(&Failure::Stop, &context),
            End::NextClause => self.fail(&Failure::NextClause, &context),
            End::Publish(atom) => {
                let value = self.atom(atom);
                self.terminate(match context.destination {
                    Destination::Frame(continuation) => Terminator::Publish { continuation, value },
                    Destination::Block(block) => Terminator::Jump(block, Some(value)),
                });
            }
            End::Call(call) => {
                let continuation = self.continuation(context.destination);
                match self.closures.known_try(call) {
                    Some((body, [closure, handler])) => {
                        let (closure, handler) = (self.atom(closure), self.atom(handler));
                        self.terminate(Terminator::Attempt(Attempt { body, closure, handler, continuation }))
                    }
                    None => self.call(call, continuation),
                }
            }
            End::If(test, branches) => {
                let (test, targets) = (self.test(test), [self.label(), self.label()]);
                self.terminate(Terminator::Branch(test, targets));
                for (branch, target) in branches.iter().zip(targets) {
                    self.switch_to(target);
                    self.block(branch, context);
                }
            }
            End::Clauses(clauses) => {
                for clause in clauses {
                    let next = self.label();
                    self.block(clause, context.before_clause(next));
                    self.switch_to(next);
                }
            }
            End::Otherwise(sides, purpose) => {
                let (right, was_provided_for) = (self.label(), self.builder.is_provided_for);
                self.builder.is_provided_for |= *purpose == Purpose::Recovering;
                self.block_within(&sides[0], context.otherwise(right, *purpose));
                self.builder.is_provided_for = was_provided_for;
                self.switch_to(right);
                self.block(&sides[1], context);
            }
            End::Parallel(branches)
                if let [work, guard] = &branches[..]
                    && let Some(ticket) = guarded_by(guard) =>
            {
                self.guard(ticket, work, context)
            }
            End::Parallel(branches) => self.parallel(branches, context),
        }
    }

    fn call(&mut self, call: &core::Call, continuation: Var) {
        let known = self.closures.known_callee(call);
        if !matches!(call.callee, Atom::Constant(_)) {
            self.arguments
                .extend(call.arguments.iter().filter_map(|argument| self.closures.function_in(argument)));
        }
        let mut call = call.clone();
        let (callee, at) = (&mut call.callee, known.is_none().then_some(&mut call.at));
        self.load(call.arguments.iter_mut().chain([callee]).chain(at).collect());
        self.terminate(match known {
            Some(function) => Terminator::CallKnown(
                function,
                [vec![continuation.into()], call.arguments, vec![call.callee]].concat(),
            ),
            None => Terminator::Call { call, continuation },
        });
    }

    /// `work | guard(ticket)`. The frame holds just the ticket, and when it is resumed it only halts.
    fn guard(&mut self, ticket: &Atom, work: &core::Block, context: Context) {
        let call = SiteCall::new(Primitive::Guard.site(), vec![self.atom(ticket)], Constant::Small(0).into());
        let (ignored, rest) = (self.fresh(), self.label());
        let end = self.new_block(Role::Await, Some(ignored));
        self.builder.blocks[rest.0 as usize].terminator =
            Terminator::Start(SiteCall { may_wait: false, ..call }, end);
        let entry = self.frame_entry(Role::Guard, rest, Note::None);
        self.frame(entry);
        self.block(work, context);
    }

    /// Runs the first branch with a fork for the others, and so on; a long run of branches forks
    /// a few at a time, so that no frame or block grows with its length.
    fn parallel(&mut self, branches: &[core::Block], context: Context) {
        const FORKED_AT_ONCE: usize = 8;
        for (number, batch) in branches.chunks(FORKED_AT_ONCE).enumerate() {
            let has_more = (number + 1) * FORKED_AT_ONCE < branches.len();
            let purities =
                batch[1..].iter().map(|branch| self.purity.is_pure(branch)).chain(has_more.then_some(false));
            let purities: Vec<_> = purities.collect();
            let forks: Vec<_> = purities.iter().map(|_| self.label()).collect();
            for (&fork, is_pure) in forks.iter().zip(purities).rev() {
                let entry = self.frame_entry(Role::Fork, fork, Note::purity(is_pure));
                self.frame(entry);
            }
            if self.is_literal {
                self.promote();
            }
            let mut forks = forks.into_iter();
            for branch in batch {
                self.block(branch, context);
                forks.next().into_iter().for_each(|fork| self.switch_to(fork));
            }
        }
    }

    fn frame(&mut self, block: BlockId) -> Var {
        let var = self.fresh();
        self.emit(Instruction::Frame(var, block));
        var
    }

    fn new_function(&mut self) -> FunctionId {
        self.functions.push(Function::default());
        FunctionId(self.functions.len() as u32 - 1)
    }
}
