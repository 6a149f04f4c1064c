//! Real and logical time.

use std::cmp::Ordering;
use std::time::Duration;

use crate::scheduler::clocks::{Clock, Hold, Time};
use crate::site::{Call, Class, Interrupt, Reply, method};
use crate::value::number::Number;
use crate::{ErrorClass, Fault, Value, site};

/// A number of milliseconds. A time in the past is now.
fn milliseconds(call: &Call) -> Result<Duration, Interrupt> {
    if let Some(whole) = call.arg(0).as_small() {
        return Ok(Duration::from_millis(whole.max(0) as u64));
    }
    let seconds = call.number(0)?.to_f64() / 1000.0;
    if seconds.is_nan() {
        return Err(call.mismatch(0, "a number of milliseconds"));
    }
    Ok(Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX))
}

site!(sleep, 1, |call| milliseconds(call).and_then(|delay| call.sleep(delay, Hold::Timer)));
site!(sleep_as_work, 1, |call| milliseconds(call).and_then(|delay| call.sleep(delay, Hold::Work)));
site!(sleep_until, 1, |call| {
    let delay = milliseconds(call)?.saturating_sub(call.since_epoch());
    call.sleep(delay, Hold::Timer)
});

/// A clock's reading, in some unit. Virtual time stops at the longest duration that there is.
fn reading(call: &mut Call, time: Duration, in_units: fn(&Duration) -> u128) -> Reply {
    if time == Duration::MAX {
        let message = "virtual time has passed its limit of 2**64 seconds, so the clock cannot be read";
        return Err(Fault::new(ErrorClass::Arithmetic, message).into());
    }
    Ok(match i64::try_from(in_units(&time)) {
        Ok(units) => call.integer(units),
        Err(_) => call.big_integer(&in_units(&time).into()),
    })
}

site!(time_since_start, 0, |call| reading(call, call.now(), Duration::as_millis));
site!(nanoseconds_since_start, 0, |call| reading(call, call.now(), Duration::as_nanos));
site!(time_since_epoch, 0, |call| reading(call, call.since_epoch(), Duration::as_millis));

fn logical_time(call: &Call) -> Result<Time, Interrupt> {
    let number = call.number(0)?;
    number.compare(&number).map(|_| Time(number)).ok_or_else(|| call.mismatch(0, "a time"))
}

site!(with_logical_clock, 1, |call| {
    let inside = call.runtime.enter_clock(false, call.continuation);
    call.transfer(call.arg(0), &[], inside)
});

fn logical_sleep(call: &mut Call) -> Reply {
    let (Time(steps), zero) = (logical_time(call)?, Number::Integer(0.into()));
    if steps.compare(&zero) == Some(Ordering::Less) {
        return Err(Fault::invalid(format!("`Ltimer` expects 0 or more, but got {steps}")).into());
    }
    let now = call.clock().now.borrow().clone().map_or(zero, |time| time.0);
    call.sleep_until(Time(now.plus(steps)?), Value::SIGNAL)
}

// `Ltimer.time` reads the clock that was current when the member was looked up.
static LOGICAL_TIMER: Class =
    Class::new("Ltimer", &[method("apply", 1, logical_sleep)]).with_members(|runtime, _, name| {
        let clock = runtime.clock();
        (name.text() == "time").then(|| runtime.owner(&CLOCK_READER, clock, &[]))
    });

static CLOCK_READER: Class = Class::new(
    "Ltimer.time",
    &[method("apply", 0, |call| {
        let now = call.own::<Clock>().now.borrow().clone();
        now.map(|time| time.0.store(call)).ok_or(Interrupt::Halt)
    })],
);

site!(logical_timer, 0, |call| Ok(call.instance(&LOGICAL_TIMER, &[])));

site!(
    /// The order, and the clock's scope as a function of no arguments.
    with_virtual_clock, 2, |call| {
        if call.arg(0).as_site().is_none() || call.arg(0).get(2).text() != "IntegerTimeOrder" {
            return Err(call.mismatch(0, "IntegerTimeOrder, which orders all numbers,"));
        }
        let inside = call.runtime.enter_clock(true, call.continuation);
        call.transfer(call.arg(1), &[], inside)
    }
);

site!(virtual_await, 1, |call| {
    let (time, clock) = (logical_time(call)?, call.clock());
    let position = clock.now.borrow().as_ref().map_or(Ordering::Greater, |now| time.cmp(now));
    match position {
        Ordering::Equal if clock.is_virtual => Ok(Value::FALSE),
        Ordering::Greater if clock.is_virtual => call.sleep_until(time, Value::TRUE),
        _ => Err(Interrupt::Halt),
    }
});

site!(virtual_time, 0, |call| {
    let clock = call.clock();
    let now = clock.now.borrow().clone().filter(|_| clock.is_virtual);
    now.map(|time| time.0.store(call)).ok_or(Interrupt::Halt)
});
