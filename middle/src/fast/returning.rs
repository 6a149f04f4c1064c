//! Calls on the native stack. All of a returning function's frames are deferred, and its own continuation is
//! its return address.

use orcc_abi::{Kind, Role, field, immediate};
use orcc_frontend::core::{Atom, Constant, Var};

use super::region::Region;
use super::transfer::{halt_if_stopped, publish};
use crate::code::*;
use crate::emit::Path;
use crate::emit::frames::{self, Frequency};
use crate::ir::{Attempt, FunctionId, Passing, Returning};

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
    let registers = pass(path, callee, &arguments[1..]);
    call_with(region, callee, registers, continuation, Around::Nothing);
}

fn call_with(
    region: &mut Region,
    callee: FunctionId,
    registers: Vec<Value>,
    continuation: Var,
    around: Around,
) {
    let path = &mut region.path;
    if path.state.deferred(continuation) == Some(Deferred::Caller) && matches!(around, Around::Nothing) {
        assert!(path.state.pending.is_empty(), "nothing but a fork outlasts a tail call");
        path.code.emit(Op::Burn);
        return path.code.tail_call(Callee::Code(Name::Returning(callee)), &registers);
    }
    let results = call_natively(path, callee, registers);
    receive(region, results, continuation, around);
}

/// `protection` is the call's position, if the function was made a site. Nothing can kill it before it unwinds, so only
/// then does it get the frame that protects it.
pub fn call_member(
    region: &mut Region,
    callee: FunctionId,
    (continuation, arguments, closure): (Var, &[Atom], Value),
    protection: Option<&Atom>,
) {
    let mut registers = pass(&mut region.path, callee, arguments);
    registers.extend(
        (convention(&region.path, callee).parameters.last() == Some(&Passing::Word)).then_some(closure),
    );
    call_with(
        region,
        callee,
        registers,
        continuation,
        protection.map_or(Around::Nothing, Around::Protection),
    );
}

/// A site that fails has to find the `try`. So for the length of the call, the context's halt chain starts with a
/// stand-in, which has no continuation and only gathers what is caught.
pub fn attempt(region: &mut Region, &Attempt { body, ref closure, ref handler, continuation }: &Attempt) {
    let path = &mut region.path;
    let (registers, handler) = (pass(path, body, std::slice::from_ref(closure)), path.word(handler));
    let (outer, nothing) = (path.code.load(context!(halt)), path.code.constant(Constant::NIL));
    let stand_in = path.code.allocate_with(
        Shape::Frame,
        Literal::Shared(Role::Attempt),
        &[outer, nothing, handler, nothing],
    );
    path.code.store(context!(halt), stand_in);
    let results = call_natively(path, body, registers);
    path.code.store(context!(halt), outer);
    let (caught, has_caught) = (path.code.load_field(stand_in, field::ATTEMPT_CAUGHT), path.code.label());
    let around = Around::Attempt { handler, caught };
    path.code.require_equal(caught, immediate::NIL, has_caught);
    region.aside(has_caught, |region| receive(region, results, continuation, around));
    let (path, mut outcome) = (&mut region.path, results.outcome);
    path.code.mark_cold();
    if let Some(number) = results.number {
        let (is_number, boxed) =
            (path.code.is(outcome, immediate::ABSENT), path.code.object(Kind::Double, &[number]));
        outcome = path.code.select(is_number, boxed, outcome);
    }
    unwind(path, outcome, continuation, around, Frequency::Often);
}

/// The frame between a callee and its continuation, which is made only if it unwinds.
#[derive(Clone, Copy)]
enum Around<'a> {
    Nothing,
    /// With the call's position.
    Protection(&'a Atom),
    Attempt {
        handler: Value,
        caught: Value,
    },
}

#[derive(Clone, Copy)]
struct Results {
    outcome: Value,
    number: Option<Value>,
    /// How often its caller's frames are likely to be resumed.
    frequency: Frequency,
}

fn convention<'a>(path: &Path<'a>, callee: FunctionId) -> &'a Returning {
    path.module.function(callee).returning.as_ref().expect("the function returns")
}

fn pass(path: &mut Path, callee: FunctionId, arguments: &[Atom]) -> Vec<Value> {
    let parameters = &convention(path, callee).parameters;
    let register = |(argument, passing): (&Atom, &Passing)| match passing {
        Passing::Word => Some(path.word(argument)),
        Passing::Double => Some(path.as_double(argument, path.exit())),
        Passing::Unused => None,
    };
    arguments.iter().zip(parameters).filter_map(register).collect()
}

fn call_natively(path: &mut Path, callee: FunctionId, registers: Vec<Value>) -> Results {
    let convention = convention(path, callee);
    path.code.emit(Op::Burn);
    let registers = [vec![path.code.top()], registers].concat();
    let results =
        path.code.call(Callee::Code(Name::Returning(callee)), &registers, &signature(convention)[1]);
    // Only recursion leaves many frames behind.
    let frequency =
        if convention.nests && path.is_returning() { Frequency::Often } else { Frequency::Seldom };
    Results { outcome: results[1], number: results.get(2).copied(), frequency }
}

/// Goes on from the results of a call. The limit is tested here, since calls can return many times in a row.
fn receive(
    region: &mut Region,
    Results { outcome, number, frequency }: Results,
    continuation: Var,
    around: Around,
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
    unwind(&mut region.path, outcome, continuation, around, frequency);
}

fn unwind(path: &mut Path, outcome: Value, continuation: Var, around: Around, frequency: Frequency) {
    let outer = frames::materialise(path, continuation, frequency);
    frames::materialise_halt_chain(path, frequency);
    let continuation = match around {
        Around::Nothing => outer,
        Around::Protection(at) => frames::protect(path, outer, at),
        Around::Attempt { handler, caught } => frames::attempt(path, outer, handler, caught),
    };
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
