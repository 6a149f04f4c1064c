//! Calls on the native stack. All of a returning function's frames are deferred, and its own continuation is
//! its return address.

use orcc_abi::immediate;
use orcc_frontend::core::{Atom, Var};

use super::region::Region;
use super::transfer::{halt_if_stopped, publish};
use crate::code::*;
use crate::emit::frames::{self, Frequency};
use crate::ir::{FunctionId, Passing, Returning};

/// The types of its parameters and of its results.
pub fn signature(convention: &Returning) -> [Vec<Type>; 2] {
    let register = |passing: &Passing| match passing {
        Passing::Word => Some(Type::Word),
        Passing::Double => Some(Type::Double),
        Passing::Unused => None,
    };
    let number = (convention.result == Passing::Double).then_some(Type::Double);
    [
        [Type::Top].into_iter().chain(convention.parameters.iter().filter_map(register)).collect(),
        [Type::Top, Type::Word].into_iter().chain(number).collect(),
    ]
}

/// The first argument is the continuation.
pub fn call(region: &mut Region, callee: FunctionId, arguments: &[Atom]) {
    let (path, continuation) = (&mut region.path, arguments[0].var().expect("a frame"));
    let convention = path.module.function(callee).returning.as_ref().expect("the function returns");
    let pass = |(argument, passing): (&Atom, &Passing)| match passing {
        Passing::Word => Some(path.word(argument)),
        Passing::Double => Some(path.as_double(argument, path.exit())),
        Passing::Unused => None,
    };
    let registers: Vec<_> = arguments[1..].iter().zip(&convention.parameters).filter_map(pass).collect();
    path.code.emit(Op::Burn);
    let target = Callee::Code(Name::Returning(callee));
    if path.state.deferred(continuation) == Some(Deferred::Caller) {
        assert!(path.state.pending.is_empty(), "nothing but a fork outlasts a tail call");
        return path.code.tail_call(target, &registers);
    }
    let registers = [vec![path.code.top()], registers].concat();
    let results = path.code.call(target, &registers, &signature(convention)[1]);
    // Only recursion leaves many frames behind.
    let frequency =
        if convention.nests && path.is_returning() { Frequency::Often } else { Frequency::Seldom };
    receive(region, continuation, results[1], results.get(2).copied(), frequency);
}

/// Goes on from the results of a call. The limit is tested here, since calls can return many times in a row.
fn receive(
    region: &mut Region,
    continuation: Var,
    outcome: Value,
    number: Option<Value>,
    frequency: Frequency,
) {
    let unusual = region.path.code.label();
    region.aside(unusual, |region| {
        number.into_iter().for_each(|number| receive_double(region, continuation, outcome, number));
        region.path.code.require_value(outcome, unusual);
        region.path.code.require_room(unusual);
        publish(region, continuation, Operand::Word(outcome, Fact::Value));
    });
    region.path.code.mark_cold();
    if region.path.state.pending.is_empty() {
        halt_if_stopped(region, outcome);
    } else {
        // What this function does after a halt may allocate, and so may each of its callers.
        let at_limit = region.path.code.label();
        region.path.code.require_room(at_limit);
        halt_if_stopped(region, outcome);
        region.path.code.jump(at_limit, &[]);
        region.path.code.begin_cold(at_limit);
    }
    let path = &mut region.path;
    let continuation = frames::materialise(path, continuation, frequency);
    frames::depart(path, frequency);
    path.code.end(Terminator::Unwind { outcome, continuation });
}

/// Goes on if the outcome is a word after all.
fn receive_double(region: &mut Region, continuation: Var, outcome: Value, number: Value) {
    let (code, number) = (&mut region.path.code, Operand::holding(number, Fact::Double));
    let (word, at_limit) = (code.label(), code.label());
    code.require_equal(outcome, immediate::ABSENT, word);
    code.require_room(at_limit);
    region.aside(at_limit, |region| publish(region, continuation, number.clone()));
    region.path.code.mark_cold();
    region.aside(word, |Region { path, .. }| {
        let (value, frame) =
            (path.word_of(&number), frames::materialise(path, continuation, Frequency::Seldom));
        frames::leave(path, frame, value, Frequency::Seldom);
    });
}
