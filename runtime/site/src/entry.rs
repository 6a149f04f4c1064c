//! The functions that generated code calls. `orcc_abi::symbol` describes each.

use std::ffi::{CStr, c_char};

use orcc_abi::{CallSite, Program, no_answer};
use orcc_data::{compare, raw};
use orcc_heap::Word;
use orcc_io::process;
use orcc_scheduler::{Config, Interrupt, Location, Reply, Scheduler, future};

use crate::dispatch::{HOOKS, begin_call, call_cached_method, call_plain_site, call_uncached_method};

/// # Safety
/// The arguments must be those of C's `main`, and the program one that `orcc` generated.
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_main(count: i32, arguments: *const *const c_char, program: &'static Program) -> i32 {
    process::ignore_broken_pipes();
    process::report_panics();
    let config = Config::from_environment().unwrap_or_else(|message| {
        process::tell(process::Level::Error, "", &message);
        process::exit(2)
    });
    // SAFETY: `main` receives `count` C strings.
    let argument = |index| unsafe { CStr::from_ptr(*arguments.add(index)) }.to_string_lossy().into_owned();
    Scheduler::run_program(program, config, HOOKS, (1..count as usize).map(argument).collect())
}

/// # Safety
/// `arguments` must point at as many words as `info` says, in memory that nothing else uses.
unsafe fn arguments_of<'a>(info: &CallSite, arguments: *mut Word) -> &'a mut [Word] {
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts_mut(arguments, info.argument_count as usize) }
}

/// # Safety
/// See [`arguments_of`].
#[unsafe(no_mangle)]
#[inline(never)]
unsafe extern "C" fn orc_await(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: *mut Word,
    at: Location,
) -> Word {
    scheduler.set_location(at);
    // SAFETY: the caller's promise.
    let arguments = unsafe { arguments_of(info, arguments) };
    match call_plain_site(scheduler, info, arguments) {
        Some(Ok(value)) => value,
        Some(Err(interrupt)) => interrupted(scheduler, info, interrupt),
        None => await_otherwise(scheduler, info, arguments),
    }
}

/// Apart, since where two replies meet they are copied through memory, which stalls the common one.
#[inline(never)]
fn await_otherwise(scheduler: &mut Scheduler, info: &'static CallSite, arguments: &mut [Word]) -> Word {
    begin_call(scheduler, info, arguments, Word::ABSENT)
        .unwrap_or_else(|interrupt| interrupted(scheduler, info, interrupt))
}

/// # Safety
/// See [`arguments_of`].
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_start(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: *mut Word,
    at: Location,
) -> Word {
    // SAFETY: the caller's promise.
    match unsafe { orc_await(scheduler, info, arguments, at) } {
        Word::SUSPENDED => scheduler.detach_call(),
        outcome => outcome,
    }
}

/// # Safety
/// See [`arguments_of`].
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_call(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: *mut Word,
    at: Location,
    continuation: Word,
) -> Word {
    scheduler.set_location(at);
    // SAFETY: the caller's promise.
    let arguments = unsafe { arguments_of(info, arguments) };
    let are_values = !arguments.iter().any(|argument| argument.is_future());
    match are_values.then(|| call_cached_method(scheduler, info, arguments)).flatten() {
        Some(reply) => outcome(scheduler, info, reply, continuation),
        None => call_uncached(scheduler, info, arguments, continuation),
    }
}

#[inline(never)]
fn call_uncached(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: &mut [Word],
    continuation: Word,
) -> Word {
    let reply = begin_call(scheduler, info, arguments, continuation);
    outcome(scheduler, info, reply, continuation)
}

#[inline(always)]
fn outcome(scheduler: &mut Scheduler, info: &CallSite, reply: Reply, continuation: Word) -> Word {
    match reply {
        Ok(value) => value,
        Err(Interrupt::Suspended { .. }) => {
            scheduler.suspend(continuation);
            Word::SUSPENDED
        }
        Err(Interrupt::Fault(fault)) if scheduler.put_off(&fault, info) => {
            scheduler.suspend(continuation);
            Word::SUSPENDED
        }
        Err(interrupt) => interrupted(scheduler, info, interrupt),
    }
}

/// # Safety
/// See [`arguments_of`]. All but the receiver must be values.
#[unsafe(no_mangle)]
pub(crate) unsafe extern "C" fn orc_method(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: *mut Word,
    at: Location,
) -> Word {
    scheduler.set_location(at);
    // SAFETY: the caller's promise.
    let arguments = unsafe { arguments_of(info, arguments) };
    match call_cached_method(scheduler, info, arguments) {
        Some(reply) => answer(scheduler, info, reply),
        None => method_otherwise(scheduler, info, arguments),
    }
}

#[inline(never)]
fn method_otherwise(scheduler: &mut Scheduler, info: &'static CallSite, arguments: &mut [Word]) -> Word {
    call_uncached_method(scheduler, info, arguments)
        .map_or(Word(no_answer::DECLINED), |reply| answer(scheduler, info, reply))
}

#[inline(always)]
pub(crate) fn answer(scheduler: &mut Scheduler, info: &CallSite, reply: Reply) -> Word {
    match reply {
        Ok(value) => value,
        Err(Interrupt::Suspended { .. }) => Word(no_answer::WAITING),
        Err(interrupt) => match interrupted(scheduler, info, interrupt) {
            Word::SUSPENDED => Word(no_answer::WAITING),
            stopped => stopped,
        },
    }
}

#[inline(never)]
fn interrupted(scheduler: &mut Scheduler, info: &CallSite, interrupt: Interrupt) -> Word {
    match interrupt {
        Interrupt::Halt => Word::STOPPED,
        Interrupt::Fault(fault) if scheduler.put_off(&fault, info) => Word::SUSPENDED,
        Interrupt::Fault(fault) => {
            scheduler.raise(&fault);
            Word::STOPPED
        }
        _ => {
            assert!(info.may_wait, "a site has returned the reply of another call");
            Word::SUSPENDED
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn orc_equal(scheduler: &mut Scheduler, a: Word, b: Word) -> Word {
    scheduler.count_call();
    // SAFETY: generated code compares only values.
    raw::with_arena(scheduler.heap(), |arena| unsafe { compare::equal(arena, raw::value(a), raw::value(b)) })
        .into()
}

#[unsafe(no_mangle)]
extern "C" fn orc_entry(scheduler: &mut Scheduler, record: Word, key: Word) -> Word {
    // SAFETY: generated code passes values, which are read at once.
    let (record, key) = unsafe { (raw::value(record), raw::value(key)) };
    scheduler.heap().spend(record.unindexed_entries() / 8);
    record.entry_for(key).map_or(Word::STOPPED, raw::word)
}

#[unsafe(no_mangle)]
extern "C" fn orc_widen(_: &mut Scheduler, flags: Word) {
    flags.widen();
}

#[unsafe(no_mangle)]
fn orc_no_backtrace(_: &(), out: &mut std::fmt::Formatter) -> std::fmt::Result {
    out.write_str("this program holds no code to print a backtrace\n")
}

/// Replaces a captured future by its value once it has one, so that fast code can use the closure.
#[unsafe(no_mangle)]
extern "C" fn orc_refresh(scheduler: &mut Scheduler, closure: Word, field: usize) -> Word {
    let (heap, captured) = (scheduler.heap(), closure.slot(field));
    let settled = future::outcome(heap, captured).unwrap_or(captured);
    if settled == captured || future::halted_outer(heap, captured).is_some() {
        return captured;
    }
    heap.set_slot(closure, field, settled);
    settled
}
