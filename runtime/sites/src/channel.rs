//! Channels: unbounded, bounded, and synchronous, which is bounded with no slots.
//!
//! A call that is woken may still be killed before it runs, and must then have done nothing. So a
//! getter's item has a *place*, by which it goes back in order. And a putter's item is *tentative*: it
//! is in the channel, but a kill withdraws it, and a getter that comes to it lets the putter go on first.

use orcc_abi::SMALL_MAX;
use orcc_site::{
    Class, Immediate, Interrupt, LOAN, Method, Object, Pure, Release, Reply, Value, Waiting, fields, method,
    site,
};

fields!(
    /// A cell, and never one that has been withdrawn.
    FIRST,
    LAST,
    SIZE,
    SLOTS,
    CLOSED,
    GETTERS,
    /// The items that getters may yet give back. Closing sets its lowest bit.
    LOANS,
    PUTTERS,
    CLOSERS,
    /// How many items have been given places.
    PLACES,
    /// The cell of the last place that was given back, while it is in the channel.
    RETURNED;
    CHANNEL_FIELDS
);
fields!(
    /// `ABSENT` once it is withdrawn.
    ITEM,
    NEXT,
    /// The place of an item that was given back, or the putter of a tentative one. Other cells lack this field.
    ORIGIN
);

fn create<'c>(call: &'c Pure, class: &'static Class, slots: i64) -> Reply<'c> {
    let mut fields = [Value::ABSENT; CHANNEL_FIELDS];
    (fields[SIZE], fields[SLOTS], fields[CLOSED]) = (Value::small(0), Value::small(slots), Value::FALSE);
    (fields[LOANS], fields[PLACES]) = (Value::small(0), Value::small(0));
    Ok(call.instance(class, &fields).value())
}

site!(immediate channel, 0, |call| create(call, &CHANNEL, SMALL_MAX));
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

/// Whether it is closed, and no item will ever be there again.
#[inline(always)]
fn is_over(channel: Object) -> bool {
    is_closed(channel) && is_empty(channel) && channel.get(LOANS).count() < LOAN
}

#[inline(always)]
fn end_if_over(call: &Immediate, channel: Object) {
    if is_over(channel) {
        end(call, channel);
    }
}

#[cold]
fn end(call: &Immediate, channel: Object) {
    call.halt_all(channel, GETTERS);
    call.wake_all(channel, CLOSERS, Value::SIGNAL);
}

#[inline]
fn open_slots(channel: Object) -> usize {
    channel.count(SLOTS).saturating_sub(channel.count(SIZE))
}

#[inline(always)]
fn origin(cell: Object<'_>) -> Option<Value<'_>> {
    (cell.length() > ORIGIN).then(|| cell.get(ORIGIN))
}

#[inline(always)]
fn undecided_putter<'c>(call: &Immediate, cell: Object<'c>) -> Option<Value<'c>> {
    origin(cell).filter(|&putter| cell.get(ITEM) != Value::ABSENT && call.is_undecided(putter))
}

fn cells(first: Option<Object<'_>>) -> impl Iterator<Item = Object<'_>> {
    std::iter::successors(first, |cell| cell.link(NEXT))
}

#[inline(always)]
fn append(call: &Immediate, channel: Object, cell: Object) {
    match channel.link(LAST) {
        Some(last) => call.set(last, NEXT, cell.value()),
        None => call.set(channel, FIRST, cell.value()),
    }
    call.set(channel, LAST, cell.value());
    call.add(channel, SIZE, 1);
}

/// Answers the oldest putter, and returns whether there was one.
#[inline(never)]
fn let_in(call: &Immediate, channel: Object) -> bool {
    let Some(item) = call.brought_by_first(channel, PUTTERS) else { return false };
    let cell = match call.first_in_race(channel, PUTTERS) {
        Some(putter) => call.storage(&[item, Value::ABSENT, putter]),
        None => call.storage(&[item, Value::ABSENT]),
    };
    append(call, channel, cell);
    call.grant_first(channel, PUTTERS, Value::SIGNAL, cell.value());
    true
}

/// Takes the first cell away, with any withdrawn ones after it.
#[inline(always)]
fn unlink(call: &Immediate, channel: Object, cell: Object) {
    let next = cells(cell.link(NEXT)).find(|next| next.get(ITEM) != Value::ABSENT);
    call.set(channel, FIRST, next.map_or(Value::ABSENT, |next| next.value()));
    // A dead cell in the old generation must not keep the young ones after it alive.
    call.set(cell, NEXT, Value::ABSENT);
    if next.is_none() {
        call.set(channel, LAST, Value::ABSENT);
    }
    if origin(cell).is_some() {
        call.set(cell, ORIGIN, Value::ABSENT);
        if channel.get(RETURNED) == cell.value() {
            call.set(channel, RETURNED, Value::ABSENT);
        }
    }
}

#[inline(always)]
fn note_room(call: &Immediate, channel: Object) {
    call.add(channel, SIZE, -1);
    if channel.get(PUTTERS) != Value::ABSENT && open_slots(channel) > 0 {
        let_in(call, channel);
    }
    end_if_over(call, channel);
}

#[inline(always)]
fn remove_first<'c>(call: &Immediate, channel: Object, cell: Object<'c>) -> Value<'c> {
    unlink(call, channel, cell);
    note_room(call, channel);
    cell.get(ITEM)
}

fn take_back(call: &Immediate, channel: Object, why: Release<Value>) {
    if let Release::Unused { value, receipt } = why {
        match receipt.as_small() {
            Some(place) => restore(call, channel, value, place),
            None => withdraw(call, channel, receipt.as_storage().expect("`let_in` gave a cell")),
        }
    }
    end_if_over(call, channel);
}

/// A getter was killed before it could use its item.
fn restore(call: &Immediate, channel: Object, item: Value, place: i64) {
    if call.lend_first(channel, GETTERS, item, place).is_some() {
        return;
    }
    let is_earlier =
        |cell: &Object| origin(*cell).and_then(Value::as_small).is_some_and(|other| other < place);
    let start = channel.link(RETURNED).filter(is_earlier).or(channel.link(FIRST));
    let (holder, field) =
        cells(start).take_while(is_earlier).last().map_or((channel, FIRST), |before| (before, NEXT));
    let cell = call.storage(&[item, holder.get(field), Value::small(place)]);
    call.set(holder, field, cell.value());
    if cell.link(NEXT).is_none() {
        call.set(channel, LAST, cell.value());
    }
    call.set(channel, RETURNED, cell.value());
    call.add(channel, SIZE, 1);
}

/// A putter was killed before it learnt that its item was in.
fn withdraw(call: &Immediate, channel: Object, cell: Object) {
    if origin(cell).is_some_and(|putter| putter != Value::ABSENT) {
        call.set(cell, ITEM, Value::ABSENT);
        if channel.get(FIRST) == cell.value() {
            unlink(call, channel, cell);
        }
        note_room(call, channel);
    }
}

/// From a channel that is not empty.
#[inline(always)]
fn take(call: &Waiting) -> Reply<'_> {
    let channel = call.this();
    call.take()?;
    if channel.get(FIRST) == Value::ABSENT {
        let_in(call, channel);
    }
    let cell = channel.link(FIRST).expect("it is not empty");
    if undecided_putter(call, cell).is_some() {
        return Err(follow_putters(call, cell));
    }
    Ok(remove_first(call, channel, cell))
}

/// Those that were let in together go on together.
#[cold]
fn follow_putters(call: &Waiting, first: Object) -> Interrupt {
    call.again_after(
        &cells(Some(first)).map_while(|cell| undecided_putter(call, cell)).collect::<Vec<_>>(),
        None,
    )
}

#[inline(always)]
fn get(call: &Waiting) -> Reply<'_> {
    match call.this() {
        channel if !is_empty(channel) => take(call),
        channel if is_over(channel) => Err(Interrupt::Halt),
        channel => call.wait(channel, GETTERS, Value::ABSENT),
    }
}

fn get_now(call: &Waiting) -> Reply<'_> {
    if is_empty(call.this()) { Err(Interrupt::Halt) } else { take(call) }
}

/// The items of the putters that are waiting now count too.
fn get_all(call: &Waiting) -> Reply<'_> {
    let channel = call.this();
    if is_empty(channel) {
        return Ok(Value::NIL);
    }
    call.take()?;
    while let_in(call, channel) {}
    let undecided: Vec<_> =
        cells(channel.link(FIRST)).filter_map(|cell| undecided_putter(call, cell)).collect();
    if undecided.is_empty() {
        Ok(decided_items(call))
    } else {
        Err(call.again_after(&undecided, Some(&GET_DECIDED)))
    }
}

/// What `getAll` goes on with, so that it does not wait in turn for those that have come since.
static GET_DECIDED: Method = method("getAll", 0, |call| call.take().map(|()| decided_items(call)));

fn decided_items(call: &Waiting) -> Value<'_> {
    let channel = call.this();
    let next = || channel.link(FIRST).filter(|&cell| undecided_putter(call, cell).is_none());
    call.list(&std::iter::from_fn(next).map(|cell| remove_first(call, channel, cell)).collect::<Vec<_>>())
}

#[derive(Clone, Copy)]
enum WhenFull {
    Wait,
    Halt,
}

#[inline(always)]
fn put(call: &Waiting, when_full: WhenFull) -> Reply<'_> {
    let (channel, item) = (call.this(), call.arg(0));
    if is_closed(channel) {
        return Err(Interrupt::Halt);
    }
    let is_awaited = channel.get(GETTERS) != Value::ABSENT;
    if channel.get(SLOTS) != Value::small(SMALL_MAX) {
        match when_full {
            _ if is_awaited || open_slots(channel) > 0 => call.take()?,
            WhenFull::Wait => return call.wait(channel, PUTTERS, item),
            WhenFull::Halt => return Err(Interrupt::Halt),
        }
    }
    if is_awaited {
        call.lend_first(channel, GETTERS, item, call.add(channel, PLACES, 1));
    } else {
        append(call, channel, call.storage(&[item, Value::ABSENT]));
    }
    Ok(Value::SIGNAL)
}

fn close_now(call: &Waiting) -> Reply<'_> {
    let channel = call.this();
    if !is_closed(channel) {
        call.set(channel, CLOSED, Value::TRUE);
        call.add(channel, LOANS, 1);
        end_if_over(call, channel);
    }
    Ok(Value::SIGNAL)
}

static METHODS: [Method; 14] = [
    method("get", 0, get),
    method(
        "put",
        1,
        #[inline(always)]
        |call| put(call, WhenFull::Wait),
    ),
    method("getD", 0, get_now),
    method("getnb", 0, get_now),
    method("putD", 1, |call| put(call, WhenFull::Halt)),
    method("putnb", 1, |call| put(call, WhenFull::Halt)),
    method("close", 0, |call| {
        close_now(call)?;
        if is_over(call.this()) { Ok(Value::SIGNAL) } else { call.wait(call.this(), CLOSERS, Value::ABSENT) }
    }),
    method("closeD", 0, close_now),
    method("closenb", 0, close_now),
    method("isClosed", 0, |call| Ok(is_closed(call.this()).into())),
    method("isEmpty", 0, |call| Ok(is_empty(call.this()).into())),
    method("getAll", 0, get_all),
    method("getOpen", 0, |call| Ok(open_slots(call.this()).into())),
    method("getBound", 0, |call| Ok(call.this().get(SLOTS))),
];

/// The last two methods are about slots.
pub(crate) static CHANNEL: Class = Class::new("Channel", METHODS.split_at(12).0).released_by(take_back);
pub(crate) static BOUNDED: Class = Class::new("BoundedChannel", &METHODS).released_by(take_back);
static SYNCHRONOUS: Class = Class::new("SyncChannel", METHODS.split_at(12).0).released_by(take_back);
