//! Follows the closure IR's blocks from one entry, and writes each for what is known when it is reached.

use orcc_abi::{Role, field};
use orcc_frontend::core::{Atom, Constant, Operation};

use super::hints::Hints;
use super::region::{Job, Region};
use super::{calls, joins, returning, sites, transfer};
use crate::code::*;
use crate::emit::frames::{self, Frequency};
use crate::emit::{Path, data};
use crate::ir::{self, BlockId, Function, FunctionId, Module, Passing};

/// Writes the piece of fast code of this name.
pub fn region<'a>(module: &'a Module, hints: &'a Hints, name: Name, budget: usize) -> Region<'a> {
    let id = name.function().expect("it is no routine");
    let function = module.function(id);
    let (code, parameters) = match (&name, &function.returning) {
        (Name::Returning(_), Some(convention)) => {
            let [parameters, results] = returning::signature(convention);
            let (code, parameters) = Builder::new(name.clone(), &parameters, &results);
            (code, parameters[1..].to_vec())
        }
        (Name::Entry(_), _) => Builder::taking_words(name.clone(), function.parameters.len()),
        _ => Builder::taking_words(name.clone(), 2),
    };
    let mut region = Region::new(Path::new(code, module), hints, budget);
    match name {
        Name::Resume(_, block) => begin_resume(&mut region, block, parameters[0], parameters[1]),
        Name::Returning(_) => begin_returning(&mut region, function, &parameters),
        _ => begin_entry(&mut region, id, &parameters),
    }
    while let Some(job) = region.next_job() {
        run(&mut region, job);
    }
    region
}

fn begin_entry(region: &mut Region, id: FunctionId, arguments: &[Value]) {
    let (function, path) = (region.path.function(), &mut region.path);
    function.parameters.iter().zip(arguments).for_each(|(&var, &word)| path.bind(var, word, Fact::Unknown));
    if function.returning.is_some() {
        checkpoint(path, BlockId::ENTRY);
        returning::call(region, id, &Vec::from_iter(function.parameters.iter().copied().map(Atom::Var)));
    } else if function.block(BlockId::ENTRY).is_repeated {
        joins::enter_loop(region);
    } else {
        path.code.code.is_hot = false;
        frames::hand_over(path, BlockId::ENTRY, Frequency::Seldom);
    }
}

fn begin_returning(region: &mut Region, function: &Function, registers: &[Value]) {
    let mut registers = registers.iter();
    let mut next = |fact| Operand::holding(*registers.next().expect("as in its signature"), fact);
    let arguments =
        function.returning.iter().flat_map(|convention| &convention.parameters).map(
            |passing| match passing {
                Passing::Word => next(Fact::Unknown),
                Passing::Double => next(Fact::Double),
                Passing::Unused => Operand::Constant(Constant::SIGNAL),
            },
        );
    let operands = [Operand::Deferred(Deferred::Caller)].into_iter().chain(arguments);
    region.path.state.vars = function.parameters.iter().copied().zip(operands).collect();
    joins::enter_loop(region);
}

/// Takes a block's variables from its frame, and pops the frame if it is on the halt chain.
fn begin_resume(region: &mut Region, id: BlockId, frame: Value, value: Value) {
    let (block, path) = (region.path.function().block(id), &mut region.path);
    path.state.exit = Some(path.code.checkpoint(id, Exit::PassingOn([frame, value])));
    path.code.require_room(path.exit());
    let is_linked = block.role.is_on_halt_chain();
    if is_linked {
        path.state.halt_chain = HaltChain::Unstored(path.code.load_field(frame, field::NEXT));
    }
    for (index, &var) in block.live.iter().enumerate() {
        let word = path
            .code
            .compute(Type::Word, Op::LoadLazily(Address::field(frame, usize::from(is_linked) + index)));
        path.bind(var, word, Fact::Unknown);
    }
    let fact = match block.role {
        Role::Sequence if block.is_continuation => Fact::Value,
        Role::Strict => Fact::Outcome,
        _ => Fact::Unknown,
    };
    block.parameter.into_iter().for_each(|var| path.bind(var, value, fact));
    follow(region, id);
}

fn checkpoint(path: &mut Path, block: BlockId) {
    path.state.exit = Some(path.code.checkpoint(block, Exit::From(path.state.clone())));
}

fn run(region: &mut Region, Job { label, block, state, is_version, is_cold }: Job) {
    let path = &mut region.path;
    path.continue_at(label, (state, is_cold));
    if is_version {
        checkpoint(path, block);
        if block == BlockId::ENTRY {
            path.code.require_room(path.exit());
        }
        let nests = path.function().returning.as_ref().is_some_and(|convention| convention.nests);
        if region.blocks == 0 && path.is_returning() && nests {
            path.code.require(Condition::Stack, path.exit());
        }
    } else if joins::is_join(region, block) {
        return joins::join(region, block);
    }
    follow(region, block);
}

/// Writes a block here, and those that only it leads to.
fn follow(region: &mut Region, mut id: BlockId) {
    let function = region.path.function();
    loop {
        region.blocks += 1;
        let (block, effects) = (function.block(id), region.path.code.effects());
        block.instructions.iter().for_each(|each| instruction(region, each));
        let Some((next, argument)) = terminator(region, &block.terminator) else { return };
        region.path.state = region.path.state.narrowed(function, next, argument);
        if joins::is_join(region, next) {
            return joins::join(region, next);
        }
        if region.path.code.effects() != effects {
            checkpoint(&mut region.path, next);
        }
        id = next;
    }
}

fn instruction(region: &mut Region, instruction: &ir::Instruction) {
    let path = &mut region.path;
    let (var, operand) = match *instruction {
        // The same word, so that what is learnt of either holds of both.
        ir::Instruction::Operation(var, Operation::Peek(ref atom))
            if path.assume(std::slice::from_ref(atom), Fact::Value).is_some() =>
        {
            (var, path.state.operand(atom))
        }
        ir::Instruction::Operation(var, ref operation) => (var, data::operation(path, operation)),
        ir::Instruction::Captured { var, ref from, index }
            if from.var() == Some(path.function().closure())
                && let Some(carried) = path.state.vars.get(&path.function().fields[index]) =>
        {
            (var, carried.clone())
        }
        ir::Instruction::Captured { var, ref from, index } => {
            let from = path.word(from);
            (var, Operand::Word(path.code.load_field(from, index), Fact::Unknown))
        }
        ir::Instruction::Bundle(var, ref atoms) => return data::bundle(path, var, atoms),
        ir::Instruction::Closures(ref closures, ref fields) => return data::closures(path, closures, fields),
        ir::Instruction::Frame(var, block) => return transfer::defer(path, var, Deferred::Frame(block)),
        ir::Instruction::LeaveOtherwise { var, otherwise, continuation } => {
            return transfer::defer(path, var, Deferred::LeaveOtherwise { otherwise, continuation });
        }
    };
    path.state.vars.insert(var, operand);
}

/// What follows on the same path: a block and its argument.
fn terminator(region: &mut Region, terminator: &ir::Terminator) -> Option<(BlockId, Option<Operand>)> {
    let path = &mut region.path;
    match *terminator {
        ir::Terminator::Jump(next, ref argument) => {
            return Some((next, argument.as_ref().map(|atom| path.state.operand(atom))));
        }
        ir::Terminator::Await(ref call, next) => {
            return Some((next, Some(sites::await_call(region, call, next))));
        }
        ir::Terminator::Start(ref call, next) => {
            return Some((next, Some(sites::start_call(region, call, next)?)));
        }
        ir::Terminator::Branch(ref test, [yes, no]) => {
            if let Some(holds) = data::decide(&path.state, test) {
                return Some((if holds { yes } else { no }, None));
            }
            let (label, mut state) = (path.code.label(), path.state.narrowed(path.function(), no, None));
            data::test(path, test, label, &mut state);
            let is_cold = path.code.is_cold() || region.hints.is_unlikely(no);
            region.schedule(Job { label, block: no, state, is_version: false, is_cold });
            return Some((yes, None));
        }
        ir::Terminator::Publish { continuation, ref value } => {
            let value = path.state.operand(value);
            transfer::publish(region, continuation, value)
        }
        ir::Terminator::Attempt(ref attempt) => calls::attempt(region, attempt),
        ir::Terminator::Halt => transfer::halt(region),
        ir::Terminator::CallKnown(callee, ref arguments) => calls::call_known(region, callee, arguments),
        ir::Terminator::Call { ref call, continuation } => calls::call(region, call, continuation),
    }
    None
}
