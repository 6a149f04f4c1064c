//! Hash tables on the heap, keyed by `=`, in order of insertion.

use orcc_site::hash::hash;
use orcc_site::{Class, Immediate, Object, Pure, Value, compare, fields};

fields!(
    ENTRIES,
    /// Open addressing: each slot is empty or the first field of an entry.
    SLOTS,
    /// How many fields of the entries have been filled.
    USED,
    SIZE;
    TABLE_FIELDS
);
// An entry. All three are `ABSENT` once it is removed.
fields!(HASH, KEY, VALUE; ENTRY_FIELDS);

const MIN_CAPACITY: usize = 4;

/// An instance that is a hash table, whatever its class.
#[derive(Clone, Copy)]
pub struct Table<'c>(pub(crate) Object<'c>);

enum Probe {
    /// The first field of the key's entry.
    Found(usize),
    /// The slot where it would go.
    Vacant(usize),
}

#[inline(always)]
fn hash_of<'c>(call: &Pure, key: Value) -> Value<'c> {
    Value::small(hash(call, key) as i64)
}

fn empty(call: &Pure, capacity: usize) -> [Value<'_>; TABLE_FIELDS] {
    let mut fields = [Value::small(0); TABLE_FIELDS];
    fields[ENTRIES] = call.filled(ENTRY_FIELDS * capacity, Value::ABSENT).value();
    fields[SLOTS] = call.filled(2 * capacity, Value::ABSENT).value();
    fields
}

impl<'c> Table<'c> {
    pub fn new(call: &'c Pure, class: &'static Class) -> Table<'c> {
        Table(call.instance(class, &empty(call, MIN_CAPACITY)))
    }

    pub fn value(self) -> Value<'c> {
        self.0.value()
    }

    pub(crate) fn clear(self, call: &Immediate) {
        self.reset(call, MIN_CAPACITY);
    }

    fn reset(self, call: &Immediate, capacity: usize) {
        empty(call, capacity)
            .into_iter()
            .enumerate()
            .for_each(|(field, value)| call.set(self.0, field, value));
    }

    pub(crate) fn size(self) -> usize {
        self.0.count(SIZE)
    }

    /// The hashes, keys and values in the storage that the table has now.
    fn live(self) -> impl Iterator<Item = [Value<'c>; ENTRY_FIELDS]> {
        let entries = self.0.storage(ENTRIES);
        (0..self.0.count(USED))
            .step_by(ENTRY_FIELDS)
            .map(move |entry| [HASH, KEY, VALUE].map(|field| entries.get(entry + field)))
            .filter(|entry| entry[KEY] != Value::ABSENT)
    }

    pub(crate) fn pairs(self) -> impl Iterator<Item = (Value<'c>, Value<'c>)> {
        self.live().map(|entry| (entry[KEY], entry[VALUE]))
    }

    pub(crate) fn keys(self) -> Vec<Value<'c>> {
        self.pairs().map(|(key, _)| key).collect()
    }

    #[inline(always)]
    fn probe(self, call: &Pure, hash: Value, key: Value) -> Probe {
        let (entries, slots) = (self.0.storage(ENTRIES), self.0.storage(SLOTS));
        let mut slot = hash.count() as usize;
        loop {
            slot &= slots.length() - 1;
            let Some(entry) = slots.get(slot).as_small().map(|entry| entry as usize) else {
                return Probe::Vacant(slot);
            };
            if entries.get(entry + HASH) == hash && compare::same(call, entries.get(entry + KEY), key) {
                return Probe::Found(entry);
            }
            slot += 1;
        }
    }

    #[inline(always)]
    fn find(self, call: &Pure, key: Value) -> Option<usize> {
        match self.probe(call, hash_of(call, key), key) {
            Probe::Found(entry) => Some(entry),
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
        if self.0.count(USED) == self.0.storage(ENTRIES).length() {
            self.make_room(call);
        }
        self.insert_hashed(call, hash_of(call, key), key, value)
    }

    #[cold]
    fn make_room(self, call: &Immediate) {
        let old = self.live();
        self.reset(call, (2 * self.size()).next_power_of_two().max(MIN_CAPACITY));
        old.for_each(|[hash, key, value]| _ = self.insert_hashed(call, hash, key, value));
    }

    #[inline(always)]
    fn insert_hashed(self, call: &Immediate, hash: Value, key: Value, value: Value) -> Option<Value<'c>> {
        let entries = self.0.storage(ENTRIES);
        let entry = match self.probe(call, hash, key) {
            Probe::Found(entry) => entry,
            Probe::Vacant(slot) => {
                let entry = call.add(self.0, USED, ENTRY_FIELDS as i64) as usize - ENTRY_FIELDS;
                call.add(self.0, SIZE, 1);
                call.set(self.0.storage(SLOTS), slot, entry.into());
                call.set(entries, entry + HASH, hash);
                call.set(entries, entry + KEY, key);
                entry
            }
        };
        let previous = entries.get(entry + VALUE).present();
        call.set(entries, entry + VALUE, value);
        previous
    }

    pub(crate) fn remove(self, call: &Immediate, key: Value) -> Option<Value<'c>> {
        let (entry, entries) = (self.find(call, key)?, self.0.storage(ENTRIES));
        let previous = entries.get(entry + VALUE);
        (0..ENTRY_FIELDS).for_each(|field| call.set(entries, entry + field, Value::ABSENT));
        call.add(self.0, SIZE, -1);
        Some(previous)
    }
}
