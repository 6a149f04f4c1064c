//! Channels: unbounded, bounded, and synchronous, which is bounded with no slots.

use crate::site::{Call, Class, Interrupt, Method, Reply, method};
use crate::{Kind, Runtime, Value, site};

/// The first and last of the items, each a cell of a value and the next cell.
const FIRST: usize = 1;
const LAST: usize = 2;
const SIZE: usize = 3;
const SLOTS: usize = 4;
const CLOSED: usize = 5;
const GETTERS: usize = 6;
const PUTTERS: usize = 7;
const CLOSERS: usize = 8;

fn create(call: &mut Call, class: &'static Class, slots: i64) -> Reply {
    let none = Value::ABSENT;
    Ok(call
        .instance(class, &[none, none, Value::small(0), Value::small(slots), Value::FALSE, none, none, none]))
}

site!(channel, 0, |call| create(call, &CHANNEL, orcc_abi::SMALL_MAX));
site!(bounded_channel, 1, |call| create(call, &BOUNDED, call.natural(0)? as i64));
site!(sync_channel, 0, |call| create(call, &SYNCHRONOUS, 0));

fn is_closed(channel: Value) -> bool {
    channel.get(CLOSED) == Value::TRUE
}

fn open_slots(channel: Value) -> i64 {
    (channel.get(SLOTS).count() - channel.get(SIZE).count()).max(0)
}

fn append(call: &mut Call, item: Value) {
    let cell = call.object(Kind::Internal, &[item, Value::ABSENT]);
    match call.this.get(LAST).present() {
        Some(last) => call.set(last, 1, cell),
        None => call.put(FIRST, cell),
    }
    call.put(LAST, cell);
    call.runtime.add(call.this, SIZE, 1);
}

/// A reader was killed before it could use `item`, which therefore comes next.
fn take_back(runtime: &mut Runtime, channel: Value, item: Value) {
    if !runtime.grant_first(channel, GETTERS, item) {
        let cell = runtime.object(Kind::Internal, &[item, channel.get(FIRST)]);
        runtime.set(channel, FIRST, cell);
        if runtime.add(channel, SIZE, 1) == 1 {
            runtime.set(channel, LAST, cell);
        }
    }
}

#[inline(always)]
fn take(call: &mut Call) -> Option<Value> {
    let this = call.this;
    let item = match this.get(FIRST).present() {
        None => call.wake_first(this, PUTTERS, Value::SIGNAL)?,
        Some(cell) => {
            call.put(FIRST, cell.get(1));
            // A dead cell in the old generation must not keep the young ones after it alive.
            call.set(cell, 1, Value::ABSENT);
            if call.add(this, SIZE, -1) == 0 {
                call.put(LAST, Value::ABSENT);
            }
            if open_slots(this) > 0
                && let Some(waiting) = call.wake_first(this, PUTTERS, Value::SIGNAL)
            {
                append(call, waiting);
            }
            cell.get(0)
        }
    };
    if is_closed(this) && is_empty(this) {
        call.wake_all(this, CLOSERS, Value::SIGNAL);
    }
    Some(item)
}

fn is_empty(channel: Value) -> bool {
    channel.get(FIRST) == Value::ABSENT && channel.get(PUTTERS) == Value::ABSENT
}

fn get(call: &mut Call) -> Reply {
    match if is_empty(call.this) { None } else { take(call) } {
        Some(item) => Ok(item),
        None if is_closed(call.this) => Err(Interrupt::Halt),
        None => call.runtime.wait(call.this, GETTERS, Value::ABSENT),
    }
}

#[inline]
fn put(call: &mut Call, may_wait: bool) -> Reply {
    let (this, item) = (call.this, call.arg(0));
    if is_closed(this) {
        return Err(Interrupt::Halt);
    }
    if !call.grant_first(this, GETTERS, item) {
        match open_slots(this) {
            0 if may_wait => return call.wait(this, PUTTERS, item),
            0 => return Err(Interrupt::Halt),
            _ => append(call, item),
        }
    }
    Ok(Value::SIGNAL)
}

fn close_now(call: &mut Call) -> Reply {
    call.put(CLOSED, Value::TRUE);
    call.runtime.halt_all(call.this, GETTERS);
    Ok(Value::SIGNAL)
}

static METHODS: [Method; 14] = [
    method("get", 0, get),
    method("put", 1, |call| put(call, true)),
    method("getD", 0, |call| take(call).ok_or(Interrupt::Halt)),
    method("getnb", 0, |call| take(call).ok_or(Interrupt::Halt)),
    method("putD", 1, |call| put(call, false)),
    method("putnb", 1, |call| put(call, false)),
    method("close", 0, |call| {
        close_now(call)?;
        if is_empty(call.this) {
            Ok(Value::SIGNAL)
        } else {
            call.runtime.wait(call.this, CLOSERS, Value::ABSENT)
        }
    }),
    method("closeD", 0, close_now),
    method("closenb", 0, close_now),
    method("isClosed", 0, |call| Ok(is_closed(call.this).into())),
    method("isEmpty", 0, |call| Ok(is_empty(call.this).into())),
    method("getAll", 0, |call| {
        let items: Vec<_> = std::iter::from_fn(|| take(call)).collect();
        Ok(call.list(&items))
    }),
    method("getOpen", 0, |call| Ok(Value::small(open_slots(call.this)))),
    method("getBound", 0, |call| Ok(call.this.get(SLOTS))),
];

/// The last two methods are about slots.
static CHANNEL: Class = Class::new("Channel", METHODS.split_at(12).0).released_by(take_back);
static BOUNDED: Class = Class::new("BoundedChannel", &METHODS).released_by(take_back);
static SYNCHRONOUS: Class = Class::new("SyncChannel", METHODS.split_at(12).0).released_by(take_back);
