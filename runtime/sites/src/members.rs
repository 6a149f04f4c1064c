//! The members of tuples, constructors, methods and exceptions, and those that every value has.

use orcc_site::hash::hash;
use orcc_site::{Builtin, ErrorClass, Fault, Interrupt, Value, compare, excerpt, reading_method};

use crate::array::ARRAY;
use crate::java::class_name;

pub(crate) static ANY_VALUE: Builtin = Builtin::new(
    "Object",
    &[
        reading_method("equals", 1, |call| Ok(compare::same(call, call.receiver(), call.arg(0)).into())),
        reading_method("hashCode", 0, |call| Ok(Value::small((hash(call, call.receiver()) as i32).into()))),
        reading_method("getClass", 0, |call| {
            Ok(call.string(&format!("class {}", class_name(call.receiver()))))
        }),
        reading_method("toString", 0, |call| Ok(call.string(&call.display(call.receiver())?))),
        reading_method("compareTo", 1, |call| {
            Ok(Value::small(call.order(call.receiver(), call.arg(0))?.map_or(0, |order| order as i64)))
        }),
    ],
);

pub(crate) static CONSTRUCTOR: Builtin = Builtin::new(
    "Constructor",
    &[reading_method("unapply", 1, |call| match call.arg(0).as_variant() {
        Some((constructor, arguments)) if constructor == call.receiver() => Ok(call.bundle(arguments)),
        _ => Err(Interrupt::Halt),
    })],
);

pub(crate) static TUPLE: Builtin = Builtin::new(
    "Tuple",
    &[reading_method("apply", 1, |call| {
        let items = call.receiver().as_tuple().expect("a tuple");
        Ok(items[call.index(0, items.len())?])
    })],
);

/// An array's length is a method in Orc 1.1, `a.length()`, and a field in Orc 2, `a.length?`.
pub(crate) static METHOD: Builtin = Builtin::new(
    "Method",
    &[reading_method("read", 0, |call| match call.receiver().as_method() {
        Some((owner, "length")) if let Some(array) = owner.instance_of(&ARRAY) => Ok(array.length().into()),
        _ => {
            let message = format!("{} is not a reference; call it instead", excerpt(call.receiver()));
            Err(Fault::new(ErrorClass::NoMember, message).into())
        }
    })],
);

pub(crate) static EXCEPTION: Builtin = Builtin::new(
    "Exception",
    &[reading_method("getMessage", 0, |call| {
        Ok(call.string(&Fault::of(call.receiver()).expect("an exception").message))
    })],
);
