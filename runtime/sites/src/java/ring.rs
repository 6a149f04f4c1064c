//! A sequence that grows at either end in constant time, and not just on average.
//!
//! It is a ring buffer. One that is nearly full begins a *successor* of twice the length: each addition copies
//! some items to that, and every write goes to both.

use orcc_site::{Class, Immediate, Object, Value, fields};

fields!(
    /// Its length is a power of two. An item is at its position, modulo that.
    STORAGE,
    /// The position of the first item.
    START,
    SIZE,
    /// Storage, or `ABSENT`.
    SUCCESSOR,
    /// How many fields of the storage have been copied to that.
    COPIED;
    RING_FIELDS
);

/// A successor is begun when only one field in so many is free, and each addition copies twice so many.
const RESERVE: usize = 32;
/// Positions go round at this, which is a multiple of every length.
const POSITIONS: usize = 1 << 32;
/// Storage can be no longer.
pub const MAX_SIZE: usize = orcc_abi::header::MAX_LENGTH.div_ceil(2);

/// An instance that is one, whatever its class.
#[derive(Clone, Copy)]
pub struct Ring<'c>(pub Object<'c>);

fn put(call: &Immediate, storage: Object, position: usize, item: Value) {
    call.set(storage, position & (storage.length() - 1), item);
}

impl<'c> Ring<'c> {
    pub fn new(call: &'c Immediate, class: &'static Class) -> Ring<'c> {
        let ring = Ring(call.instance(class, &[Value::ABSENT; RING_FIELDS]));
        ring.clear(call);
        ring
    }

    pub fn clear(self, call: &Immediate) {
        self.adopt(call, call.filled(8, Value::small(0)));
        [START, SIZE].into_iter().for_each(|field| call.set(self.0, field, Value::small(0)));
    }

    fn adopt(self, call: &Immediate, storage: Object) {
        call.set(self.0, STORAGE, storage.value());
        call.set(self.0, SUCCESSOR, Value::ABSENT);
        call.set(self.0, COPIED, Value::small(0));
    }

    pub fn size(self) -> usize {
        self.0.count(SIZE)
    }

    pub fn get(self, index: usize) -> Value<'c> {
        let storage = self.0.storage(STORAGE);
        storage.get((self.0.count(START) + index) & (storage.length() - 1))
    }

    pub fn set(self, call: &Immediate, index: usize, item: Value) {
        let position = self.0.count(START) + index;
        put(call, self.0.storage(STORAGE), position, item);
        self.0.link(SUCCESSOR).into_iter().for_each(|successor| put(call, successor, position, item));
    }

    pub fn push_first(self, call: &Immediate, item: Value) {
        self.make_room(call);
        call.set(self.0, START, ((self.0.count(START) + POSITIONS - 1) % POSITIONS).into());
        call.add(self.0, SIZE, 1);
        self.set(call, 0, item);
    }

    pub fn push_last(self, call: &Immediate, item: Value) {
        self.make_room(call);
        self.set(call, call.add(self.0, SIZE, 1) as usize - 1, item);
    }

    pub fn drop_first(self, call: &Immediate) {
        self.set(call, 0, Value::small(0));
        call.set(self.0, START, ((self.0.count(START) + 1) % POSITIONS).into());
        call.add(self.0, SIZE, -1);
    }

    pub fn truncate(self, call: &Immediate, size: usize) {
        (size..self.size()).for_each(|index| self.set(call, index, Value::small(0)));
        call.set(self.0, SIZE, size.into());
    }

    #[inline]
    fn make_room(self, call: &Immediate) {
        let length = self.0.storage(STORAGE).length();
        if (length - self.size()) * RESERVE <= length && (length < MAX_SIZE || self.size() == length) {
            self.grow_a_little(call, length);
        }
    }

    #[cold]
    fn grow_a_little(self, call: &Immediate, length: usize) {
        if self.0.link(SUCCESSOR).is_none() {
            // Storage of zeros costs nothing until it is written.
            call.set(self.0, SUCCESSOR, call.filled(2 * length, Value::small(0)).value());
        }
        let (start, successor) = (self.0.count(START), self.0.storage(SUCCESSOR));
        let fields = self.0.count(COPIED)..length.min(self.0.count(COPIED) + 2 * RESERVE);
        let indices = fields.clone().map(|field| field.wrapping_sub(start) & (length - 1));
        indices
            .filter(|&index| index < self.size())
            .for_each(|index| put(call, successor, start + index, self.get(index)));
        call.spend(fields.len());
        call.set(self.0, COPIED, fields.end.into());
        if fields.end == length {
            self.adopt(call, successor);
        }
    }
}
