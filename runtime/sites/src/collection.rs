//! The methods that lists have, and so anything that list patterns accept.

use orcc_site::{
    Builtin, Class, ErrorClass, Fault, Reading, Reply, Value, Waiting, compare, fields, method,
    reading_method,
};

use crate::array::array_of;

/// The elements that the receiver has now. A list is walked only as far as they are wanted.
fn elements(call: &Reading) -> impl Iterator<Item = Value<'_>> {
    let this = call.receiver();
    let copied = if this.is_list() { Vec::new() } else { call.items_of(this).unwrap_or_default() };
    this.elements().inspect(|_| call.spend(1)).chain(copied)
}

fn has(call: &Reading, wanted: Value) -> bool {
    elements(call).any(|item| compare::same(call, item, wanted))
}

/// A position as the JVM gives it, where -1 is none.
pub(crate) fn position<'c>(found: Option<usize>) -> Reply<'c> {
    Ok(found.map_or(Value::small(-1), Value::from))
}

pub(crate) static LIST: Builtin = Builtin::new(
    "List",
    &[
        reading_method("size", 0, |call| Ok(elements(call).count().into())),
        reading_method("isEmpty", 0, |call| Ok(elements(call).next().is_none().into())),
        reading_method("contains", 1, |call| Ok(has(call, call.arg(0)).into())),
        reading_method("containsAll", 1, |call| {
            Ok(call.items(0)?.into_iter().all(|item| has(call, item)).into())
        }),
        reading_method("get", 1, |call| {
            match usize::try_from(call.int(0)?).ok().and_then(|at| elements(call).nth(at)) {
                Some(item) => Ok(item),
                None => Err(call.index(0, elements(call).count()).expect_err("there is no such element")),
            }
        }),
        reading_method("indexOf", 1, |call| {
            position(elements(call).position(|item| compare::same(call, item, call.arg(0))))
        }),
        reading_method("lastIndexOf", 1, |call| {
            let matches =
                elements(call).enumerate().filter(|(_, item)| compare::same(call, *item, call.arg(0)));
            position(matches.last().map(|(index, _)| index))
        }),
        reading_method("toArray", 0, |call| Ok(array_of(call, &elements(call).collect::<Vec<_>>()))),
        reading_method("iterator", 0, |call| {
            let rest = match call.receiver() {
                list if list.is_list() => list,
                collection => call.list(&call.items_of(collection).unwrap_or_default()),
            };
            Ok(call.instance(&ITERATOR, &[rest]).value())
        }),
    ],
);

fields!(
    /// In an iterator: the list of the elements to come.
    pub(crate) REST
);

pub(crate) fn has_next(call: &Waiting) -> Reply<'_> {
    Ok((call.this().get(REST) != Value::NIL).into())
}

pub(crate) fn next(call: &Waiting) -> Reply<'_> {
    let exhausted =
        || Fault::new(ErrorClass::NoSuchElement, format!("`{}` has nothing more to give", call.name()));
    let (next, rest) = call.this().get(REST).as_cons().ok_or_else(exhausted)?;
    call.set(call.this(), REST, rest);
    Ok(next)
}

static ITERATOR: Class = Class::new("Iterator", &[method("hasNext", 0, has_next), method("next", 0, next)]);
