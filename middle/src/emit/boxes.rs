//! Doubles and characters between registers and words.
//!
//! A double that is written to an array or a `Ref` is [packed](orcc_abi::double), which spares the collector and the cache.
//! Anywhere else it is boxed: it is likely to be read again soon, and that is quicker from an object.

use orcc_abi::{Kind, double};

use crate::code::{Binary, Builder, Class, Condition, Type, Unary, Value};

pub fn to_double(code: &mut Builder, small: Value) -> Value {
    let whole = code.untag(small);
    code.unary(Unary::ToDouble, whole)
}

/// The word that holds `number` by itself, or `boxed` if none does.
pub fn pack(code: &mut Builder, number: Value, boxed: Value) -> Value {
    let bits = code.cast(number, Type::Raw);
    let biased = code.binary_with(Binary::Add, bits, double::BIAS);
    let packed = code.binary_with(Binary::RotateLeft, biased, double::ROTATION.into());
    code.select(Condition::Is(packed, Class::PackedDouble), packed, boxed)
}

pub fn box_character(code: &mut Builder, character: Value) -> Value {
    // No byte but the first can be zero, so the highest bit tells how many there are.
    let (one, rounding) = (code.bits(1), code.bits(64 + 7));
    let nonzero = code.binary(Binary::Or, character, one);
    let zeros = code.unary(Unary::LeadingZeros, nonzero);
    let bits = code.binary(Binary::Subtract, rounding, zeros);
    let bytes = code.binary_with(Binary::ShiftRight, bits, 3);
    code.object(Kind::String, &[bytes, one, character])
}
