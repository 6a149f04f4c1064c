//! Hash tables on the heap, keyed by `=`, in order of insertion.
//!
//! No call copies a whole table. One that is nearly full, or has mostly removed entries, begins a *successor*, and each change copies a few entries
//! to that. The old storage answers look-ups until the successor has them all, and a change to a copied entry is made in both.

use std::ops::Range;

use orcc_abi::header::MAX_LENGTH;
use orcc_site::hash::hash;
use orcc_site::{Class, Immediate, Object, Pure, Value, compare, fields};

fields!(
    ENTRIES,
    /// Open addressing: each slot is `ABSENT`, `VACATED`, or the first field of an entry below some bits of its hash.
    /// So a search reads no entry but the one that it is for.
    SLOTS,
    /// How many fields of the entries have been filled.
    USED,
    SIZE,
    /// Storage with these same fields, or `ABSENT`.
    SUCCESSOR,
    /// Of a successor: how many of its slots have been made empty, and how many fields of the old entries it has had.
    CLEARED,
    COPIED;
    TABLE_FIELDS
);
// An entry. All three are `ABSENT` once it is removed.
fields!(HASH, KEY, VALUE; ENTRY_FIELDS);

const VACATED: Value = Value::NULL;
const ENTRY_BITS: u32 = MAX_LENGTH.ilog2() + 1;
const ENTRY_MASK: usize = (1 << ENTRY_BITS) - 1;

const MIN_CAPACITY: usize = 4;
/// A successor is begun when only one entry in so many is left.
const RESERVE: usize = 32;
/// Or when only one in so many is live, so that listing a table takes time for what it holds now.
const SPARSENESS: usize = 16;
/// What one change does for it, which is enough to finish within the reserve.
const SLOTS_PER_STEP: usize = 1024;
const ENTRIES_PER_STEP: usize = 2 * RESERVE;

/// An instance that is a hash table, whatever its class.
#[derive(Clone, Copy)]
pub struct Table<'c>(pub(crate) Object<'c>);

enum Probe {
    Found {
        /// Its first field.
        entry: usize,
        slot: usize,
    },
    /// The slot where it would go.
    Vacant(usize),
}

#[inline(always)]
fn hash_of<'c>(call: &Pure, key: Value) -> Value<'c> {
    Value::small(hash(call, key) as i64)
}

fn unfilled<'c>(call: &'c Pure, capacity: usize, slot: Value) -> [Value<'c>; TABLE_FIELDS] {
    let mut fields = [Value::small(0); TABLE_FIELDS];
    fields[ENTRIES] = call.filled(ENTRY_FIELDS * capacity, Value::small(0)).value();
    fields[SLOTS] = call.filled(2 * capacity, slot).value();
    fields[SUCCESSOR] = Value::ABSENT;
    fields
}

impl<'c> Table<'c> {
    pub fn new(call: &'c Pure, class: &'static Class) -> Table<'c> {
        Table(call.instance(class, &unfilled(call, MIN_CAPACITY, Value::ABSENT)))
    }

    pub fn value(self) -> Value<'c> {
        self.0.value()
    }

    pub(crate) fn clear(self, call: &Immediate) {
        self.adopt(call, unfilled(call, MIN_CAPACITY, Value::ABSENT).into_iter());
    }

    fn adopt<'v>(self, call: &Immediate, fields: impl Iterator<Item = Value<'v>>) {
        fields.enumerate().for_each(|(field, value)| call.set(self.0, field, value));
    }

    pub(crate) fn size(self) -> usize {
        self.0.count(SIZE)
    }

    /// The hashes, keys and values within these fields of the entries.
    fn live(self, fields: Range<usize>) -> impl Iterator<Item = [Value<'c>; ENTRY_FIELDS]> {
        let entries = self.0.storage(ENTRIES);
        fields
            .step_by(ENTRY_FIELDS)
            .map(move |entry| [HASH, KEY, VALUE].map(|field| entries.get(entry + field)))
            .filter(|entry| entry[KEY] != Value::ABSENT)
    }

    pub(crate) fn pairs(self) -> impl Iterator<Item = (Value<'c>, Value<'c>)> {
        self.live(0..self.0.count(USED)).map(|entry| (entry[KEY], entry[VALUE]))
    }

    pub(crate) fn keys(self) -> Vec<Value<'c>> {
        self.pairs().map(|(key, _)| key).collect()
    }

    #[inline(always)]
    fn probe(self, call: &Pure, hash: Value, key: Value) -> Probe {
        let (entries, slots) = (self.0.storage(ENTRIES), self.0.storage(SLOTS));
        let (mut slot, mut vacated) = (hash.count() as usize, None);
        loop {
            slot &= slots.length() - 1;
            match slots.get(slot).as_small().map(|held| held as usize ^ hash.count() as usize & !ENTRY_MASK) {
                Some(entry @ ..=ENTRY_MASK) if compare::same(call, entries.get(entry + KEY), key) => {
                    return Probe::Found { entry, slot };
                }
                Some(_) => {}
                None if slots.get(slot) == VACATED => vacated = vacated.or(Some(slot)),
                None => return Probe::Vacant(vacated.unwrap_or(slot)),
            }
            slot += 1;
        }
    }

    #[inline(always)]
    fn find(self, call: &Pure, key: Value) -> Option<usize> {
        match self.probe(call, hash_of(call, key), key) {
            Probe::Found { entry, .. } => Some(entry),
            Probe::Vacant(_) => None,
        }
    }

    pub(crate) fn contains(self, call: &Pure, key: Value) -> bool {
        self.find(call, key).is_some()
    }

    pub(crate) fn get(self, call: &Pure, key: Value) -> Option<Value<'c>> {
        self.find(call, key).map(|entry| self.0.storage(ENTRIES).get(entry + VALUE))
    }

    /// Returns the value that was replaced.
    pub fn insert(self, call: &Immediate, key: Value, value: Value) -> Option<Value<'c>> {
        let length = self.0.storage(ENTRIES).length();
        if (length - self.0.count(USED)) * RESERVE <= length || self.0.get(SUCCESSOR) != Value::ABSENT {
            self.move_a_little(call);
        }
        let hash = hash_of(call, key);
        let (entry, previous) = self.insert_hashed(call, hash, key, value);
        if let Some(successor) = self.successor_with(entry) {
            successor.insert_hashed(call, hash, key, value);
        }
        previous
    }

    #[inline(always)]
    fn successor_with(self, entry: usize) -> Option<Table<'c>> {
        self.0.link(SUCCESSOR).filter(|successor| entry < successor.count(COPIED)).map(Table)
    }

    #[cold]
    fn move_a_little(self, call: &Immediate) {
        let successor = self.0.link(SUCCESSOR).unwrap_or_else(|| {
            let reserve = self.0.storage(ENTRIES).length() / ENTRY_FIELDS / RESERVE;
            let capacity = (2 * (self.size() + reserve)).next_power_of_two().max(MIN_CAPACITY);
            // Storage of zeros costs nothing until it is written.
            call.set(self.0, SUCCESSOR, call.storage(&unfilled(call, capacity, Value::small(0))).value());
            self.0.storage(SUCCESSOR)
        });
        let step = |progress: usize, size: usize, end: usize| {
            let range = successor.count(progress)..end.min(successor.count(progress) + size);
            call.set(successor, progress, range.end.into());
            call.spend(range.len());
            range
        };
        let (slots, used) = (successor.storage(SLOTS), self.0.count(USED));
        step(CLEARED, SLOTS_PER_STEP, slots.length()).for_each(|slot| call.set(slots, slot, Value::ABSENT));
        if successor.count(CLEARED) == slots.length() {
            let entries = self.live(step(COPIED, ENTRIES_PER_STEP * ENTRY_FIELDS, used));
            entries.for_each(|[hash, key, value]| _ = Table(successor).insert_hashed(call, hash, key, value));
            if successor.count(COPIED) == used {
                self.adopt(call, successor.values());
            }
        }
    }

    /// Returns the key's entry, and the value that was replaced.
    #[inline(always)]
    fn insert_hashed(
        self,
        call: &Immediate,
        hash: Value,
        key: Value,
        value: Value,
    ) -> (usize, Option<Value<'c>>) {
        let entries = self.0.storage(ENTRIES);
        let (entry, previous) = match self.probe(call, hash, key) {
            Probe::Found { entry, .. } => (entry, Some(entries.get(entry + VALUE))),
            Probe::Vacant(slot) => {
                let entry = call.add(self.0, USED, ENTRY_FIELDS as i64) as usize - ENTRY_FIELDS;
                call.add(self.0, SIZE, 1);
                call.set(self.0.storage(SLOTS), slot, (hash.count() as usize & !ENTRY_MASK | entry).into());
                call.set(entries, entry + HASH, hash);
                call.set(entries, entry + KEY, key);
                (entry, None)
            }
        };
        call.set(entries, entry + VALUE, value);
        (entry, previous)
    }

    pub(crate) fn remove(self, call: &Immediate, key: Value) -> Option<Value<'c>> {
        let previous = self.remove_entry(call, key)?;
        if self.0.count(USED) / ENTRY_FIELDS > SPARSENESS * (self.size() + MIN_CAPACITY) {
            self.move_a_little(call);
        }
        Some(previous)
    }

    fn remove_entry(self, call: &Immediate, key: Value) -> Option<Value<'c>> {
        let Probe::Found { entry, slot } = self.probe(call, hash_of(call, key), key) else { return None };
        let entries = self.0.storage(ENTRIES);
        call.set(self.0.storage(SLOTS), slot, VACATED);
        let previous = entries.get(entry + VALUE);
        (0..ENTRY_FIELDS).for_each(|field| call.set(entries, entry + field, Value::ABSENT));
        call.add(self.0, SIZE, -1);
        self.successor_with(entry).and_then(|successor| successor.remove_entry(call, key));
        Some(previous)
    }
}
