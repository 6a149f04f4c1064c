//! Calls of known sites: inline if they have a form that suits, and otherwise by the runtime.

use orcc_abi::immediate;
use orcc_frontend::core::{self, Atom, Constant, Primitive, SiteCall};

use super::joins;
use super::region::Region;
use crate::builtins::{Builtin, Effect, Inline};
use crate::code::*;
use crate::emit::Path;
use crate::emit::frames::{self, Frequency};
use crate::inline::operator::{Operator, Way};
use crate::inline::{numbers, records, text};
use crate::ir::BlockId;

/// Calls with more arguments than this go to the runtime.
const MAX_INLINE_ARGUMENTS: usize = 16;

/// The call's response, for `next`.
pub fn await_call(region: &mut Region, call: &SiteCall, next: BlockId) -> Operand {
    without_runtime(region, call, next).unwrap_or_else(|| {
        let outcome = call_runtime(&mut region.path, Service::Await, call);
        if call.may_wait {
            let often_waits = Builtin::of(call).effect == Effect::Waits;
            suspend_unless_answered(
                &mut region.path,
                outcome,
                next,
                if often_waits { Frequency::Often } else { Frequency::Seldom },
            );
        }
        Operand::Word(outcome, Fact::Outcome)
    })
}

/// A call that has to wait gets a thread, for which the runtime needs the whole halt chain. `None` ends the path.
pub fn start_call(region: &mut Region, call: &SiteCall, next: BlockId) -> Option<Operand> {
    without_runtime(region, call, next).or_else(|| {
        let path = &mut region.path;
        let lacks_chain = path.is_returning() || !path.state.pending.is_empty();
        let may_wait = call.may_wait
            && !(lacks_chain
                && call.site.effect != core::Effect::Waiting
                && path.assume(&call.arguments, Fact::Value).is_some());
        if may_wait && path.is_returning() {
            path.give_up();
            return None;
        }
        if may_wait {
            frames::materialise_halt_chain(path, Frequency::Often);
        }
        let outcome = call_runtime(path, Service::Start, &SiteCall { may_wait, ..call.clone() });
        Some(Operand::Word(outcome, if may_wait || is_lenient(call) { Fact::Unknown } else { Fact::Outcome }))
    })
}

fn is_lenient(call: &SiteCall) -> bool {
    call.site.is(Primitive::Gate) || call.site.is(Primitive::Outer)
}

fn without_runtime(region: &mut Region, call: &SiteCall, next: BlockId) -> Option<Operand> {
    let path = &mut region.path;
    if call.site.is(Primitive::Mismatch) {
        spend_patience(path, &call.at);
        return Some(Operand::Constant(Constant::STOPPED));
    }
    let (stopped, others): (Vec<_>, Vec<_>) =
        call.arguments.iter().cloned().partition(|atom| path.state.operand(atom).is(Fact::Stopped));
    if !stopped.is_empty() && !is_lenient(call) && path.assume(&others, Fact::Value).is_some() {
        return Some(Operand::Constant(Constant::STOPPED));
    }
    path.result = path.function().block(next).parameter;
    match Builtin::of(call).inline {
        Inline::Operator(operator) => operate(region, operator, &call.arguments, next),
        Inline::Form(form) if call.arguments.len() <= MAX_INLINE_ARGUMENTS => form(path, &call.arguments),
        _ => None,
    }
}

/// Tries each likely way of doing an operator. All but the last go on at `next` by themselves, each
/// in a version that knows what it gave. `None` leaves the last to the runtime.
fn operate(region: &mut Region, operator: Operator, operands: &[Atom], next: BlockId) -> Option<Operand> {
    let path = &mut region.path;
    match operator {
        Operator::Add if let Some(keys) = path.guesses.literal(&operands[1]) => {
            return records::update(path, operands, &keys);
        }
        Operator::Compare(comparison)
            if let Some(flag) = text::compare_characters(path, comparison, operands) =>
        {
            return Some(flag);
        }
        _ => {}
    }
    let mut ways = operator.ways(operands, |atom| path.kinds(atom));
    if ways.len() > 1 && !region.hints.is_after_split(next) {
        return None;
    }
    let last = ways.pop().expect("there is a way");
    for way in ways {
        let other = region.path.code.label();
        region.aside(other, |region| {
            let result = numbers::attempt(&mut region.path, way, operator, operands, other.into());
            joins::jump(region, next, Some(result));
        });
        if last == Way::Runtime && way == Way::Decimals {
            region.path.code.mark_cold();
        }
    }
    let path = &mut region.path;
    (last != Way::Runtime).then(|| numbers::attempt(path, last, operator, operands, path.exit()))
}

/// Counts a mismatch off. One that the runtime wants to see goes to general code, where all frames are real.
fn spend_patience(path: &mut Path, at: &Atom) {
    let (at, exit) = (path.word(at), path.exit());
    let code = &mut path.code;
    let (counts, offset) =
        (code.load_raw(context!(patience), Width::Full), code.binary_with(Binary::ShiftLeft, at, 1));
    let count = Address::Offset(code.binary(Binary::Add, counts, offset), 0);
    let (left, none) = (code.load_raw(count, Width::Half), code.bits(0));
    code.require_that(left, Comparison::NotEqual, none, exit);
    let less = code.binary_with(Binary::Subtract, left, 1);
    code.emit(Op::Note(count, Width::Half, less));
}

fn call_runtime(path: &mut Path, service: Service, call: &SiteCall) -> Value {
    let (arguments, at) = (path.words(&call.arguments), path.word(&call.at));
    let arguments = path.code.allocate(Shape::Arguments, arguments);
    let description = path.code.literal(Literal::CallSite(CallDescription::of(call)));
    frames::store_halt_chain(path);
    path.code.ask(service, &[description, arguments, at])
}

fn suspend_unless_answered(path: &mut Path, outcome: Value, next: BlockId, frequency: Frequency) {
    let (here, suspend, answered) = (path.bookmark(), path.code.label(), path.code.label());
    path.code.forbid_equal(outcome, immediate::SUSPENDED, suspend);
    path.code.jump(answered, &[]);
    path.code.begin_cold(suspend);
    let frame = frames::frame(path, next, frequency);
    frames::leave(path, frame, outcome, frequency);
    path.continue_at(answered, here);
}
