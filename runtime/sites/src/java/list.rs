//! `ArrayList` and `LinkedList`, both as a ring buffer: constant time at either end and by index.

use orcc_site::{
    Class, ErrorClass, Fault, Immediate, Interrupt, Method, Reply, Shown, Value, compare, method, site,
};

use super::ring::Ring;
use crate::collection;

#[derive(Clone, Copy)]
enum End {
    First,
    Last,
}

impl<'c> Ring<'c> {
    fn items(self) -> Vec<Value<'c>> {
        (0..self.size()).map(|index| self.get(index)).collect()
    }

    fn insert(self, call: &Immediate, index: usize, item: Value) {
        if index == 0 {
            return self.push_first(call, item);
        }
        let size = self.size();
        self.push_last(call, item);
        if index < size {
            (index..size).rev().for_each(|moved| self.set(call, moved + 1, self.get(moved)));
            self.set(call, index, item);
            call.spend(size - index);
        }
    }

    fn remove(self, call: &Immediate, index: usize) -> Value<'c> {
        let (last, item) = (self.size() - 1, self.get(index));
        if index == 0 {
            self.drop_first(call);
        } else {
            (index..last).for_each(|moved| self.set(call, moved, self.get(moved + 1)));
            self.truncate(call, last);
            call.spend(last - index);
        }
        item
    }

    fn index_of(self, end: End) -> Result<usize, Interrupt> {
        let last = self
            .size()
            .checked_sub(1)
            .ok_or_else(|| Fault::new(ErrorClass::NoSuchElement, "the list is empty"))?;
        Ok(match end {
            End::First => 0,
            End::Last => last,
        })
    }
}

fn this(call: &Immediate) -> Ring<'_> {
    Ring(call.this())
}

fn position(call: &Immediate) -> Option<usize> {
    let list = this(call);
    (0..list.size()).find(|&index| compare::same(call, list.get(index), call.arg(0)))
}

fn peek(call: &Immediate, end: End) -> Reply<'_> {
    Ok(this(call).get(this(call).index_of(end)?))
}

fn take(call: &Immediate, end: End) -> Reply<'_> {
    Ok(this(call).remove(call, this(call).index_of(end)?))
}

fn push(call: &Immediate, end: End) -> Reply<'_> {
    let index = match end {
        End::First => 0,
        End::Last => this(call).size(),
    };
    this(call).insert(call, index, call.arg(0));
    Ok(Value::SIGNAL)
}

fn create<'c>(call: &'c Immediate, class: &'static Class) -> Reply<'c> {
    let is_capacity = call.optional(0).is_none_or(|first| first.as_small().is_some());
    let items = if is_capacity { Vec::new() } else { call.items(0)? };
    let list = Ring::new(call, class);
    items.into_iter().for_each(|item| list.push_last(call, item));
    Ok(list.0.value())
}

site!(immediate java_array_list, 0..=1, |call| create(call, &ARRAY_LIST));
site!(immediate java_linked_list, 0..=1, |call| create(call, &LINKED_LIST));

static METHODS: &[Method] = &[
    method("add", 1, |call| {
        if call.args().len() == 1 {
            return push(call, End::Last).map(|_| Value::TRUE);
        }
        this(call).insert(call, call.index(0, this(call).size() + 1)?, call.arg(1));
        Ok(Value::SIGNAL)
    })
    .up_to(2),
    method("addAll", 1, |call| {
        let (list, added) = (this(call), call.items(0)?);
        added.iter().for_each(|&item| list.push_last(call, item));
        Ok((!added.is_empty()).into())
    }),
    method("get", 1, |call| Ok(this(call).get(call.index(0, this(call).size())?))),
    method("set", 2, |call| {
        let (list, index) = (this(call), call.index(0, this(call).size())?);
        let previous = list.get(index);
        list.set(call, index, call.arg(1));
        Ok(previous)
    }),
    // An integer is an index, as on the JVM.
    method("remove", 0, |call| match call.optional(0).map(Value::as_small) {
        None => take(call, End::First),
        Some(Some(_)) => Ok(this(call).remove(call, call.index(0, this(call).size())?)),
        Some(None) => Ok(position(call).map(|index| this(call).remove(call, index)).is_some().into()),
    })
    .up_to(1),
    method("contains", 1, |call| Ok(position(call).is_some().into())),
    method("indexOf", 1, |call| collection::position(position(call))),
    method("size", 0, |call| Ok(this(call).size().into())),
    method("isEmpty", 0, |call| Ok((this(call).size() == 0).into())),
    method("clear", 0, |call| {
        this(call).clear(call);
        Ok(Value::SIGNAL)
    }),
    method("addFirst", 1, |call| push(call, End::First)),
    method("addLast", 1, |call| push(call, End::Last)),
    method("push", 1, |call| push(call, End::First)),
    method("offer", 1, |call| push(call, End::Last).map(|_| Value::TRUE)),
    method("getFirst", 0, |call| peek(call, End::First)),
    method("getLast", 0, |call| peek(call, End::Last)),
    method("peek", 0, |call| peek(call, End::First).or(Ok(Value::NULL))),
    method("removeFirst", 0, |call| take(call, End::First)),
    method("removeLast", 0, |call| take(call, End::Last)),
    method("pop", 0, |call| take(call, End::First)),
    method("poll", 0, |call| take(call, End::First).or(Ok(Value::NULL))),
];

const fn list_class(name: &'static str) -> Class {
    Class::new(name, METHODS).listed_as(|this| Ring(this).items()).shown_as(|this, most| {
        Shown::Items("[", (0..Ring(this).size().min(most)).map(|at| Ring(this).get(at)).collect(), "]")
    })
}

static ARRAY_LIST: Class = list_class("ArrayList");
static LINKED_LIST: Class = list_class("LinkedList");
