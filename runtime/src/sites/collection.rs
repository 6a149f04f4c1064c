//! The methods that lists have, and so anything that list patterns accept.

use super::array::array_of;
use crate::site::{Call, Class, Reply, items_of, method};
use crate::value::compare;
use crate::{ErrorClass, Fault, Value};

/// The elements that the receiver has now. A list is walked only as far as they are wanted.
fn elements<'a>(call: &'a Call) -> impl Iterator<Item = Value> + 'a {
    let copied = if call.this.is_list() { Vec::new() } else { items_of(call.this).unwrap_or_default() };
    call.spend(copied.len());
    call.this.elements().inspect(|_| call.spend(1)).chain(copied)
}

fn has(call: &Call, wanted: Value) -> bool {
    elements(call).any(|item| compare::same(call, item, wanted))
}

fn position(found: Option<usize>) -> Reply {
    Ok(found.map_or(Value::small(-1), Value::from))
}

pub(crate) static LIST: Class = Class::new(
    "List",
    &[
        method("size", 0, |call| Ok(elements(call).count().into())),
        method("isEmpty", 0, |call| Ok(elements(call).next().is_none().into())),
        method("contains", 1, |call| Ok(has(call, call.arg(0)).into())),
        method("containsAll", 1, |call| Ok(call.items(0)?.into_iter().all(|item| has(call, item)).into())),
        method("get", 1, |call| {
            match usize::try_from(call.int(0)?).ok().and_then(|at| elements(call).nth(at)) {
                Some(item) => Ok(item),
                None => Err(call.index(0, elements(call).count()).expect_err("there is no such element")),
            }
        }),
        method("indexOf", 1, |call| {
            position(elements(call).position(|item| compare::same(call, item, call.arg(0))))
        }),
        method("lastIndexOf", 1, |call| {
            let matches =
                elements(call).enumerate().filter(|(_, item)| compare::same(call, *item, call.arg(0)));
            position(matches.last().map(|(index, _)| index))
        }),
        method("toArray", 0, |call| {
            let items: Vec<_> = elements(call).collect();
            Ok(array_of(call, &items))
        }),
        method("iterator", 0, |call| {
            let rest = match call.this {
                list if list.is_list() => list,
                collection => call.list(&items_of(collection).unwrap_or_default()),
            };
            Ok(call.instance(&ITERATOR, &[rest]))
        }),
    ],
);

/// In an iterator: the list of the elements to come.
const REST: usize = 1;

pub(super) fn has_next(call: &mut Call) -> Reply {
    Ok((call.this.get(REST) != Value::NIL).into())
}

pub(super) fn next(call: &mut Call) -> Reply {
    let exhausted =
        || Fault::new(ErrorClass::NoSuchElement, format!("`{}` has nothing more to give", call.name()));
    let (next, rest) = call.this.get(REST).as_cons().ok_or_else(exhausted)?;
    call.put(REST, rest);
    Ok(next)
}

static ITERATOR: Class = Class::new("Iterator", &[method("hasNext", 0, has_next), method("next", 0, next)]);
