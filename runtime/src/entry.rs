//! The functions that generated code calls. `orcc_abi::symbol` describes each.

use std::ffi::{CStr, c_char};

use orcc_abi::{CallSite, Program};

use crate::config::Config;
use crate::process;
use crate::scheduler::{Location, Runtime};
use crate::site::Interrupt;
use crate::value::{Value, compare};

/// # Safety
/// The arguments must be those of C's `main`, and the program one that `orcc` generated.
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_main(count: i32, arguments: *const *const c_char, program: &'static Program) -> i32 {
    process::ignore_broken_pipes();
    process::report_panics();
    let config = Config::from_environment().unwrap_or_else(|message| {
        process::print_error(&format!("error: {message}\n"));
        process::exit(2)
    });
    let mut runtime = Runtime::new(program, config);
    // SAFETY: `main` receives `count` C strings.
    let argument = |index| unsafe { CStr::from_ptr(*arguments.add(index)) }.to_string_lossy().into_owned();
    runtime.arguments = (1..count as usize).map(argument).collect();
    runtime.run_program()
}

/// # Safety
/// `arguments` must point at as many values as `info` says, in memory that nothing else uses.
unsafe fn arguments_of<'a>(info: &CallSite, arguments: *mut Value) -> &'a mut [Value] {
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts_mut(arguments, info.argument_count as usize) }
}

/// # Safety
/// See [`arguments_of`].
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_await(
    runtime: &mut Runtime,
    info: &'static CallSite,
    arguments: *mut Value,
    at: Location,
) -> Value {
    runtime.at = at;
    // SAFETY: the caller's promise.
    match runtime.begin_call(info, unsafe { arguments_of(info, arguments) }, Value::ABSENT) {
        Ok(value) => value,
        Err(interrupt) => interrupted(runtime, interrupt),
    }
}

/// # Safety
/// See [`arguments_of`].
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_start(
    runtime: &mut Runtime,
    info: &'static CallSite,
    arguments: *mut Value,
    at: Location,
) -> Value {
    // SAFETY: the caller's promise.
    match unsafe { orc_await(runtime, info, arguments, at) } {
        Value::SUSPENDED => runtime.detach_call(),
        outcome => outcome,
    }
}

/// # Safety
/// See [`arguments_of`].
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_call(
    runtime: &mut Runtime,
    info: &'static CallSite,
    arguments: *mut Value,
    at: Location,
    continuation: Value,
) -> Value {
    runtime.at = at;
    // SAFETY: the caller's promise.
    let arguments = unsafe { arguments_of(info, arguments) };
    let cached = runtime.call_cached_method(info, arguments, continuation);
    match cached.unwrap_or_else(|| runtime.begin_call(info, arguments, continuation)) {
        Ok(value) => value,
        Err(Interrupt::Suspended) => {
            runtime.go(continuation, Value::SUSPENDED);
            Value::SUSPENDED
        }
        Err(interrupt) => interrupted(runtime, interrupt),
    }
}

#[inline(never)]
fn interrupted(runtime: &mut Runtime, interrupt: Interrupt) -> Value {
    if let Interrupt::Fault(fault) = &interrupt {
        runtime.raise(fault);
    }
    if matches!(interrupt, Interrupt::Suspended | Interrupt::Transferred) {
        Value::SUSPENDED
    } else {
        Value::STOPPED
    }
}

#[unsafe(no_mangle)]
extern "C" fn orc_equal(runtime: &mut Runtime, a: Value, b: Value) -> Value {
    runtime.count_call();
    compare::equal(runtime, a, b).into()
}

/// Replaces a captured future by its value once it has one, so that fast code can use the closure.
#[unsafe(no_mangle)]
extern "C" fn orc_refresh(runtime: &mut Runtime, closure: Value, field: usize) -> Value {
    let captured = closure.get(field);
    let settled = runtime.settled_value(captured).unwrap_or(captured);
    if settled != captured {
        runtime.set(closure, field, settled);
    }
    settled
}
