//! Arrays of fixed length.

use orcc_abi::field::ARRAY_ELEMENTS as ELEMENTS;
use orcc_abi::header;

use crate::site::{Call, Class, Interrupt, Reply, Shown, method};
use crate::{Fault, Kind, Runtime, Value, site};

fn filled(runtime: &mut Runtime, length: usize, filler: Value) -> Value {
    let kind = if runtime.is_observed() { Kind::Instance } else { Kind::Array };
    let array =
        runtime.filled(kind, ELEMENTS + length, if filler.is_pointer() { Value::NULL } else { filler });
    runtime.set(array, 0, Value::address_of(&ARRAY));
    if filler.is_pointer() {
        (0..length).for_each(|index| runtime.set(array, ELEMENTS + index, filler));
    }
    array
}

pub fn array_of(runtime: &mut Runtime, items: &[Value]) -> Value {
    let array = filled(runtime, items.len(), Value::NULL);
    items.iter().enumerate().for_each(|(index, &item)| runtime.set(array, ELEMENTS + index, item));
    array
}

pub fn elements<'a>(array: Value) -> &'a [Value] {
    &array.fields()[ELEMENTS..]
}

pub fn set_element(runtime: &mut Runtime, array: Value, index: usize, item: Value) {
    runtime.set(array, ELEMENTS + index, item);
}

site!(array, 1..=2, |call| {
    let length = call.natural(0)?;
    if length >= header::MAX_LENGTH {
        return Err(
            Fault::invalid(format!("an array may have at most {} elements", header::MAX_LENGTH - 1)).into()
        );
    }
    let filler = match call.optional(1).map(|_| call.text(1)).transpose()? {
        None => Value::NULL,
        Some("byte" | "short" | "int" | "long") => Value::small(0),
        Some("float" | "double") => call.double(0.0),
        Some("boolean") => Value::FALSE,
        Some("char") => call.string("\0"),
        Some(_) => return Err(call.mismatch(1, "the name of a primitive type, such as \"int\",")),
    };
    Ok(filled(call, length, filler))
});

site!(list_to_array, 1, |call| call.items(0).map(|items| array_of(call, &items)));

fn position(call: &Call) -> Result<usize, Interrupt> {
    Ok(ELEMENTS + call.index(0, elements(call.this).len())?)
}

pub static ARRAY: Class = Class::new(
    "Array",
    &[
        method("apply", 1, |call| {
            position(call).map(|field| call.runtime.instance(&ELEMENT, &[call.this, field.into()]))
        }),
        method("get", 1, |call| Ok(call.this.get(position(call)?))),
        method("set", 2, |call| {
            call.put(position(call)?, call.arg(1));
            Ok(Value::SIGNAL)
        }),
        method("length", 0, |call| Ok(elements(call.this).len().into())),
        method("slice", 2, |call| {
            let items = elements(call.this);
            let range = call.range(0, items.len())?;
            Ok(array_of(call, &items[range]))
        }),
        method("fill", 1, |call| {
            let length = elements(call.this).len();
            (0..length).for_each(|index| call.put(ELEMENTS + index, call.arg(0)));
            call.spend(length);
            Ok(Value::SIGNAL)
        }),
    ],
)
.listed_as(|this| elements(this).to_vec())
.shown_as(|this| Shown::Items("Array(", elements(this).to_vec(), ")"));

fn read_element(call: &mut Call) -> Reply {
    Ok(call.this.get(1).get(call.this.get(2).count() as usize))
}

/// A reference to one element: the array, and the number of the element's field.
static ELEMENT: Class = Class::new(
    "Ref",
    &[
        method("read", 0, read_element),
        method("write", 1, |call| {
            call.runtime.set(call.this.get(1), call.this.get(2).count() as usize, call.args[0]);
            Ok(Value::SIGNAL)
        }),
        method("readD", 0, read_element),
        method("readnb", 0, read_element),
    ],
)
.structural();
