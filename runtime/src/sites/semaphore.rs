//! Semaphores and counters.

use crate::site::{Call, Class, Reply, method, signal_if};
use crate::{Runtime, Value, site};

const COUNT: usize = 1;
const WAITERS: usize = 2;
const SNOOPERS: usize = 3;

site!(semaphore, 1, |call| {
    let permits = call.natural(0)?.into();
    Ok(call.instance(&SEMAPHORE, &[permits, Value::ABSENT, Value::ABSENT]))
});

site!(counter, 0..=1, |call| {
    let start = if call.args.is_empty() { 0 } else { call.natural(0)? };
    Ok(call.instance(&COUNTER, &[start.into(), Value::ABSENT]))
});

#[inline]
fn decrement(call: &mut Call) -> Reply {
    signal_if(call.this.get(COUNT).count() > 0).inspect(|_| _ = call.runtime.add(call.this, COUNT, -1))
}

fn release(runtime: &mut Runtime, semaphore: Value, signal: Value) {
    if !runtime.grant_first(semaphore, WAITERS, signal) {
        runtime.add(semaphore, COUNT, 1);
    }
}

fn is_contended(call: &mut Call) -> Reply {
    signal_if(call.this.get(WAITERS) != Value::ABSENT)
}

static SEMAPHORE: Class = Class::new(
    "Semaphore",
    &[
        method("acquire", 0, |call| {
            decrement(call).or_else(|_| {
                call.runtime.wake_all(call.this, SNOOPERS, Value::SIGNAL);
                call.runtime.wait(call.this, WAITERS, Value::ABSENT)
            })
        }),
        method("release", 0, |call| {
            release(call.runtime, call.this, Value::SIGNAL);
            Ok(Value::SIGNAL)
        }),
        method("acquireD", 0, decrement),
        method("acquirenb", 0, decrement),
        method("snoop", 0, |call| {
            is_contended(call).or_else(|_| call.runtime.wait(call.this, SNOOPERS, Value::ABSENT))
        }),
        method("snoopD", 0, is_contended),
        method("snoopnb", 0, is_contended),
    ],
)
.released_by(release);

static COUNTER: Class = Class::new(
    "Counter",
    &[
        method("inc", 0, |call| {
            call.runtime.add(call.this, COUNT, 1);
            Ok(Value::SIGNAL)
        }),
        method("dec", 0, |call| {
            decrement(call)?;
            if call.this.get(COUNT).count() == 0 {
                call.runtime.wake_all(call.this, WAITERS, Value::SIGNAL);
            }
            Ok(Value::SIGNAL)
        }),
        method("onZero", 0, |call| {
            signal_if(call.this.get(COUNT).count() == 0)
                .or_else(|_| call.runtime.wait(call.this, WAITERS, Value::ABSENT))
        }),
        method("value", 0, |call| Ok(call.this.get(COUNT))),
    ],
);
