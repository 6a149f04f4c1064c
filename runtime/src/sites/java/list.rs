//! `ArrayList` and `LinkedList`, both as a ring buffer: constant time at either end and by index.

use crate::site::{Call, Class, Interrupt, Method, Reply, Shown, method};
use crate::value::compare;
use crate::{ErrorClass, Fault, Kind, Value, site};

/// Its length is a power of two.
const STORAGE: usize = 1;
const START: usize = 2;
const SIZE: usize = 3;

fn size(list: Value) -> usize {
    list.get(SIZE).count() as usize
}

fn field(list: Value, index: usize) -> usize {
    (list.get(START).count() as usize).wrapping_add(index) & (list.get(STORAGE).fields().len() - 1)
}

fn get(list: Value, index: usize) -> Value {
    list.get(STORAGE).get(field(list, index))
}

fn set(call: &mut Call, index: usize, item: Value) {
    call.runtime.set(call.this.get(STORAGE), field(call.this, index), item);
}

fn items(list: Value) -> Vec<Value> {
    (0..size(list)).map(|index| get(list, index)).collect()
}

fn refill(call: &mut Call, items: &[Value]) {
    let storage = call.filled(Kind::Internal, (items.len() + 4).next_power_of_two(), Value::ABSENT);
    items.iter().enumerate().for_each(|(index, &item)| call.set(storage, index, item));
    [(STORAGE, storage), (START, Value::small(0)), (SIZE, items.len().into())]
        .into_iter()
        .for_each(|(field, value)| call.put(field, value));
}

fn insert(call: &mut Call, index: usize, item: Value) {
    let (this, size) = (call.this, size(call.this));
    if size == this.get(STORAGE).fields().len() {
        refill(call, &items(this));
    }
    if index == 0 {
        call.put(START, field(this, usize::MAX).into());
    } else {
        (index..size).rev().for_each(|moved| set(call, moved + 1, get(this, moved)));
        call.spend(size - index);
    }
    set(call, index, item);
    call.add(this, SIZE, 1);
}

fn remove(call: &mut Call, index: usize) -> Value {
    let (this, last, item) = (call.this, size(call.this) - 1, get(call.this, index));
    if index == 0 {
        set(call, 0, Value::ABSENT);
        call.put(START, field(this, 1).into());
    } else {
        (index..last).for_each(|moved| set(call, moved, get(this, moved + 1)));
        set(call, last, Value::ABSENT);
        call.spend(last - index);
    }
    call.add(this, SIZE, -1);
    item
}

fn position(call: &mut Call) -> Option<usize> {
    (0..size(call.this)).find(|&index| compare::same(call, get(call.this, index), call.arg(0)))
}

/// The index of the first or the last element.
fn end(call: &Call, is_last: bool) -> Result<usize, Interrupt> {
    let last = size(call.this)
        .checked_sub(1)
        .ok_or_else(|| Fault::new(ErrorClass::NoSuchElement, "the list is empty"))?;
    Ok(if is_last { last } else { 0 })
}

fn peek(call: &mut Call, is_last: bool) -> Reply {
    end(call, is_last).map(|index| get(call.this, index))
}

fn take(call: &mut Call, is_last: bool) -> Reply {
    end(call, is_last).map(|index| remove(call, index))
}

fn push(call: &mut Call, is_last: bool) -> Reply {
    insert(call, if is_last { size(call.this) } else { 0 }, call.args[call.args.len() - 1]);
    Ok(Value::SIGNAL)
}

fn create(call: &mut Call, class: &'static Class) -> Reply {
    let is_capacity = call.optional(0).is_none_or(|first| first.as_small().is_some());
    let items = if is_capacity { Vec::new() } else { call.items(0)? };
    call.this = call.instance(class, &[Value::ABSENT; 3]);
    refill(call, &items);
    Ok(call.this)
}

site!(java_array_list, 0..=1, |call| create(call, &ARRAY_LIST));
site!(java_linked_list, 0..=1, |call| create(call, &LINKED_LIST));

static METHODS: &[Method] = &[
    method("add", 1, |call| {
        if call.args.len() == 1 {
            return push(call, true).map(|_| Value::TRUE);
        }
        insert(call, call.index(0, size(call.this) + 1)?, call.arg(1));
        Ok(Value::SIGNAL)
    })
    .up_to(2),
    method("addAll", 1, |call| {
        let added = call.items(0)?;
        added.iter().for_each(|&item| insert(call, size(call.this), item));
        Ok((!added.is_empty()).into())
    }),
    method("get", 1, |call| Ok(get(call.this, call.index(0, size(call.this))?))),
    method("set", 2, |call| {
        let index = call.index(0, size(call.this))?;
        let previous = get(call.this, index);
        set(call, index, call.arg(1));
        Ok(previous)
    }),
    // An integer is an index, as on the JVM.
    method("remove", 0, |call| match call.optional(0).map(Value::as_small) {
        None => take(call, false),
        Some(Some(_)) => Ok(remove(call, call.index(0, size(call.this))?)),
        Some(None) => Ok(position(call).map(|index| remove(call, index)).is_some().into()),
    })
    .up_to(1),
    method("contains", 1, |call| Ok(position(call).is_some().into())),
    method("indexOf", 1, |call| Ok(position(call).map_or(Value::small(-1), Value::from))),
    method("size", 0, |call| Ok(call.this.get(SIZE))),
    method("isEmpty", 0, |call| Ok((size(call.this) == 0).into())),
    method("clear", 0, |call| {
        refill(call, &[]);
        Ok(Value::SIGNAL)
    }),
    method("addFirst", 1, |call| push(call, false)),
    method("addLast", 1, |call| push(call, true)),
    method("push", 1, |call| push(call, false)),
    method("offer", 1, |call| push(call, true).map(|_| Value::TRUE)),
    method("getFirst", 0, |call| peek(call, false)),
    method("getLast", 0, |call| peek(call, true)),
    method("peek", 0, |call| peek(call, false).or(Ok(Value::NULL))),
    method("removeFirst", 0, |call| take(call, false)),
    method("removeLast", 0, |call| take(call, true)),
    method("pop", 0, |call| take(call, false)),
    method("poll", 0, |call| take(call, false).or(Ok(Value::NULL))),
];

const fn list_class(name: &'static str) -> Class {
    Class::new(name, METHODS).listed_as(items).shown_as(|this| Shown::Items("[", items(this), "]"))
}

static ARRAY_LIST: Class = list_class("ArrayList");
static LINKED_LIST: Class = list_class("LinkedList");
