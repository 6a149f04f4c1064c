//! The digits of a bounded decimal, in one word or two: how they are read and stored.

use std::io::{Cursor, Write};

use num_traits::{CheckedRem, PrimInt};
use orcc_abi::Kind;
use orcc_heap::Word;

use crate::{Arena, Value};

pub trait Digits: PrimInt + CheckedRem {
    /// The digits and the scale of a number, if they are cheap to find and fit.
    fn of_number(value: Value) -> Option<(Self, i64)>;
    fn store(self, arena: &Arena) -> Value<'_>;
    fn power_of_ten(exponent: i64) -> Option<Self>;
    fn nearest_double(self, scale: i64) -> Option<f64>;
}

macro_rules! powers_of_ten {
    ($integer:ty) => {
        &const {
            let (mut powers, mut index) = ([1 as $integer; <$integer>::MAX.ilog10() as usize + 1], 1);
            while index < powers.len() {
                powers[index] = 10 * powers[index - 1];
                index += 1;
            }
            powers
        }
    };
}

impl Digits for i64 {
    #[inline]
    fn of_number(value: Value) -> Option<(i64, i64)> {
        let (digits, scale) = value.as_decimal().unwrap_or((value, 0));
        Some((digits.as_small()?, scale))
    }

    #[inline]
    fn store(self, arena: &Arena) -> Value<'_> {
        arena.integer(self)
    }

    #[inline]
    fn power_of_ten(exponent: i64) -> Option<i64> {
        powers_of_ten!(i64).get(exponent as usize).copied()
    }

    /// Both parts are exact as doubles, so their one rounding gives the nearest double.
    #[inline]
    fn nearest_double(self, scale: i64) -> Option<f64> {
        let is_exact = self.unsigned_abs() < 1 << f64::MANTISSA_DIGITS;
        i64::power_of_ten(scale).filter(|_| is_exact).map(|power| self as f64 / power as f64)
    }
}

impl Digits for i128 {
    #[inline]
    fn of_number(value: Value) -> Option<(i128, i64)> {
        if let Some(double) = value.as_double() {
            return as_printed(double);
        }
        let (digits, scale) = value.as_decimal().unwrap_or((value, 0));
        if !digits.is(Kind::BigInteger) {
            return Some((digits.as_small()?.into(), scale));
        }
        let (sign, low, high) = match *digits.0.words() {
            [sign, low] => (sign, low, 0),
            [sign, low, high] => (sign, low, high),
            _ => return None,
        };
        let magnitude = i128::try_from(u128::from(high) << u64::BITS | u128::from(low)).ok()?;
        Some((if sign == 1 { -magnitude } else { magnitude }, scale))
    }

    #[inline]
    fn store(self, arena: &Arena) -> Value<'_> {
        if let Some(small) = i64::try_from(self).ok().and_then(Word::try_small) {
            return Value::of(small);
        }
        let (low, high) = (self.unsigned_abs() as u64, (self.unsigned_abs() >> u64::BITS) as u64);
        let words = &[u64::from(self < 0), low, high][..2 + usize::from(high != 0)];
        arena.make(|heap| heap.raw(Kind::BigInteger, words.len(), |room| room.copy_from_slice(words)))
    }

    #[inline]
    fn power_of_ten(exponent: i64) -> Option<i128> {
        powers_of_ten!(i128).get(exponent as usize).copied()
    }

    fn nearest_double(self, scale: i64) -> Option<f64> {
        let by_reading = || with_text(format_args!("{self}e{}", -scale), |text| text.parse().ok());
        i64::try_from(self).ok().and_then(|small| small.nearest_double(scale)).or_else(by_reading)
    }
}

/// Formats on the stack.
fn with_text<T>(text: std::fmt::Arguments, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
    let mut room = Cursor::new([0; 64]);
    room.write_fmt(text).ok()?;
    read(str::from_utf8(&room.get_ref()[..room.position() as usize]).ok()?)
}

/// The digits and the scale that a finite double prints with.
pub(crate) fn as_printed(double: f64) -> Option<(i128, i64)> {
    with_text(format_args!("{:?}", Some(double.abs()).filter(|it| it.is_finite())?), |text| {
        let (mut digits, mut scale, mut is_fraction) = (0, 0, false);
        for (index, byte) in text.bytes().enumerate() {
            match byte {
                b'.' => is_fraction = true,
                b'e' => {
                    scale -= text[index + 1..].parse::<i64>().ok()?;
                    break;
                }
                _ => (digits, scale) = (10 * digits + i64::from(byte - b'0'), scale + i64::from(is_fraction)),
            }
        }
        Some((if double < 0.0 { -digits } else { digits }.into(), scale))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Number;

    #[test]
    fn a_double_has_the_digits_that_it_prints_with() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = [0.0, -0.0, 1.0, 1e15, 1e16, 1e-4, 9e-5, f64::MAX, 5e-324, f64::INFINITY, f64::NAN];
        let drawn = (0..20_000)
            .flat_map(|_| [f64::from_bits(random.u64(..)), random.f64() * 10f64.powi(random.i32(-6..18))]);
        for double in edges.into_iter().chain(drawn) {
            let found = as_printed(double).map(|(digits, scale)| (digits.into(), scale));
            assert_eq!(
                found,
                Number::parse(&format!("{double:?}")).and_then(|it| it.to_decimal()),
                "{double:?}"
            );
        }
    }
}
