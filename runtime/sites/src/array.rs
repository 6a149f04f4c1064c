//! Arrays of fixed length. An array's fields are its elements.

use orcc_abi::header::MAX_LENGTH;
use orcc_site::{Class, Fault, Interrupt, Pure, Reply, Shown, Value, Waiting, fields, method, site};

pub fn array_of<'c>(call: &'c Pure, items: &[Value<'c>]) -> Value<'c> {
    call.array(&ARRAY, items.len(), |index| items[index]).value()
}

site!(immediate array, 1..=2, |call| {
    let length = call.natural(0)?;
    if length >= MAX_LENGTH {
        return Err(Fault::invalid(format!("an array may have at most {} elements", MAX_LENGTH - 1)).into());
    }
    let filler = match call.optional(1).map(|_| call.text(1)).transpose()? {
        None => Value::NULL,
        Some("byte" | "short" | "int" | "long") => Value::small(0),
        Some("float" | "double") => call.double(0.0),
        Some("boolean") => Value::FALSE,
        Some("char") => call.string("\0"),
        Some(_) => return Err(call.mismatch(1, "the name of a primitive type, such as \"int\",")),
    };
    Ok(call.filled_array(&ARRAY, length, filler))
});

site!(immediate list_to_array, 1, |call| Ok(array_of(call, &call.items(0)?)));

fn position(call: &Waiting) -> Result<usize, Interrupt> {
    call.index(0, call.this().length())
}

pub static ARRAY: Class = Class::new(
    "Array",
    &[
        method("apply", 1, |call| {
            Ok(call.instance(&ELEMENT, &[call.receiver(), position(call)?.into()]).value())
        }),
        method("get", 1, |call| Ok(call.this().get(position(call)?))),
        method("set", 2, |call| {
            call.set(call.this(), position(call)?, call.arg(1));
            Ok(Value::SIGNAL)
        }),
        method("length", 0, |call| Ok(call.this().length().into())),
        // Those that every collection has would copy it.
        method("size", 0, |call| Ok(call.this().length().into())),
        method("isEmpty", 0, |call| Ok((call.this().length() == 0).into())),
        method("slice", 2, |call| {
            let (array, range) = (call.this(), call.range(0, call.this().length())?);
            Ok(call.array(&ARRAY, range.len(), |index| array.get(range.start + index)).value())
        }),
        method("fill", 1, |call| {
            let array = call.this();
            (0..array.length()).for_each(|index| call.set(array, index, call.arg(0)));
            call.spend(array.length());
            Ok(Value::SIGNAL)
        }),
    ],
)
.listed_as(|array| array.values().collect())
.shown_as(|array, most| Shown::Items("Array(", array.values().take(most).collect(), ")"));

// A reference to one element.
fields!(OWNER, INDEX);

fn read_element(call: &Waiting) -> Reply<'_> {
    let this = call.this();
    Ok(this.get(OWNER).instance_of(&ARRAY).expect("an array").get(this.count(INDEX)))
}

static ELEMENT: Class = Class::new(
    "Ref",
    &[
        method("read", 0, read_element),
        method("write", 1, |call| {
            let this = call.this();
            call.set(this.get(OWNER).instance_of(&ARRAY).expect("an array"), this.count(INDEX), call.arg(0));
            Ok(Value::SIGNAL)
        }),
        method("readD", 0, read_element),
        method("readnb", 0, read_element),
    ],
)
.structural();
