//! Semaphores, counters, and a lock that killing cannot leave locked.

use crate::site::{Call, Class, Reply, method, signal_if};
use crate::{ErrorClass, Fault, Runtime, Value, site};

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
    if !runtime.grant_first(semaphore, WAITERS, signal) && semaphore.get(COUNT).count() < orcc_abi::SMALL_MAX
    {
        runtime.add(semaphore, COUNT, 1);
    }
}

fn check_room(call: &Call) -> Result<(), Fault> {
    if call.this.get(COUNT).count() == orcc_abi::SMALL_MAX {
        let message = format!("`{}` would pass the limit of 2**62 - 1", call.name());
        return Err(Fault::new(ErrorClass::Arithmetic, message));
    }
    Ok(())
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
            check_room(call)?;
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
            check_room(call)?;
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

/// In a queue for turns: the ticket whose turn it is.
const HOLDER: usize = 1;

site!(turns, 0, |call| {
    static TURNS: Class = Class::new("Turns", &[]);
    Ok(call.instance(&TURNS, &[Value::ABSENT; 2]))
});

site!(
    /// Waits for a turn, which lasts until everything that runs from this call's publication is over.
    take_turn, 1, |call| {
        let turns = call.arg(0);
        let ticket = call.instance(&TICKET, &[turns]);
        call.watch(ticket);
        if turns.get(HOLDER) != Value::ABSENT {
            return call.wait(turns, WAITERS, ticket);
        }
        call.set(turns, HOLDER, ticket);
        Ok(Value::SIGNAL)
    }
);

static TICKET: Class = Class::new("Ticket", &[]).released_by(|runtime, ticket, _| {
    let turns = ticket.get(1);
    if turns.get(HOLDER) == ticket {
        let next = runtime.wake_first(turns, WAITERS, Value::SIGNAL);
        runtime.set(turns, HOLDER, next.unwrap_or(Value::ABSENT));
    }
});
