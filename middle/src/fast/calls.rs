//! Calls of known functions, of whatever a variable holds, and of methods.
//!
//! A built-in method is a plain call of the runtime, which needs no frame unless it waits.

use std::mem::offset_of;

use orcc_abi::{FunctionDescriptor, Kind, field, immediate, no_answer};
use orcc_frontend::core::{Atom, Call, Constant, Var};

use super::region::Region;
use super::transfer::{halt_if_stopped, halts_by_jump, publish};
use super::{joins, returning};
use crate::builtins::{Builtin, Effect, Inline};
use crate::code::*;
use crate::emit::Path;
use crate::emit::frames::{self, Frequency};
use crate::guesses::Method;
use crate::inline::{collections, records, text};
use crate::ir::{Attempt, FunctionId};

pub fn call_known(region: &mut Region, callee: FunctionId, arguments: &[Atom]) {
    let (path, continuation) = (&mut region.path, arguments[0].var().expect("a frame"));
    let deferred = path.state.deferred(continuation);
    let loops = match path.code.code.name {
        Name::Entry(own) => callee == own,
        Name::Returning(own) => callee == own && deferred == Some(Deferred::Caller),
        _ => false,
    };
    if !loops && deferred.is_some() && path.module.function(callee).returning.is_some() {
        return returning::call(region, callee, arguments);
    }
    frames::materialise(path, continuation, Frequency::Often);
    if loops {
        return go_round(region, arguments);
    }
    let words = path.words(arguments);
    frames::depart(path, Frequency::Often);
    path.code.tail_call(Callee::Code(Name::Entry(callee)), &words);
}

pub fn attempt(region: &mut Region, attempt: &Attempt) {
    let path = &mut region.path;
    if path.module.function(attempt.body).returning.is_some() {
        return returning::attempt(region, attempt);
    }
    let continuation = frames::materialise(path, attempt.continuation, Frequency::Often);
    frames::materialise_halt_chain(path, Frequency::Often);
    let [closure, handler, caught] =
        [&attempt.closure, &attempt.handler, &Constant::NIL.into()].map(|atom| path.word(atom));
    let inside = frames::attempt(path, continuation, handler, caught);
    frames::depart(path, Frequency::Often);
    path.code.tail_call(Callee::Code(Name::Entry(attempt.body)), &[inside, closure]);
}

fn go_round(region: &mut Region, arguments: &[Atom]) {
    let path = &mut region.path;
    frames::materialise_halt_chain(path, Frequency::Often);
    let function = path.function();
    let operands: Vec<_> = arguments.iter().map(|argument| path.state.operand(argument)).collect();
    let has_same_closure = arguments.last().and_then(Atom::var) == Some(function.closure());
    path.state.vars.retain(|var, _| has_same_closure && function.fields.contains(var));
    path.state.vars.extend(function.parameters.iter().copied().zip(operands));
    path.code.emit(Op::Burn);
    joins::enter_loop(region);
}

pub fn call(region: &mut Region, call: &Call, continuation: Var) {
    let path = &mut region.path;
    // General code also swaps a captured future for its value, so that this does not happen again.
    if path.assume(std::slice::from_ref(&call.callee), Fact::Value).is_none() {
        return path.give_up();
    }
    let Some(name) = &call.member else {
        let callee = path.word(&call.callee);
        if let [index] = &call.arguments[..]
            && path.guesses.has_tables
        {
            let (index, other) = (path.word(index), path.code.label());
            let element = collections::table_element(path, callee, index, other);
            region.aside(other, |region| publish(region, continuation, element));
        }
        return call_value(&mut region.path, callee, call, continuation);
    };
    if let Some((_, position)) = path.guesses.layout(name) {
        let (receiver, other) = (path.word(&call.callee), path.code.label());
        path.code.require_kind(receiver, Kind::Record, other);
        region.aside(other, |region| {
            let member = records::look_up(&mut region.path, receiver, name, position, None);
            call_if_as_guessed(region, member, call, continuation);
            call_value(&mut region.path, member, call, continuation);
        });
    }
    call_method(region, call, continuation);
}

/// Calls a record's member on the native stack, if it is the function that was guessed. Otherwise goes on.
fn call_if_as_guessed(region: &mut Region, member: Value, call: &Call, continuation: Var) {
    let module = region.path.module;
    let Some(Method { function, is_protected }) = module.likely_method(call) else { return };
    let may_take = |argument| !is_protected || region.path.could_be(argument, Fact::Value);
    if module.function(function).returning.is_none() || !call.arguments.iter().all(may_take) {
        return;
    }
    let other = region.path.code.label();
    region.aside(other, |region| {
        let (path, mut closure) = (&mut region.path, member);
        if is_protected {
            path.code.require_kind(member, Kind::Protected, other);
            closure = path.code.load_field(member, field::PROTECTED_FUNCTION);
            path.assume(&call.arguments, Fact::Value);
        } else {
            path.code.require_class(member, Class::Object, other);
        }
        let (found, expected) = (
            path.code.load_raw(Address::header(closure), Width::Full),
            path.code.literal(Literal::Function(function)),
        );
        path.code.require_that(found, Comparison::Equal, expected, other);
        let protection = is_protected.then_some(&call.at);
        returning::call_member(region, function, (continuation, &call.arguments, closure), protection);
    });
    region.path.code.mark_cold();
}

/// Makes `call`, which has turned out to be one of `callee`.
fn call_value(path: &mut Path, callee: Value, call: &Call, continuation: Var) {
    if path.is_returning() {
        return path.give_up();
    }
    let (arguments, frame) =
        (path.words(&call.arguments), frames::materialise(path, continuation, Frequency::Often));
    path.word(&call.callee);
    frames::depart(path, Frequency::Often);
    let (no_function, other, code) = (path.code.label(), path.code.label(), &mut path.code);
    code.require_class(callee, Class::Object, other);
    let descriptor = code.load_raw(Address::header(callee), Width::Full);
    code.require_class(descriptor, Class::Small, no_function);
    require_arity(code, descriptor, arguments.len(), other);
    code.tail_call(Callee::Of(callee), &[&[frame], &arguments[..], &[callee]].concat());
    code.begin(no_function);
    let here = path.bookmark();
    if path.guesses.has_protected_calls {
        call_protected(path, callee, call, frame, other);
    } else {
        path.code.jump(other, &[]);
    }
    path.continue_at(other, here);
    call_through_runtime(path, call, continuation);
}

fn require_arity(code: &mut Builder, descriptor: Value, count: usize, otherwise: Label) {
    let arity =
        code.load_raw(Address::Offset(descriptor, offset_of!(FunctionDescriptor, arity) as i32), Width::Half);
    let count = code.bits(count as u64);
    code.require_that(arity, Comparison::Equal, count, otherwise);
}

/// Calls the function in an object that `MakeSite` made, under a frame that stands for its group.
fn call_protected(path: &mut Path, site: Value, call: &Call, continuation: Value, otherwise: Label) {
    path.code.require(Condition::HasKind(site, Kind::Protected), otherwise);
    let (function, arguments) =
        (path.code.load_field(site, field::PROTECTED_FUNCTION), path.words(&call.arguments));
    let descriptor = path.code.load_raw(Address::header(function), Width::Full);
    require_arity(&mut path.code, descriptor, arguments.len(), otherwise);
    for (atom, &word) in call.arguments.iter().zip(&arguments) {
        if !path.state.operand(atom).is(Fact::Value) {
            path.code.require_value(word, otherwise);
        }
    }
    let frame = frames::protect(path, continuation, &call.at);
    frames::depart(path, Frequency::Often);
    path.code.tail_call(Callee::Of(function), &[&[frame], &arguments[..], &[function]].concat());
}

fn operands(call: &Call) -> Vec<Atom> {
    [std::slice::from_ref(&call.callee), &call.arguments].concat()
}

/// Writes the callee and the arguments at the allocation pointer. Returns the call site, their address and the location.
fn describe(path: &mut Path, call: &Call) -> [Value; 3] {
    let (at, words) = (path.word(&call.at), path.words(&operands(call)));
    let description = path.code.literal(Literal::CallSite(CallDescription::of_unknown(call)));
    [description, path.code.allocate(Shape::Arguments, words), at]
}

fn call_through_runtime(path: &mut Path, call: &Call, continuation: Var) {
    let frame = frames::materialise(path, continuation, Frequency::Often);
    frames::depart(path, Frequency::Often);
    let [description, _, at] = describe(path, call);
    path.code.tail_call(Callee::Code(Name::Routine(Routine::Apply)), &[description, at, frame]);
}

fn call_method(region: &mut Region, call: &Call, continuation: Var) {
    let (method, mut fact) = (Builtin::of_method(call), Fact::Value);
    if let Inline::Form(form) = method.inline {
        let (here, other) = (region.path.bookmark(), region.path.code.label());
        let exit = region.path.state.exit.replace(other.into());
        let answer = form(&mut region.path, &operands(call));
        region.path.state.exit = exit;
        match answer {
            Some(answer) => {
                fact = answer.fact();
                publish(region, continuation, answer);
            }
            None => region.path.code.jump(other, &[]),
        }
        if !region.path.code.is_reached(other) {
            return;
        }
        region.path.continue_at(other, here);
        region.path.code.mark_cold();
    }
    let path = &mut region.path;
    if path.state.deferred(continuation).is_none() && method.direct.is_none() {
        return call_through_runtime(path, call, continuation);
    }
    if path.assume(&call.arguments, Fact::Value).is_none() {
        return path.give_up();
    }
    let (service, arguments) = match method.direct {
        Some(name) => {
            let description = path.code.literal(Literal::CallSite(CallDescription::of_unknown(call)));
            let words = path.words(&[vec![call.at.clone()], operands(call)].concat());
            (Service::DirectMethod(name), [vec![description], words].concat())
        }
        None => (Service::Method, describe(path, call).to_vec()),
    };
    let (callee, declined) = (Callee::Runtime(service), Some(path.exit()));
    let outcome = path.code.compute(Type::Word, Op::Call { callee, arguments, declined });
    let unusual = path.code.label();
    let answer = coerce(&mut path.code, outcome, fact, unusual);
    region.aside(unusual, |region| publish(region, continuation, answer));
    region.path.code.mark_cold();
    let frequency = if method.effect == Effect::Waits { Frequency::Often } else { Frequency::Seldom };
    go_without_answer(region, outcome, continuation, frequency);
}

/// Holds the runtime's answer as the inline form holds its own, so that what follows needs one version for both.
fn coerce(code: &mut Builder, word: Value, fact: Fact, otherwise: Label) -> Operand {
    match fact {
        Fact::Double => Operand::holding(code.compute(Type::Double, Op::Unbox(word, otherwise.into())), fact),
        Fact::Character => Operand::holding(text::unbox_character(code, word, otherwise), fact),
        Fact::Small => {
            code.require_class(word, Class::Small, otherwise);
            Operand::Word(word, fact)
        }
        _ => {
            code.require_value(word, otherwise);
            Operand::Word(word, Fact::Value)
        }
    }
}

/// The call has halted, is waiting, or gave a value of another kind than was expected.
fn go_without_answer(region: &mut Region, outcome: Value, continuation: Var, frequency: Frequency) {
    halt_if_stopped(region, outcome);
    let path = &mut region.path;
    let may_have_halted = !halts_by_jump(path);
    let mut frame = frames::materialise(path, continuation, frequency);
    if may_have_halted {
        frames::materialise_halt_chain(path, frequency);
        let (has_halted, top) = (path.code.is(outcome, immediate::STOPPED), frames::halt_chain(path));
        frame = path.code.select(has_halted, top, frame);
    }
    let (is_waiting, suspended) =
        (path.code.is(outcome, no_answer::WAITING), path.code.immediate(immediate::SUSPENDED));
    let value = path.code.select(is_waiting, suspended, outcome);
    frames::leave(path, frame, value, frequency);
}
