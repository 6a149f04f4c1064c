//! The methods of numbers.

use num_bigint::BigInt;
use orcc_site::number::Number;
use orcc_site::small_decimal::nearest_double;
use orcc_site::{Builtin, Pure, Reply, reading_method};

fn receiver(call: &Pure) -> Number {
    call.spend_on_bytes(call.receiver().size_in_bytes());
    Number::of(call.receiver()).expect("a number")
}

/// The signed number in the lowest `bits` bits.
pub(crate) fn low_bits(number: &BigInt, bits: u32) -> i64 {
    let word = (number & BigInt::from(u64::MAX)).iter_u64_digits().next().unwrap_or(0) as i64;
    sign_extended(word, bits)
}

fn sign_extended(word: i64, bits: u32) -> i64 {
    word << (64 - bits) >> (64 - bits)
}

/// Narrows as the JVM does: doubles saturate, and anything else keeps its low bits.
fn narrow(call: &Pure, bits: u32) -> Reply<'_> {
    let word = match call.receiver().as_small() {
        Some(small) => small,
        None => match receiver(call) {
            Number::Double(x) if bits == 64 => x as i64,
            Number::Double(x) => (x as i32).into(),
            exact => low_bits(&exact.truncate().unwrap_or_default(), 64),
        },
    };
    Ok(call.integer(sign_extended(word, bits)))
}

pub(crate) static NUMBER: Builtin = Builtin::new(
    "Number",
    &[
        reading_method("byteValue", 0, |call| narrow(call, 8)),
        reading_method("shortValue", 0, |call| narrow(call, 16)),
        reading_method("intValue", 0, |call| narrow(call, 32)),
        reading_method("longValue", 0, |call| narrow(call, 64)),
        reading_method("floatValue", 0, |call| Ok(call.double((receiver(call).to_f64() as f32).into()))),
        reading_method("doubleValue", 0, |call| {
            Ok(call.double(nearest_double(call.receiver()).unwrap_or_else(|| receiver(call).to_f64())))
        }),
        reading_method("isNaN", 0, |call| {
            Ok(matches!(receiver(call), Number::Double(x) if x.is_nan()).into())
        }),
    ],
);
