//! The members of values that are not instances.

use num_bigint::BigInt;

use super::array::ARRAY;
use crate::site::{Call, Class, Interrupt, Reply, method};
use crate::value::compare;
use crate::value::hash::hash;
use crate::value::number::Number;
use crate::value::print;
use crate::{ErrorClass, Fault, Kind, Value};

/// What every value answers to, unless it has a member of the same name.
pub(crate) static ANY_VALUE: Class = Class::new(
    "Object",
    &[
        method("equals", 1, |call| Ok(compare::same(call, call.this, call.arg(0)).into())),
        method("hashCode", 0, |call| Ok(Value::small((hash(call.runtime, call.this) as i32).into()))),
        method("getClass", 0, |call| {
            Ok(call.runtime.string(&format!("class {}", super::java::class_name(call.this))))
        }),
        method("toString", 0, |call| call.display(call.this).map(|text| call.string(&text))),
        method("compareTo", 1, |call| {
            Ok(Value::small(call.order(call.this, call.arg(0))?.map_or(0, |order| order as i64)))
        }),
    ],
);

pub(super) static CONSTRUCTOR: Class = Class::new(
    "Constructor",
    &[method("unapply", 1, |call| {
        let value = call.arg(0);
        if !value.is(Kind::Variant) || value.get(0) != call.this {
            return Err(Interrupt::Halt);
        }
        Ok(match &value.fields()[1..] {
            [] => Value::SIGNAL,
            [only] => *only,
            several => call.tuple(several),
        })
    })],
);

pub(super) static TUPLE: Class = Class::new(
    "Tuple",
    &[method("apply", 1, |call| Ok(call.this.get(call.index(0, call.this.fields().len())?)))],
);

/// An array's length is a method in Orc 1.1, `a.length()`, and a field in Orc 2, `a.length?`.
pub(super) static METHOD: Class = Class::new(
    "Method",
    &[method("read", 0, |call| match call.this.as_method() {
        Some((array, method)) if array.is_instance(&ARRAY) && method.name == "length" => {
            Ok((array.fields().len() - 1).into())
        }
        _ => {
            let message = format!("{} is not a reference; call it instead", print::excerpt(call.this));
            Err(Fault::new(ErrorClass::NoMember, message).into())
        }
    })],
);

fn receiver(call: &Call) -> Number {
    call.spend_on_bytes(call.this.size_in_bytes());
    Number::of(call.this).expect("a number")
}

/// The signed number in the lowest `bits` bits.
pub(super) fn low_bits(number: &BigInt, bits: u32) -> i64 {
    let word = (number & BigInt::from(u64::MAX)).iter_u64_digits().next().unwrap_or(0) as i64;
    word << (64 - bits) >> (64 - bits)
}

/// Narrows as the JVM does: doubles saturate, and anything else keeps its low bits.
fn narrow(call: &mut Call, bits: u32) -> Reply {
    let wide = match receiver(call) {
        Number::Double(x) if bits == 64 => (x as i64).into(),
        Number::Double(x) => (x as i32).into(),
        exact => exact.truncate().unwrap_or_default(),
    };
    Ok(call.integer(low_bits(&wide, bits)))
}

pub(super) static NUMBER: Class = Class::new(
    "Number",
    &[
        method("byteValue", 0, |call| narrow(call, 8)),
        method("shortValue", 0, |call| narrow(call, 16)),
        method("intValue", 0, |call| narrow(call, 32)),
        method("longValue", 0, |call| narrow(call, 64)),
        method("floatValue", 0, |call| {
            Ok(Number::Double((receiver(call).to_f64() as f32).into()).store(call))
        }),
        method("doubleValue", 0, |call| Ok(Number::Double(receiver(call).to_f64()).store(call))),
        method("isNaN", 0, |call| Ok(matches!(receiver(call), Number::Double(x) if x.is_nan()).into())),
    ],
);
