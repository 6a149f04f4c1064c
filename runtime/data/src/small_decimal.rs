//! Decimals whose digits fit a word, as prices and measurements do.
//!
//! Each operation gives the digits and the scale that [`Number`](crate::number::Number) would, or
//! `None` to leave the work to it.

use std::cmp::Ordering;

use orcc_abi::Kind;

use crate::{Arena, Value};

/// Far enough inside `Number`'s limit that no operation here can reach it.
const MAX_SCALE: u64 = 64;

#[derive(Clone, Copy)]
pub struct SmallDecimal {
    digits: i64,
    scale: i64,
}

pub enum Quotient {
    Exact(SmallDecimal),
    Inexact(f64),
}

#[inline]
fn power_of_ten(exponent: i64) -> Option<i64> {
    const POWERS: [i64; 19] = {
        let (mut powers, mut index) = ([1; 19], 1);
        while index < powers.len() {
            powers[index] = 10 * powers[index - 1];
            index += 1;
        }
        powers
    };
    POWERS.get(exponent as usize).copied()
}

impl SmallDecimal {
    #[inline]
    fn of(value: Value) -> Option<SmallDecimal> {
        let (digits, scale) = value.as_decimal().unwrap_or((value, 0));
        Some(SmallDecimal { digits: digits.as_small()?, scale }).filter(|_| scale.unsigned_abs() <= MAX_SCALE)
    }

    /// A decimal and a decimal or an integer, in either order.
    #[inline]
    pub fn pair(a: Value, b: Value) -> Option<(SmallDecimal, SmallDecimal)> {
        SmallDecimal::of(a).zip(SmallDecimal::of(b)).filter(|_| a.is(Kind::Decimal) || b.is(Kind::Decimal))
    }

    #[inline]
    pub fn store(self, arena: &Arena) -> Value<'_> {
        let fields = [arena.integer(self.digits).0, Value::small(self.scale).0];
        arena.make(|heap| heap.object(Kind::Decimal, &fields))
    }

    /// The digits of both at their common scale, and that scale.
    #[inline]
    fn align(self, other: SmallDecimal) -> Option<(i64, i64, i64)> {
        let scale = self.scale.max(other.scale);
        let widen = |number: SmallDecimal| number.digits.checked_mul(power_of_ten(scale - number.scale)?);
        Some((widen(self)?, widen(other)?, scale))
    }

    #[inline]
    fn combine(
        self,
        other: SmallDecimal,
        operation: impl Fn(i64, i64) -> Option<i64>,
    ) -> Option<SmallDecimal> {
        let (a, b, scale) = self.align(other)?;
        Some(SmallDecimal { digits: operation(a, b)?, scale })
    }

    #[inline]
    pub fn plus(self, other: SmallDecimal) -> Option<SmallDecimal> {
        self.combine(other, i64::checked_add)
    }

    #[inline]
    pub fn minus(self, other: SmallDecimal) -> Option<SmallDecimal> {
        self.combine(other, i64::checked_sub)
    }

    #[inline]
    pub fn remainder(self, other: SmallDecimal) -> Option<SmallDecimal> {
        self.combine(other, i64::checked_rem)
    }

    #[inline]
    pub fn times(self, other: SmallDecimal) -> Option<SmallDecimal> {
        Some(SmallDecimal { digits: self.digits.checked_mul(other.digits)?, scale: self.scale + other.scale })
    }

    pub fn divided_by(self, divisor: SmallDecimal) -> Option<Quotient> {
        // The quotient ends if the dividend cancels all of the divisor but its twos and fives.
        let mut rest = Some(divisor.digits).filter(|&digits| digits != 0)?;
        rest >>= rest.trailing_zeros();
        while rest % 5 == 0 {
            rest /= 5;
        }
        if self.digits % rest != 0 {
            return Some(Quotient::Inexact(self.to_f64()? / divisor.to_f64()?));
        }
        let (mut digits, mut scale) = (self.digits, self.scale - divisor.scale);
        while digits % divisor.digits != 0 {
            (digits, scale) = (digits.checked_mul(10)?, scale + 1);
        }
        Some(Quotient::Exact(SmallDecimal { digits: digits.checked_div(divisor.digits)?, scale }))
    }

    #[inline]
    pub fn compare(self, other: SmallDecimal) -> Option<Ordering> {
        self.align(other).map(|(a, b, _)| a.cmp(&b))
    }

    /// A double counts as the decimal that it prints as. One of up to 15 digits is how its nearest double prints.
    #[inline]
    pub fn comparable_double(value: Value) -> Option<f64> {
        let is_short = |decimal: &SmallDecimal| decimal.digits.unsigned_abs() < 10u64.pow(f64::DIGITS);
        value.as_double().or_else(|| SmallDecimal::of(value).filter(is_short)?.to_f64())
    }

    /// Both parts are exact as doubles, so their one rounding gives the nearest double.
    fn to_f64(self) -> Option<f64> {
        let is_exact = self.digits.unsigned_abs() < 1 << f64::MANTISSA_DIGITS;
        power_of_ten(self.scale).filter(|_| is_exact).map(|power| self.digits as f64 / power as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Fault;
    use crate::number::Number;

    type Small = fn(SmallDecimal, SmallDecimal) -> Option<Number>;
    type General = fn(Number, Number) -> Result<Number, Fault>;

    fn wide(number: SmallDecimal) -> Number {
        Number::Decimal(number.digits.into(), number.scale)
    }

    fn draw(random: &mut fastrand::Rng) -> SmallDecimal {
        let digits = match random.u8(..4) {
            0 => random.i64(-3..=3),
            1 => (1 << random.u32(..20)) * 5i64.pow(random.u32(..12)) * random.i64(-3..=3),
            _ => random.i64(..) >> random.u32(1..64),
        };
        SmallDecimal { digits, scale: random.i64(-3..22) >> random.u32(..3) }
    }

    #[test]
    fn every_answer_is_that_of_unbounded_arithmetic() {
        let divide: Small = |a, b| match a.divided_by(b)? {
            Quotient::Exact(exact) => Some(wide(exact)),
            Quotient::Inexact(double) => Some(Number::Double(double)),
        };
        let operations: [(Small, General); 5] = [
            (|a, b| a.plus(b).map(wide), Number::plus),
            (|a, b| a.minus(b).map(wide), Number::minus),
            (|a, b| a.times(b).map(wide), Number::times),
            (|a, b| a.remainder(b).map(wide), Number::remainder),
            (divide, Number::divided_by),
        ];
        let (mut random, mut answered) = (fastrand::Rng::with_seed(1), [0; 5]);
        for _ in 0..20_000 {
            let (a, b) = (draw(&mut random), draw(&mut random));
            assert!(a.compare(b).is_none_or(|order| Some(order) == wide(a).compare(&wide(b))));
            for ((small, general), count) in operations.iter().zip(&mut answered) {
                let Some(answer) = small(a, b) else { continue };
                let expected = general(wide(a), wide(b)).unwrap();
                assert_eq!(format!("{answer:?}"), format!("{expected:?}"), "{:?} and {:?}", wide(a), wide(b));
                *count += 1;
            }
        }
        assert!(answered.iter().all(|&count| count > 5000), "{answered:?}");
    }
}
