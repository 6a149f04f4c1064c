//! `Math` and the boxed numbers. A box counts as its number everywhere, and also remembers its class.

use num_bigint::BigInt;
use num_traits::{Num, ToPrimitive};
use orcc_site::number::Number;
use orcc_site::{Class, ErrorClass, Fault, Interrupt, Pure, Reading, Value, fields, site};

use crate::number::{NUMBER, low_bits};

/// From the narrowest, each with its width if it is an integer.
const BOXES: [(&str, Option<u32>); 6] = [
    ("java.lang.Byte", Some(8)),
    ("java.lang.Short", Some(16)),
    ("java.lang.Integer", Some(32)),
    ("java.lang.Long", Some(64)),
    ("java.lang.Float", None),
    ("java.lang.Double", None),
];

static BOXED: Class = NUMBER.boxed();

fields!(
    _NUMBER,
    /// The class's position in [`BOXES`].
    RANK
);

fn rank_of(boxed: Value) -> usize {
    boxed.instance_of(&BOXED).expect("a box").count(RANK)
}

pub(super) fn box_name(boxed: Value) -> &'static str {
    BOXES[rank_of(boxed)].0
}

fn fits(number: &BigInt, bits: u32) -> bool {
    number.to_i64().is_some_and(|number| number << (64 - bits) >> (64 - bits) == number)
}

/// Whether a plain integer is in the range of the class of this name.
pub(super) fn fits_box(name: &str, value: Value) -> bool {
    let bits = BOXES
        .iter()
        .find(|class| class.0 == name)
        .and_then(|class| class.1)
        .filter(|_| value.unboxed().is_none());
    matches!((bits, Number::of(value)), (Some(bits), Some(Number::Integer(number))) if fits(&number, bits))
}

fn malformed(text: &str, class: &str) -> Interrupt {
    Fault::new(ErrorClass::NumberFormat, format!("{text:?} is not a valid {class}")).into()
}

/// The second argument as a number of the class named by the first. Text is read in `radix`.
fn convert(call: &Reading, radix: u32) -> Result<(Number, usize), Interrupt> {
    let (name, value) = (call.text(0)?, call.arg(1));
    let rank = BOXES.iter().position(|class| class.0 == name).expect("the library names only these classes");
    let number = match (value.as_str(), BOXES[rank].1) {
        (Some(text), Some(_)) if !text.contains('_') => {
            BigInt::from_str_radix(text, radix).ok().map(Number::Integer)
        }
        (Some(text), None) => text.trim().parse().ok().map(Number::Double),
        (Some(_), _) => None,
        _ if value.unboxed().is_some() && rank_of(value) > rank => {
            return Err(
                Fault::invalid(format!("a {} cannot be narrowed to a {name}", box_name(value))).into()
            );
        }
        _ => Some(call.number(1)?),
    };
    let converted = match (number, BOXES[rank]) {
        (Some(Number::Integer(number)), (_, Some(bits))) if fits(&number, bits) => Number::Integer(number),
        // An integer that is too big keeps its low bits, but text that spells one is refused.
        (Some(Number::Integer(number)), (_, Some(bits))) if value.as_str().is_none() => {
            Number::Integer(low_bits(&number, bits).into())
        }
        (Some(number), ("java.lang.Float", _)) => {
            Number::Double(format!("{:?}", number.to_f64() as f32).parse().unwrap_or(f64::NAN))
        }
        (Some(number), (_, None)) => Number::Double(number.to_f64()),
        _ => return Err(malformed(&call.display(value)?, name)),
    };
    Ok((converted, rank))
}

fn radix(call: &Pure, index: usize) -> Result<u32, Interrupt> {
    let radix = if index < call.args().len() { call.int(index)? } else { 10 };
    if (2..=36).contains(&radix) {
        Ok(radix as u32)
    } else {
        Err(call.mismatch(index, "a radix from 2 to 36"))
    }
}

site!(
    /// A class's name, a number or its text, and a radix.
    immediate java_box, 2..=3, |call| {
        let (number, rank) = convert(call, radix(call, 2)?)?;
        Ok(call.instance(&BOXED, &[number.store(call), rank.into()]).value())
    }
);
site!(immediate java_unboxed, 2..=3, |call| Ok(convert(call, radix(call, 2)?)?.0.store(call)));

site!(pure java_radix_text, 2, |call| {
    let number = call.number(0)?.to_whole().ok_or_else(|| call.mismatch(0, "an integer"))?;
    let text = number.to_str_radix(radix(call, 1)?);
    Ok(call.string(&text))
});

site!(
    /// The name of a function of doubles, and its arguments.
    pure java_math, 2..=3, |call| {
        let (name, x) = (call.text(0)?, call.to_double(1)?);
        let y = || if call.args().len() == 3 { call.to_double(2) } else { Err(Fault::arity(name, 2..=2, 1).into()) };
        let result = match name {
            "pow" => x.powf(y()?),
            "atan2" => x.atan2(y()?),
            "hypot" => x.hypot(y()?),
            _ if call.args().len() == 3 => return Err(Fault::arity(name, 1..=1, 2).into()),
            "sqrt" => x.sqrt(),
            "cbrt" => x.cbrt(),
            "exp" => x.exp(),
            "log" => x.ln(),
            "log10" => x.log10(),
            "sin" => x.sin(),
            "cos" => x.cos(),
            "tan" => x.tan(),
            "asin" => x.asin(),
            "acos" => x.acos(),
            "atan" => x.atan(),
            "sinh" => x.sinh(),
            "cosh" => x.cosh(),
            "tanh" => x.tanh(),
            "floor" => x.floor(),
            "ceil" => x.ceil(),
            "rint" => x.round_ties_even(),
            "toDegrees" => x.to_degrees(),
            "toRadians" => x.to_radians(),
            _ => unreachable!("the library names only these functions"),
        };
        Ok(call.double(result))
    }
);
