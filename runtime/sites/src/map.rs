//! Maps, sets and dictionaries.

use orcc_site::{
    Class, Immediate, Method, Reading, Reply, Shown, Value, Waiting, compare, fields, method, site,
};

use crate::reference::new_reference;
use crate::table::Table;

type Fill = for<'c> fn(&'c Immediate, Table<'c>) -> Reply<'c>;

/// A new table, filled from the first argument unless that is a capacity. Numbers after a capacity
/// are the JVM's hints for tuning.
fn create<'c>(call: &'c Immediate, class: &'static Class, fill: Fill) -> Reply<'c> {
    let table = Table::new(call, class);
    match call.args() {
        [contents] if contents.as_small().is_none() => drop(fill(call, table)?),
        hints => (0..hints.len()).try_for_each(|index| call.number(index).map(drop))?,
    }
    Ok(table.value())
}

site!(immediate map, 0..=1, |call| create(call, &MAP, put_all));
site!(immediate set, 0..=1, |call| create(call, &SET, add_all));
site!(immediate java_map, 0..=3, |call| create(call, &MAP, put_all));
site!(immediate java_set, 0..=2, |call| create(call, &SET, add_all));
site!(immediate scala_set, 0, |call| create(call, &SCALA_SET, add_all));
site!(immediate dictionary, 0, |call| Ok(Table::new(call, &DICTIONARY).value()));

#[inline]
fn this(call: &Immediate) -> Table<'_> {
    Table(call.this())
}

fn or_null(value: Option<Value>) -> Reply {
    Ok(value.unwrap_or(Value::NULL))
}

fn holds(call: &Immediate, key: Value, expected: Value) -> bool {
    this(call).get(call, key).is_some_and(|value| compare::same(call, value, expected))
}

fn put_all<'c>(call: &'c Immediate, table: Table<'c>) -> Reply<'c> {
    let pairs: Vec<_> = Table(call.instance_of(0, &MAP)?).pairs().collect();
    pairs.into_iter().for_each(|(key, value)| _ = table.insert(call, key, value));
    Ok(Value::SIGNAL)
}

fn add_all<'c>(call: &'c Immediate, table: Table<'c>) -> Reply<'c> {
    let before = table.size();
    call.items(0)?.into_iter().for_each(|item| _ = table.insert(call, item, Value::TRUE));
    Ok((table.size() > before).into())
}

fn contains(call: &Waiting) -> Reply<'_> {
    Ok(this(call).contains(call, call.arg(0)).into())
}

fn size(call: &Waiting) -> Reply<'_> {
    Ok(this(call).size().into())
}

fn is_empty(call: &Waiting) -> Reply<'_> {
    Ok((this(call).size() == 0).into())
}

fn clear(call: &Waiting) -> Reply<'_> {
    this(call).clear(call);
    Ok(Value::SIGNAL)
}

fn keys(call: &Waiting) -> Reply<'_> {
    Ok(call.list(&this(call).keys()))
}

/// The list of what `item` makes of each key and value.
fn each_entry<'c>(call: &'c Immediate, item: impl Fn(Value<'c>, Value<'c>) -> Value<'c>) -> Reply<'c> {
    Ok(call.list(&this(call).pairs().map(|(key, value)| item(key, value)).collect::<Vec<_>>()))
}

fn entry_reference(call: &Waiting) -> Reply<'_> {
    Ok(call.instance(&ENTRY, &[call.receiver(), call.arg(0)]).value())
}

pub static MAP: Class = Class::new(
    "Map",
    &[
        method("get", 1, |call| or_null(this(call).get(call, call.arg(0)))),
        method("put", 2, |call| or_null(this(call).insert(call, call.arg(0), call.arg(1)))),
        method("getOrDefault", 2, |call| Ok(this(call).get(call, call.arg(0)).unwrap_or(call.arg(1)))),
        method("putIfAbsent", 2, |call| {
            let (map, key, value) = (this(call), call.arg(0), call.arg(1));
            let present = map.get(call, key).filter(|&present| present != Value::NULL);
            or_null(present.or_else(|| map.insert(call, key, value)))
        }),
        method("remove", 1, |call| {
            let (map, key) = (this(call), call.arg(0));
            match call.optional(1) {
                None => or_null(map.remove(call, key)),
                Some(expected) => Ok((holds(call, key, expected) && map.remove(call, key).is_some()).into()),
            }
        })
        .up_to(2),
        method("replace", 2, |call| {
            let (map, key) = (this(call), call.arg(0));
            match (call.arg(1), call.optional(2)) {
                (expected, Some(new)) => {
                    Ok((holds(call, key, expected) && map.insert(call, key, new).is_some()).into())
                }
                _ if !map.contains(call, key) => Ok(Value::NULL),
                (new, None) => or_null(map.insert(call, key, new)),
            }
        })
        .up_to(3),
        method("containsKey", 1, contains),
        method("containsValue", 1, |call| {
            Ok(this(call).pairs().any(|(_, value)| compare::same(call, value, call.arg(0))).into())
        }),
        method("putAll", 1, |call| put_all(call, this(call))),
        method("size", 0, size),
        method("isEmpty", 0, is_empty),
        method("clear", 0, clear),
        method("keySet", 0, |call| {
            let set = Table::new(call, &SET);
            this(call).pairs().for_each(|(key, _)| _ = set.insert(call, key, Value::TRUE));
            Ok(set.value())
        }),
        method("entrySet", 0, |call| {
            each_entry(call, |key, value| call.instance(&PAIR, &[key, value]).value())
        }),
        method("keys", 0, keys),
        method("values", 0, |call| each_entry(call, |_, value| value)),
        method("entries", 0, |call| each_entry(call, |key, value| call.tuple(&[key, value]))),
        method("apply", 1, entry_reference),
    ],
)
.shown_as(|this, most| Shown::Pairs(Table(this).pairs().take(most).collect()));

fn add(call: &Waiting) -> Reply<'_> {
    Ok(this(call).insert(call, call.arg(0), Value::TRUE).is_none().into())
}

fn remove(call: &Waiting) -> Reply<'_> {
    Ok(this(call).remove(call, call.arg(0)).is_some().into())
}

fn remove_each<'c>(call: &'c Immediate, items: Vec<Value>) -> Reply<'c> {
    let (set, before) = (this(call), this(call).size());
    items.into_iter().for_each(|item| _ = set.remove(call, item));
    Ok((set.size() < before).into())
}

const fn set_class(name: &'static str, methods: &'static [Method]) -> Class {
    Class::new(name, methods).listed_as(|this| Table(this).keys()).shown_as(|this, most| {
        Shown::Items("[", Table(this).pairs().take(most).map(|(key, _)| key).collect(), "]")
    })
}

pub static SET: Class = set_class(
    "Set",
    &[
        method("add", 1, add),
        method("remove", 1, remove),
        method("contains", 1, contains),
        method("addAll", 1, |call| add_all(call, this(call))),
        method("removeAll", 1, |call| remove_each(call, call.items(0)?)),
        method("retainAll", 1, |call| {
            let kept = Table::new(call, &SET);
            add_all(call, kept)?;
            let mut others = this(call).keys();
            others.retain(|&item| !kept.contains(call, item));
            remove_each(call, others)
        }),
        method("containsAll", 1, |call| {
            Ok(call.items(0)?.into_iter().all(|item| this(call).contains(call, item)).into())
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
        method("nonEmpty", 0, |call| Ok((this(call).size() > 0).into())),
        method("clear", 0, clear),
        method("toList", 0, keys),
    ],
);

// `map(key)` or `set(item)`.
fields!(OWNER, OWNED_KEY);

enum Owner<'c> {
    Map(Table<'c>),
    Set(Table<'c>),
}

fn referent(call: &Immediate) -> (Owner<'_>, Value<'_>) {
    let owner = call.this().get(OWNER);
    let as_set = || Owner::Set(Table(owner.instance_of(&SET).expect("a map or a set")));
    (owner.instance_of(&MAP).map_or_else(as_set, |map| Owner::Map(Table(map))), call.this().get(OWNED_KEY))
}

/// For a set it reads and writes membership.
static ENTRY: Class = Class::new(
    "Ref",
    &[
        method("read", 0, |call| match referent(call) {
            (Owner::Map(map), key) => or_null(map.get(call, key)),
            (Owner::Set(set), item) => Ok(set.contains(call, item).into()),
        }),
        method("write", 1, |call| {
            match referent(call) {
                (Owner::Set(set), item) if !call.boolean(0)? => set.remove(call, item),
                (Owner::Map(table) | Owner::Set(table), key) => table.insert(call, key, call.arg(0)),
            };
            Ok(Value::SIGNAL)
        }),
    ],
)
.structural();

static DICTIONARY: Class = Class::new("Dictionary", &[]).with_members(|call, this, name| {
    Table(this).get(call, name).or_else(|| {
        let reference = new_reference(call, Value::ABSENT);
        Table(this).insert(call, name, reference);
        Some(reference)
    })
});

// What `entrySet` holds: a key and its value at that time.
fields!(KEY, VALUE);

static PAIR: Class = Class::new(
    "Entry",
    &[
        method("getKey", 0, |call| Ok(call.this().get(KEY))),
        method("getValue", 0, |call| Ok(call.this().get(VALUE))),
    ],
)
.structural()
.shown_as(|this, _| Shown::Items("Entry(", this.values().collect(), ")"));

/// The keys and values that a map has now.
pub fn entries_of<'c>(call: &Reading, value: Value<'c>) -> Option<Vec<(Value<'c>, Value<'c>)>> {
    let map = Table(value.instance_of(&MAP)?);
    call.spend(map.size());
    Some(map.pairs().collect())
}

pub fn map_of<'c>(call: &'c Immediate, pairs: impl IntoIterator<Item = (Value<'c>, Value<'c>)>) -> Value<'c> {
    filled(call, &MAP, pairs)
}

pub fn set_of<'c>(call: &'c Immediate, items: impl IntoIterator<Item = Value<'c>>) -> Value<'c> {
    filled(call, &SET, items.into_iter().map(|item| (item, Value::TRUE)))
}

fn filled<'c>(
    call: &'c Immediate,
    class: &'static Class,
    pairs: impl IntoIterator<Item = (Value<'c>, Value<'c>)>,
) -> Value<'c> {
    let table = Table::new(call, class);
    pairs.into_iter().for_each(|(key, value)| _ = table.insert(call, key, value));
    table.value()
}
