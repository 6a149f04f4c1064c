//! Real and logical time.

use std::cmp::Ordering;
use std::time::Duration;

use orcc_site::number::Number;
use orcc_site::{
    Class, Clock, ClockKind, ErrorClass, Fault, Hold, Interrupt, Pure, Reply, Time, Value, Waiting, method,
    site,
};

/// A number of milliseconds. A time in the past is now.
fn milliseconds(call: &Pure) -> Result<Duration, Interrupt> {
    if let Some(whole) = call.arg(0).as_small() {
        return Ok(Duration::from_millis(whole.max(0) as u64));
    }
    let seconds = call.number(0)?.to_f64() / 1000.0;
    if seconds.is_nan() {
        return Err(call.mismatch(0, "a number of milliseconds"));
    }
    Ok(Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX))
}

site!(waiting sleep, 1, |call| milliseconds(call).and_then(|delay| call.sleep(delay, Hold::Timer)));
site!(waiting sleep_as_work, 1, |call| milliseconds(call).and_then(|delay| call.sleep(delay, Hold::Work)));
site!(waiting sleep_until, 1, |call| call.set_alarm(milliseconds(call)?));

/// A clock's reading, in some unit. Virtual time stops at the longest duration that there is.
fn reading(call: &Pure, time: Duration, in_units: fn(&Duration) -> u128) -> Reply<'_> {
    if time == Duration::MAX {
        let message = "virtual time has passed its limit of 2**64 seconds, so the clock cannot be read";
        return Err(Fault::new(ErrorClass::Arithmetic, message).into());
    }
    Ok(match i64::try_from(in_units(&time)) {
        Ok(units) => call.integer(units),
        Err(_) => call.big_integer(&in_units(&time).into()),
    })
}

site!(immediate time_since_start, 0, |call| reading(call, call.now(), Duration::as_millis));
site!(immediate nanoseconds_since_start, 0, |call| reading(call, call.now(), Duration::as_nanos));
site!(immediate time_since_epoch, 0, |call| reading(call, call.since_epoch(), Duration::as_millis));

fn logical_time(call: &Pure) -> Result<Time, Interrupt> {
    let number = call.number(0)?;
    number.compare(&number).map(|_| Time(number)).ok_or_else(|| call.mismatch(0, "a time"))
}

fn logical_sleep(call: &Waiting) -> Reply<'_> {
    let (Time(steps), zero) = (logical_time(call)?, Number::Integer(0.into()));
    if steps.compare(&zero) == Some(Ordering::Less) {
        return Err(Fault::invalid(format!("`Ltimer` expects 0 or more, but got {steps}")).into());
    }
    let now = call.clock().now().map_or(zero, |time| time.0);
    call.sleep_until(Time(now.plus(steps)?), Value::SIGNAL)
}

// `Ltimer.time` reads the clock that was current when the member was looked up.
static LOGICAL_TIMER: Class =
    Class::new("Ltimer", &[method("apply", 1, logical_sleep)]).with_members(|call, _, name| {
        (name.text() == "time").then(|| call.owner(&CLOCK_READER, call.clock(), &[]).value())
    });

static CLOCK_READER: Class = Class::new(
    "Ltimer.time",
    &[method("apply", 0, |call| {
        let now = call.own::<Clock>().now();
        now.map(|time| time.0.store(call)).ok_or(Interrupt::Halt)
    })],
);

site!(immediate logical_timer, 0, |call| Ok(call.instance(&LOGICAL_TIMER, &[]).value()));

site!(waiting virtual_await, 1, |call| {
    let (time, clock) = (logical_time(call)?, call.clock());
    let position = clock.now().map_or(Ordering::Greater, |now| time.cmp(&now));
    match (clock.kind(), position) {
        (ClockKind::Virtual, Ordering::Equal) => Ok(Value::FALSE),
        (ClockKind::Virtual, Ordering::Greater) => call.sleep_until(time, Value::TRUE),
        _ => Err(Interrupt::Halt),
    }
});

site!(immediate virtual_time, 0, |call| {
    let clock = call.clock();
    let now = clock.now().filter(|_| clock.kind() == ClockKind::Virtual);
    now.map(|time| time.0.store(call)).ok_or(Interrupt::Halt)
});
