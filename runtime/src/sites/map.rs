//! Maps, sets and dictionaries: hash tables on the heap, keyed by `=`, in order of insertion.

use super::reference::new_reference;
use crate::site::{Call, Class, Method, Reply, Shown, method};
use crate::value::compare;
use crate::value::hash::hash;
use crate::{Kind, Runtime, Value, site};

/// Triples of hash, key and value. The key of a removed entry is `ABSENT`.
const ENTRIES: usize = 1;
/// Open addressing: each slot is empty or the field number of an entry.
const SLOTS: usize = 2;
const USED: usize = 3;
const SIZE: usize = 4;

const MIN_CAPACITY: usize = 4;

#[derive(Clone, Copy)]
pub struct Table(pub Value);

impl Table {
    pub fn new(runtime: &mut Runtime, class: &'static Class) -> Table {
        let table = Table(runtime.instance(class, &[Value::ABSENT; 4]));
        table.reset(runtime, MIN_CAPACITY);
        table
    }

    fn reset(self, runtime: &mut Runtime, capacity: usize) {
        let entries = runtime.filled(Kind::Internal, 3 * capacity, Value::ABSENT);
        let slots = runtime.filled(Kind::Internal, 2 * capacity, Value::ABSENT);
        for (field, value) in
            [(ENTRIES, entries), (SLOTS, slots), (USED, Value::small(0)), (SIZE, Value::small(0))]
        {
            runtime.set(self.0, field, value);
        }
    }

    fn size(self) -> usize {
        self.0.get(SIZE).count() as usize
    }

    fn live<'a>(self) -> impl Iterator<Item = &'a [Value]> {
        self.0.get(ENTRIES).fields().chunks_exact(3).filter(|entry| entry[1] != Value::ABSENT)
    }

    fn keys(self) -> Vec<Value> {
        self.live().map(|entry| entry[1]).collect()
    }

    fn pairs(self) -> Vec<(Value, Value)> {
        self.live().map(|entry| (entry[1], entry[2])).collect()
    }

    /// The first field of the entry for `key`, or else the empty slot where it would go.
    fn probe(self, runtime: &mut Runtime, hash: Value, key: Value) -> Result<usize, usize> {
        let (entries, slots) = (self.0.get(ENTRIES).fields(), self.0.get(SLOTS).fields());
        let mut slot = hash.count() as usize;
        loop {
            slot &= slots.len() - 1;
            let entry = slots[slot].as_small().ok_or(slot)? as usize;
            if entries[entry] == hash && compare::same(runtime, entries[entry + 1], key) {
                return Ok(entry);
            }
            slot += 1;
        }
    }

    fn hash(runtime: &mut Runtime, key: Value) -> Value {
        Value::small(hash(runtime, key) as i64)
    }

    fn find(self, runtime: &mut Runtime, key: Value) -> Option<usize> {
        let hash = Table::hash(runtime, key);
        self.probe(runtime, hash, key).ok()
    }

    fn get(self, runtime: &mut Runtime, key: Value) -> Option<Value> {
        self.find(runtime, key).map(|entry| self.0.get(ENTRIES).get(entry + 2))
    }

    fn holds(self, runtime: &mut Runtime, key: Value, expected: Value) -> bool {
        self.get(runtime, key).is_some_and(|value| compare::same(runtime, value, expected))
    }

    /// Returns the value that was replaced.
    pub fn insert(self, runtime: &mut Runtime, key: Value, value: Value) -> Option<Value> {
        if self.0.get(USED).count() as usize == self.0.get(ENTRIES).fields().len() {
            let old = self.live();
            self.reset(runtime, (2 * self.size()).next_power_of_two().max(MIN_CAPACITY));
            old.for_each(|entry| _ = self.insert_hashed(runtime, entry[0], entry[1], entry[2]));
        }
        let hash = Table::hash(runtime, key);
        self.insert_hashed(runtime, hash, key, value)
    }

    fn insert_hashed(self, runtime: &mut Runtime, hash: Value, key: Value, value: Value) -> Option<Value> {
        let entries = self.0.get(ENTRIES);
        let entry = self.probe(runtime, hash, key).unwrap_or_else(|slot| {
            let entry = runtime.add(self.0, USED, 3) as usize - 3;
            runtime.add(self.0, SIZE, 1);
            runtime.set(self.0.get(SLOTS), slot, entry.into());
            runtime.set(entries, entry, hash);
            runtime.set(entries, entry + 1, key);
            entry
        });
        let previous = entries.get(entry + 2).present();
        runtime.set(entries, entry + 2, value);
        previous
    }

    fn remove(self, runtime: &mut Runtime, key: Value) -> Option<Value> {
        let (entry, entries) = (self.find(runtime, key)?, self.0.get(ENTRIES));
        let previous = entries.get(entry + 2);
        (0..3).for_each(|field| runtime.set(entries, entry + field, Value::ABSENT));
        runtime.add(self.0, SIZE, -1);
        Some(previous)
    }
}

/// A new table, filled from the first argument unless that is a capacity. Numbers after a capacity
/// are the JVM's hints for tuning.
fn create(call: &mut Call, class: &'static Class, fill: fn(&mut Call, Table) -> Reply) -> Reply {
    let table = Table::new(call, class);
    match call.args {
        [contents] if contents.as_small().is_none() => drop(fill(call, table)?),
        _ => (0..call.args.len()).try_for_each(|index| call.number(index).map(drop))?,
    }
    Ok(table.0)
}

site!(map, 0..=1, |call| create(call, &MAP, put_all));
site!(set, 0..=1, |call| create(call, &SET, add_all));
site!(java_map, 0..=3, |call| create(call, &MAP, put_all));
site!(java_set, 0..=2, |call| create(call, &SET, add_all));
site!(scala_set, 0, |call| create(call, &SCALA_SET, add_all));
site!(dictionary, 0, |call| Ok(Table::new(call, &DICTIONARY).0));

fn put_all(call: &mut Call, table: Table) -> Reply {
    Table(call.instance_of(0, &MAP)?)
        .pairs()
        .into_iter()
        .for_each(|(key, value)| _ = table.insert(call, key, value));
    Ok(Value::SIGNAL)
}

fn add_all(call: &mut Call, table: Table) -> Reply {
    let before = table.size();
    call.items(0)?.into_iter().for_each(|item| _ = table.insert(call, item, Value::TRUE));
    Ok((table.size() > before).into())
}

fn contains(call: &mut Call) -> Reply {
    Ok(Table(call.this).find(call.runtime, call.args[0]).is_some().into())
}

fn size(call: &mut Call) -> Reply {
    Ok(call.this.get(SIZE))
}

fn is_empty(call: &mut Call) -> Reply {
    Ok((Table(call.this).size() == 0).into())
}

fn clear(call: &mut Call) -> Reply {
    Table(call.this).reset(call, MIN_CAPACITY);
    Ok(Value::SIGNAL)
}

fn keys(call: &mut Call) -> Reply {
    Ok(call.runtime.list(&Table(call.this).keys()))
}

fn entry_reference(call: &mut Call) -> Reply {
    Ok(call.runtime.instance(&ENTRY, &[call.this, call.args[0]]))
}

pub static MAP: Class = Class::new(
    "Map",
    &[
        method("get", 1, |call| Ok(Table(call.this).get(call.runtime, call.args[0]).unwrap_or(Value::NULL))),
        method("put", 2, |call| {
            Ok(Table(call.this).insert(call.runtime, call.args[0], call.args[1]).unwrap_or(Value::NULL))
        }),
        method("getOrDefault", 2, |call| {
            Ok(Table(call.this).get(call.runtime, call.args[0]).unwrap_or(call.arg(1)))
        }),
        method("putIfAbsent", 2, |call| {
            let (map, key, value) = (Table(call.this), call.arg(0), call.arg(1));
            let present = map.get(call, key).filter(|&present| present != Value::NULL);
            Ok(present.or_else(|| map.insert(call, key, value)).unwrap_or(Value::NULL))
        }),
        method("remove", 1, |call| {
            let (map, key) = (Table(call.this), call.arg(0));
            match call.optional(1) {
                None => Ok(map.remove(call, key).unwrap_or(Value::NULL)),
                Some(expected) => {
                    Ok((map.holds(call, key, expected) && map.remove(call, key).is_some()).into())
                }
            }
        })
        .up_to(2),
        method("replace", 2, |call| {
            let (map, key) = (Table(call.this), call.arg(0));
            match (call.arg(1), call.optional(2)) {
                (expected, Some(new)) => {
                    Ok((map.holds(call, key, expected) && map.insert(call, key, new).is_some()).into())
                }
                _ if map.find(call, key).is_none() => Ok(Value::NULL),
                (new, None) => Ok(map.insert(call, key, new).unwrap_or(Value::NULL)),
            }
        })
        .up_to(3),
        method("containsKey", 1, contains),
        method("containsValue", 1, |call| {
            Ok(Table(call.this).live().any(|entry| compare::same(call, entry[2], call.arg(0))).into())
        }),
        method("putAll", 1, |call| put_all(call, Table(call.this))),
        method("size", 0, size),
        method("isEmpty", 0, is_empty),
        method("clear", 0, clear),
        method("keySet", 0, |call| {
            let set = Table::new(call, &SET);
            Table(call.this).keys().into_iter().for_each(|key| _ = set.insert(call, key, Value::TRUE));
            Ok(set.0)
        }),
        method("entrySet", 0, |call| {
            let pairs: Vec<_> =
                Table(call.this).live().map(|entry| call.instance(&PAIR, &entry[1..])).collect();
            Ok(call.list(&pairs))
        }),
        method("keys", 0, keys),
        method("values", 0, |call| {
            let values: Vec<_> = Table(call.this).live().map(|entry| entry[2]).collect();
            Ok(call.list(&values))
        }),
        method("entries", 0, |call| {
            let pairs: Vec<_> = Table(call.this).live().map(|entry| call.tuple(&entry[1..])).collect();
            Ok(call.list(&pairs))
        }),
        method("apply", 1, entry_reference),
    ],
)
.shown_as(|this| Shown::Pairs(Table(this).pairs()));

fn add(call: &mut Call) -> Reply {
    Ok(Table(call.this).insert(call.runtime, call.args[0], Value::TRUE).is_none().into())
}

fn remove(call: &mut Call) -> Reply {
    Ok(Table(call.this).remove(call.runtime, call.args[0]).is_some().into())
}

fn remove_each(call: &mut Call, items: Vec<Value>) -> Reply {
    let (set, before) = (Table(call.this), Table(call.this).size());
    items.into_iter().for_each(|item| _ = set.remove(call, item));
    Ok((set.size() < before).into())
}

const fn set_class(name: &'static str, methods: &'static [Method]) -> Class {
    Class::new(name, methods)
        .listed_as(|this| Table(this).keys())
        .shown_as(|this| Shown::Items("[", Table(this).keys(), "]"))
}

pub static SET: Class = set_class(
    "Set",
    &[
        method("add", 1, add),
        method("remove", 1, remove),
        method("contains", 1, contains),
        method("addAll", 1, |call| add_all(call, Table(call.this))),
        method("removeAll", 1, |call| remove_each(call, call.items(0)?)),
        method("retainAll", 1, |call| {
            let kept = Table::new(call, &SET);
            add_all(call, kept)?;
            let mut others = Table(call.this).keys();
            others.retain(|&item| kept.find(call, item).is_none());
            remove_each(call, others)
        }),
        method("containsAll", 1, |call| {
            Ok(call.items(0)?.into_iter().all(|item| Table(call.this).find(call, item).is_some()).into())
        }),
        method("size", 0, size),
        method("isEmpty", 0, is_empty),
        method("clear", 0, clear),
        method("apply", 1, entry_reference),
    ],
);

/// Calling one asks whether it has an element.
static SCALA_SET: Class = set_class(
    "HashSet",
    &[
        method("add", 1, add),
        method("remove", 1, remove),
        method("contains", 1, contains),
        method("apply", 1, contains),
        method("size", 0, size),
        method("isEmpty", 0, is_empty),
        method("nonEmpty", 0, |call| Ok((Table(call.this).size() > 0).into())),
        method("clear", 0, clear),
        method("toList", 0, keys),
    ],
);

/// `map(key)` or `set(item)`: the table and the key. For a set it reads and writes membership.
static ENTRY: Class = Class::new(
    "Ref",
    &[
        method("read", 0, |call| {
            let (table, key) = (Table(call.this.get(1)), call.this.get(2));
            Ok(table.get(call, key).unwrap_or(if table.0.is_instance(&SET) {
                Value::FALSE
            } else {
                Value::NULL
            }))
        }),
        method("write", 1, |call| {
            let (table, key) = (Table(call.this.get(1)), call.this.get(2));
            let removes = table.0.is_instance(&SET) && !call.boolean(0)?;
            if removes {
                table.remove(call, key)
            } else {
                table.insert(call.runtime, key, call.args[0])
            };
            Ok(Value::SIGNAL)
        }),
    ],
)
.structural();

static DICTIONARY: Class = Class::new("Dictionary", &[]).with_members(|runtime, this, name| {
    Table(this).get(runtime, name).or_else(|| {
        let reference = new_reference(runtime, Value::ABSENT);
        Table(this).insert(runtime, name, reference);
        Some(reference)
    })
});

/// What `entrySet` holds: a key and its value at that time.
static PAIR: Class = Class::new(
    "Entry",
    &[method("getKey", 0, |call| Ok(call.this.get(1))), method("getValue", 0, |call| Ok(call.this.get(2)))],
)
.structural()
.shown_as(|this| Shown::Items("Entry(", this.fields()[1..].to_vec(), ")"));

/// The keys and values of a map.
pub fn entries_of(value: Value) -> Option<Vec<(Value, Value)>> {
    value.is_instance(&MAP).then(|| Table(value).pairs())
}
