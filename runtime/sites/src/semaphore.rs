//! Semaphores, counters, and a lock that killing cannot leave locked.

use orcc_abi::SMALL_MAX;
use orcc_site::{
    Class, ErrorClass, Fault, Immediate, Interrupt, Object, Release, Reply, Value, Waiting, fields, method,
    signal_if, site,
};

// A semaphore. A counter has the first two.
fields!(COUNT, WAITERS, SNOOPERS);

site!(immediate semaphore, 1, |call| Ok(call.semaphore(&SEMAPHORE, call.natural(0)?).value()));

site!(immediate counter, 0..=1, |call| {
    let start = if call.args().is_empty() { 0 } else { call.natural(0)? };
    Ok(call.instance(&COUNTER, &[start.into(), Value::ABSENT]).value())
});

/// Returns whether there was one.
#[inline]
fn take_permit(call: &Waiting, semaphore: Object) -> Result<bool, Interrupt> {
    let is_free = semaphore.count(COUNT) > 0;
    if is_free {
        call.take()?;
        call.add(semaphore, COUNT, -1);
    }
    Ok(is_free)
}

/// `ticket` is that of a `withLock`, or else `ABSENT`.
#[inline(always)]
fn acquire<'c>(call: &'c Waiting, semaphore: Object, ticket: Value) -> Reply<'c> {
    if take_permit(call, semaphore)? {
        return Ok(Value::SIGNAL);
    }
    if semaphore.get(SNOOPERS) != Value::ABSENT {
        call.wake_all(semaphore, SNOOPERS, Value::SIGNAL);
    }
    call.wait(semaphore, WAITERS, ticket)
}

fn acquire_now(call: &Waiting) -> Reply<'_> {
    signal_if(take_permit(call, call.this())?)
}

#[inline(always)]
fn release(call: &Immediate, semaphore: Object) {
    match call.brought_by_first(semaphore, WAITERS) {
        None if semaphore.get(COUNT).count() == SMALL_MAX => {}
        None => _ = call.add(semaphore, COUNT, 1),
        Some(ticket) => {
            ticket.present().into_iter().for_each(|ticket| call.charge(ticket, semaphore));
            call.grant_first(semaphore, WAITERS, Value::SIGNAL, ticket);
        }
    }
}

fn take_back(call: &Immediate, semaphore: Object, why: Release<Value>) {
    // A ticket gives its permit back by itself.
    if !matches!(why, Release::Unused { receipt, .. } if receipt != Value::ABSENT) {
        release(call, semaphore);
    }
}

site!(
    /// A ticket for `withLock`, or `null` if the lock is no semaphore. It is charged with the semaphore
    /// in the very step that takes a permit, so a kill releases exactly what was taken.
    immediate lock_ticket, 2, |call| Ok(if call.arg(0).is_instance(&SEMAPHORE) { call.ticket(call.arg(1)) } else { Value::NULL })
);

site!(waiting hold_lock, 2, |call| {
    let (semaphore, ticket) = (call.instance_of(0, &SEMAPHORE)?, call.arg(1));
    acquire(call, semaphore, ticket).inspect(|_| call.charge(ticket, semaphore))
});

site!(immediate release_lock, 2, |call| {
    let semaphore = call.instance_of(0, &SEMAPHORE)?;
    call.discharge(call.arg(1)).into_iter().for_each(|()| release(call, semaphore));
    Ok(Value::SIGNAL)
});

#[inline(always)]
fn check_room(call: &Immediate) -> Result<(), Interrupt> {
    if call.this().get(COUNT).count() == SMALL_MAX { Err(too_many(call)) } else { Ok(()) }
}

#[cold]
fn too_many(call: &Immediate) -> Interrupt {
    Fault::new(ErrorClass::Arithmetic, format!("`{}` would pass the limit of 2**62 - 1", call.name())).into()
}

fn is_contended(call: &Waiting) -> Reply<'_> {
    signal_if(call.this().get(WAITERS) != Value::ABSENT)
}

static SEMAPHORE: Class = Class::new(
    "Semaphore",
    &[
        method("acquire", 0, |call| acquire(call, call.this(), Value::ABSENT)),
        method("release", 0, |call| {
            check_room(call)?;
            release(call, call.this());
            Ok(Value::SIGNAL)
        }),
        method("acquireD", 0, acquire_now),
        method("acquirenb", 0, acquire_now),
        method("snoop", 0, |call| {
            is_contended(call).or_else(|_| call.wait(call.this(), SNOOPERS, Value::ABSENT))
        }),
        method("snoopD", 0, is_contended),
        method("snoopnb", 0, is_contended),
    ],
)
.released_by(take_back);

pub(crate) static COUNTER: Class = Class::new(
    "Counter",
    &[
        method("inc", 0, |call| {
            check_room(call)?;
            call.add(call.this(), COUNT, 1);
            Ok(Value::SIGNAL)
        }),
        method("dec", 0, |call| {
            signal_if(take_permit(call, call.this())?)?;
            if call.this().count(COUNT) == 0 {
                call.wake_all(call.this(), WAITERS, Value::SIGNAL);
            }
            Ok(Value::SIGNAL)
        }),
        method("onZero", 0, |call| {
            signal_if(call.this().count(COUNT) == 0)
                .or_else(|_| call.wait(call.this(), WAITERS, Value::ABSENT))
        }),
        method("value", 0, |call| Ok(call.this().get(COUNT))),
    ],
);

// A lock: the ticket whose turn it is, and the calls that wait for theirs.
fields!(HOLDER, QUEUE);
// A ticket.
fields!(LOCK);

static TURNS: Class = Class::new("Turns", &[]);

site!(immediate turns, 0, |call| Ok(call.instance(&TURNS, &[Value::ABSENT; 2]).value()));

site!(
    /// Waits for a turn, which lasts until everything that runs from this call's publication is over.
    control take_turn, 1, |call| {
        let turns = call.instance_of(0, &TURNS)?;
        let ticket = call.instance(&TICKET, &[turns.value()]);
        call.watch(ticket.value());
        if turns.get(HOLDER) != Value::ABSENT {
            return call.wait(turns, QUEUE, ticket.value());
        }
        call.set(turns, HOLDER, ticket.value());
        Ok(Value::SIGNAL)
    }
);

static TICKET: Class = Class::new("Ticket", &[]).released_by(|call, ticket, _| {
    let turns = ticket.get(LOCK).instance_of(&TURNS).expect("a lock");
    if turns.get(HOLDER) == ticket.value() {
        let next = call.wake_first(turns, QUEUE, Value::SIGNAL);
        call.set(turns, HOLDER, next.unwrap_or(Value::ABSENT));
    }
});
