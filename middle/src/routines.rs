//! Adds the routines that a program's code names: the code of the shared frames, and the steps of general code.
//!
//! General code has one routine for each site that it calls, which tries the site's inline form before the runtime.
//! So cold code does not pay for that in size, and is not left with a call of the runtime for each sum.
//!
//! ```text
//! start.add
//!   l0(x0, x1, x2):                         the operands and the position
//!     x3:top = load context.general.top
//!     …                                     an operand that is a bound future is replaced by its value
//!     if x0 is Small else l1
//!     if x1 is Small else l1
//!     x4 = add x0, x1 else l1
//!     return x4
//!   l1():
//!     x5:raw = arguments [x0, x1]
//!     x6 = call orc_start(<add>, x5, x2)
//!     return x6
//! ```

use std::rc::Rc;

use indexmap::IndexSet;
use orcc_abi::{Kind, Role, field, immediate};
use orcc_frontend::core::{Atom, Var};

use crate::Optimisation;
use crate::builtins::{Builtin, Effect, Inline};
use crate::code::*;
use crate::emit::Path;
use crate::guesses::Guesses;
use crate::inline::numbers;
use crate::inline::operator::Way;
use crate::ir::Module;

/// More arguments than this are at the allocation pointer when a routine is called.
pub const MAX_IN_REGISTERS: usize = 4;

pub fn add(module: &Module, program: &mut Program) {
    let shared = Role::SHARED.iter().map(|&(role, _)| Program::code_of_shared(role));
    let mut wanted: IndexSet<_> =
        shared.chain(program.codes.iter().flat_map(Code::callees).cloned()).collect();
    let mut next = 0;
    while let Some(name) = wanted.get_index(next).cloned() {
        next += 1;
        if let Name::Routine(routine) = name {
            wanted.extend(program.codes.push_mut(write(module, routine)).callees().cloned());
        }
    }
}

fn write(module: &Module, routine: Routine) -> Code {
    use Type::{Raw, Top, Word};
    let with = |parameters: &[Type], body: &dyn Fn(&mut Builder, &[Value])| {
        let (mut code, given) = Builder::new(Name::Routine(routine.clone()), parameters, &[Top]);
        body(&mut code, &given);
        code.code
    };
    let resuming = |body: fn(&mut Builder, Value, Value)| {
        with(&[Top, Word, Word], &|code, given| body(code, given[1], given[2]))
    };
    match routine {
        Routine::Await(ref call) => call_site(module, &routine, Service::Await, call),
        Routine::Start(ref call) => call_site(module, &routine, Service::Start, call),
        Routine::Leave => resuming(|code, frame, value| code.end(Terminator::Leave { frame, value })),
        Routine::LeaveOtherwise => resuming(leave_otherwise),
        Routine::LeaveProtected => resuming(leave_protected),
        Routine::LeaveAttempt => resuming(leave_attempt),
        // With the operands at the pointer, or else first: a call site, a location and a continuation.
        Routine::Apply => {
            with(&[Top, Raw, Word, Word], &|code, given| apply(code, given[1], given[2], given[3]))
        }
        Routine::ApplyTo(count) => {
            with(&[vec![Word; count], vec![Raw, Word, Word]].concat(), &|code, given| {
                code.fetch_top();
                code.allocate(Shape::Arguments, given[..count].to_vec());
                code.tail_call(Callee::Code(Name::Routine(Routine::Apply)), &given[count..]);
            })
        }
        // A continuation and a value.
        Routine::Publish => with(&[Word, Word], &|code, given| {
            code.fetch_top();
            code.resume(given[0], given[1]);
        }),
        Routine::Halt => with(&[], &|code, _| {
            code.fetch_top();
            halt(code);
        }),
    }
}

fn halt(code: &mut Builder) {
    let link = code.load(context!(halt));
    code.halt(link);
}

/// The usual case: the `;` is still the top of the halt chain, and is simply popped.
fn leave_otherwise(code: &mut Builder, frame: Value, value: Value) {
    let (otherwise, link) = (code.load_field(frame, field::LEAVE_TARGET), code.load(context!(halt)));
    let (top, elsewhere) = (code.as_object(link), code.label());
    code.require_that(top, Comparison::Equal, otherwise, elsewhere);
    let (next, outer) =
        (code.load_field(otherwise, field::NEXT), code.load_field(frame, field::LEAVE_CONTINUATION));
    code.store(context!(halt), next);
    code.resume(outer, value);
    code.begin(elsewhere);
    code.end(Terminator::Leave { frame, value });
}

fn leave_protected(code: &mut Builder, frame: Value, value: Value) {
    leave_top_frame(code, frame, value, field::PROTECTED_CONTINUATION, |code, _| {
        code.add_to(context!(protected_calls), -1)
    });
}

fn leave_attempt(code: &mut Builder, frame: Value, value: Value) {
    leave_top_frame(code, frame, value, field::ATTEMPT_CONTINUATION, |code, elsewhere| {
        let caught = code.load_field(frame, field::ATTEMPT_CAUGHT);
        code.require_equal(caught, immediate::NIL, elsewhere);
    });
}

/// The usual case: what is inside the frame has nothing more to do, so that is the top of the halt chain.
fn leave_top_frame(
    code: &mut Builder,
    frame: Value,
    value: Value,
    continuation: usize,
    before_popping: impl FnOnce(&mut Builder, Label),
) {
    let (link, elsewhere, halted) = (code.load(context!(halt)), code.label(), code.label());
    code.require_that(link, Comparison::Equal, frame, elsewhere);
    before_popping(code, elsewhere);
    let next = code.load_field(frame, field::NEXT);
    code.store(context!(halt), next);
    code.forbid_equal(value, immediate::STOPPED, halted);
    let outer = code.load_field(frame, continuation);
    code.resume(outer, value);
    code.begin(halted);
    code.halt(next);
    code.begin(elsewhere);
    code.end(Terminator::Leave { frame, value });
}

fn apply(code: &mut Builder, description: Value, at: Value, continuation: Value) {
    let (operands, suspended, stopped) = (code.top(), code.label(), code.label());
    let outcome = code.ask(Service::Call, &[description, operands, at, continuation]);
    code.forbid_equal(outcome, immediate::SUSPENDED, suspended);
    code.forbid_equal(outcome, immediate::STOPPED, stopped);
    code.resume(continuation, outcome);
    code.begin(suspended);
    let top = code.top();
    code.end(Terminator::Stop(vec![top]));
    code.begin(stopped);
    halt(code);
}

/// Takes the arguments, the location and, if it awaits a call that may wait, the descriptor of the frame to resume then.
/// In that case it makes the frame the thread's next step, and gives `SUSPENDED`.
fn call_site(module: &Module, routine: &Routine, service: Service, call: &Rc<CallDescription>) -> Code {
    let count = if call.argument_count <= MAX_IN_REGISTERS { call.argument_count } else { 0 };
    let suspends = service == Service::Await && call.may_wait;
    let parameters: Vec<_> =
        vec![Type::Word; count + 1].into_iter().chain(suspends.then_some(Type::Raw)).collect();
    let (mut code, given) = Builder::new(Name::Routine(routine.clone()), &parameters, &[Type::Word]);
    code.fetch_top();
    let builtin = Builtin::of_site(&call.site, count);
    let has_form = builtin.effect == Effect::None && !matches!(builtin.inline, Inline::No);
    if has_form && module.optimisation != Optimisation::None && count == call.argument_count {
        code = try_inline(module, code, builtin, &given[..count]);
    }
    let (description, arguments) = (
        code.literal(Literal::CallSite(call.clone())),
        code.allocate(Shape::Arguments, given[..count].to_vec()),
    );
    let outcome = code.ask(service, &[description, arguments, given[count]]);
    if suspends {
        let answered = code.label();
        code.require_equal(outcome, immediate::SUSPENDED, answered);
        let frame = code.ask(Service::Save, &[given[count + 1]]);
        code.store(context!(frame), frame);
        code.store(context!(value), outcome);
        code.jump(answered, &[]);
        code.begin(answered);
    }
    code.end(Terminator::Return(vec![outcome]));
    code.code
}

/// A variable's value, which may be in a future that has been bound. That is why fast code most often gives up.
fn past_future(code: &mut Builder, word: Value, otherwise: Label) -> Value {
    let (future, (done, value)) = (code.label(), code.meeting(Type::Word));
    code.require_value(word, future);
    code.jump(done, &[word]);
    code.begin(future);
    code.forbid_equal(word, immediate::STOPPED, otherwise);
    let object = code.as_object(word);
    code.require(Condition::HasKind(object, Kind::Future), otherwise);
    let outcome = code.load_field(object, field::FUTURE_OUTCOME);
    code.forbid_equal(outcome, immediate::ABSENT, otherwise);
    code.require_value(outcome, otherwise);
    code.jump(done, &[outcome]);
    code.begin(done);
    value
}

/// Returns the response if the site's form for the commonest arguments gives one, and otherwise goes on.
fn try_inline(module: &Module, code: Builder, builtin: Builtin, words: &[Value]) -> Builder {
    let no_guesses = Guesses::default();
    let mut path = Path { guesses: &no_guesses, ..Path::new(code, module) };
    let (otherwise, arguments) =
        (path.code.label(), Vec::from_iter((0..words.len() as u32).map(|index| Atom::Var(Var(index)))));
    for (&word, index) in words.iter().zip(0..) {
        let value = past_future(&mut path.code, word, otherwise);
        path.bind(Var(index), value, Fact::Value);
    }
    path.state.exit = Some(otherwise.into());
    let response = match builtin.inline {
        Inline::Operator(operator)
            if operator.ways(&arguments, |atom| no_guesses.kinds(atom)) == [Way::Integers] =>
        {
            Some(numbers::attempt(&mut path, Way::Integers, operator, &arguments, otherwise.into()))
        }
        Inline::Form(form) => form(&mut path, &arguments),
        _ => None,
    };
    match response.map(|response| path.word_of(&response)) {
        Some(word) => {
            path.code.put_top_back();
            path.code.end(Terminator::Return(vec![word]));
        }
        None => path.code.jump(otherwise, &[]),
    }
    path.code.begin(otherwise);
    path.code
}
