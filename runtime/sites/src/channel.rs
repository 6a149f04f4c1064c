//! Channels: unbounded, bounded, and synchronous, which is bounded with no slots.

use orcc_site::{
    Class, Immediate, Interrupt, Method, Object, Pure, Release, Reply, Value, Waiting, fields, method, site,
};

// A channel. `FIRST` and `LAST` are cells, and the last three are queues of calls.
fields!(FIRST, LAST, SIZE, SLOTS, CLOSED, GETTERS, PUTTERS, CLOSERS; CHANNEL_FIELDS);
// A cell.
fields!(ITEM, NEXT);

fn create<'c>(call: &'c Pure, class: &'static Class, slots: i64) -> Reply<'c> {
    let mut fields = [Value::ABSENT; CHANNEL_FIELDS];
    (fields[SIZE], fields[SLOTS], fields[CLOSED]) = (Value::small(0), Value::small(slots), Value::FALSE);
    Ok(call.instance(class, &fields).value())
}

site!(immediate channel, 0, |call| create(call, &CHANNEL, orcc_abi::SMALL_MAX));
site!(immediate bounded_channel, 1, |call| create(call, &BOUNDED, call.natural(0)? as i64));
site!(immediate sync_channel, 0, |call| create(call, &SYNCHRONOUS, 0));

#[inline]
fn is_closed(channel: Object) -> bool {
    channel.get(CLOSED) == Value::TRUE
}

#[inline]
fn is_empty(channel: Object) -> bool {
    channel.get(FIRST) == Value::ABSENT && channel.get(PUTTERS) == Value::ABSENT
}

#[inline]
fn open_slots(channel: Object) -> usize {
    channel.count(SLOTS).saturating_sub(channel.count(SIZE))
}

#[inline]
fn append(call: &Immediate, channel: Object, item: Value) {
    let cell = call.storage(&[item, Value::ABSENT]).value();
    match channel.link(LAST) {
        Some(last) => call.set(last, NEXT, cell),
        None => call.set(channel, FIRST, cell),
    }
    call.set(channel, LAST, cell);
    call.add(channel, SIZE, 1);
}

/// A reader was killed before it could use its item, which therefore comes next.
fn take_back(call: &Immediate, channel: Object, why: Release<Value>) {
    if let Release::Unused(item) = why
        && call.grant_first(channel, GETTERS, item).is_none()
    {
        let cell = call.storage(&[item, channel.get(FIRST)]).value();
        call.set(channel, FIRST, cell);
        if call.add(channel, SIZE, 1) == 1 {
            call.set(channel, LAST, cell);
        }
    }
}

#[inline(always)]
fn take<'c>(call: &'c Immediate, channel: Object<'c>) -> Option<Value<'c>> {
    let item = match channel.link(FIRST) {
        None => call.wake_first(channel, PUTTERS, Value::SIGNAL)?,
        Some(cell) => {
            call.set(channel, FIRST, cell.get(NEXT));
            // A dead cell in the old generation must not keep the young ones after it alive.
            call.set(cell, NEXT, Value::ABSENT);
            if call.add(channel, SIZE, -1) == 0 {
                call.set(channel, LAST, Value::ABSENT);
            }
            if open_slots(channel) > 0
                && let Some(waiting) = call.wake_first(channel, PUTTERS, Value::SIGNAL)
            {
                append(call, channel, waiting);
            }
            cell.get(ITEM)
        }
    };
    if is_closed(channel) && is_empty(channel) {
        call.wake_all(channel, CLOSERS, Value::SIGNAL);
    }
    Some(item)
}

fn get(call: &Waiting) -> Reply<'_> {
    let channel = call.this();
    match if is_empty(channel) { None } else { take(call, channel) } {
        Some(item) => Ok(item),
        None if is_closed(channel) => Err(Interrupt::Halt),
        None => call.wait(channel, GETTERS, Value::ABSENT),
    }
}

fn get_now(call: &Waiting) -> Reply<'_> {
    take(call, call.this()).ok_or(Interrupt::Halt)
}

#[derive(Clone, Copy)]
enum WhenFull {
    Wait,
    Halt,
}

#[inline]
fn put(call: &Waiting, when_full: WhenFull) -> Reply<'_> {
    let (channel, item) = (call.this(), call.arg(0));
    if is_closed(channel) {
        return Err(Interrupt::Halt);
    }
    if call.grant_first(channel, GETTERS, item).is_none() {
        match (open_slots(channel), when_full) {
            (0, WhenFull::Wait) => return call.wait(channel, PUTTERS, item),
            (0, WhenFull::Halt) => return Err(Interrupt::Halt),
            _ => append(call, channel, item),
        }
    }
    Ok(Value::SIGNAL)
}

fn close_now(call: &Waiting) -> Reply<'_> {
    call.set(call.this(), CLOSED, Value::TRUE);
    call.halt_all(call.this(), GETTERS);
    Ok(Value::SIGNAL)
}

static METHODS: [Method; 14] = [
    method("get", 0, get),
    method("put", 1, |call| put(call, WhenFull::Wait)),
    method("getD", 0, get_now),
    method("getnb", 0, get_now),
    method("putD", 1, |call| put(call, WhenFull::Halt)),
    method("putnb", 1, |call| put(call, WhenFull::Halt)),
    method("close", 0, |call| {
        close_now(call)?;
        if is_empty(call.this()) { Ok(Value::SIGNAL) } else { call.wait(call.this(), CLOSERS, Value::ABSENT) }
    }),
    method("closeD", 0, close_now),
    method("closenb", 0, close_now),
    method("isClosed", 0, |call| Ok(is_closed(call.this()).into())),
    method("isEmpty", 0, |call| Ok(is_empty(call.this()).into())),
    method("getAll", 0, |call| Ok(call.list(&std::iter::from_fn(|| get_now(call).ok()).collect::<Vec<_>>()))),
    method("getOpen", 0, |call| Ok(open_slots(call.this()).into())),
    method("getBound", 0, |call| Ok(call.this().get(SLOTS))),
];

/// The last two methods are about slots.
static CHANNEL: Class = Class::new("Channel", METHODS.split_at(12).0).released_by(take_back);
static BOUNDED: Class = Class::new("BoundedChannel", &METHODS).released_by(take_back);
static SYNCHRONOUS: Class = Class::new("SyncChannel", METHODS.split_at(12).0).released_by(take_back);
