//! Decimals whose digits fit one word, as prices do, or two, as those that come of a double do.
//!
//! Each operation gives the digits and the scale that [`Number`](crate::number::Number) would, or
//! `None` to leave the work to it.

use std::cmp::Ordering;

use orcc_abi::Kind;

use crate::digits::Digits;
use crate::{Arena, Value};

/// Far enough inside `Number`'s limit that no operation here can reach it.
const MAX_SCALE: u64 = 64;

#[derive(Clone, Copy)]
pub struct Decimal<D> {
    digits: D,
    scale: i64,
}

pub type SmallDecimal = Decimal<i64>;
pub type WideDecimal = Decimal<i128>;

pub enum Quotient<D> {
    Exact(Decimal<D>),
    Inexact(f64),
}

impl<D: Digits> Decimal<D> {
    #[inline]
    fn of(value: Value) -> Option<Self> {
        let (digits, scale) = D::of_number(value)?;
        (scale.unsigned_abs() <= MAX_SCALE).then_some(Decimal { digits, scale })
    }

    #[inline]
    pub fn of_decimal(value: Value) -> Option<Self> {
        value.is(Kind::Decimal).then(|| Self::of(value))?
    }

    /// A decimal and another number, in either order.
    #[inline]
    pub fn pair(a: Value, b: Value) -> Option<(Self, Self)> {
        if a.is(Kind::Decimal) || b.is(Kind::Decimal) { Some((Self::of(a)?, Self::of(b)?)) } else { None }
    }

    #[inline]
    pub fn store(self, arena: &Arena) -> Value<'_> {
        let fields = [self.digits.store(arena).0, Value::small(self.scale).0];
        arena.make(|heap| heap.object(Kind::Decimal, &fields))
    }

    /// The digits of both at their common scale, and that scale.
    #[inline]
    fn align(self, other: Self) -> Option<(D, D, i64)> {
        let scale = self.scale.max(other.scale);
        let widen = |number: Self| number.digits.checked_mul(&D::power_of_ten(scale - number.scale)?);
        Some((widen(self)?, widen(other)?, scale))
    }

    #[inline]
    fn combine(self, other: Self, operation: impl Fn(&D, &D) -> Option<D>) -> Option<Self> {
        let (a, b, scale) = self.align(other)?;
        Some(Decimal { digits: operation(&a, &b)?, scale })
    }

    #[inline]
    pub fn plus(self, other: Self) -> Option<Self> {
        self.combine(other, D::checked_add)
    }

    #[inline]
    pub fn minus(self, other: Self) -> Option<Self> {
        self.combine(other, D::checked_sub)
    }

    #[inline]
    pub fn remainder(self, other: Self) -> Option<Self> {
        self.combine(other, D::checked_rem)
    }

    #[inline]
    pub fn times(self, other: Self) -> Option<Self> {
        Some(Decimal { digits: self.digits.checked_mul(&other.digits)?, scale: self.scale + other.scale })
    }

    pub fn negated(self) -> Option<Self> {
        Some(Decimal { digits: D::zero().checked_sub(&self.digits)?, scale: self.scale })
    }

    pub fn divided_by(self, divisor: Self) -> Option<Quotient<D>> {
        let (five, ten) = (D::from(5)?, D::from(10)?);
        // The quotient ends if the dividend cancels all of the divisor but its twos and fives.
        let mut rest = Some(divisor.digits).filter(|digits| !digits.is_zero())?;
        rest = rest >> rest.trailing_zeros() as usize;
        while (rest % five).is_zero() {
            rest = rest / five;
        }
        if !self.digits.checked_rem(&rest)?.is_zero() {
            return Some(Quotient::Inexact(self.to_f64()? / divisor.to_f64()?));
        }
        let (mut digits, mut scale) = (self.digits, self.scale - divisor.scale);
        while scale < 0 || !digits.checked_rem(&divisor.digits)?.is_zero() {
            (digits, scale) = (digits.checked_mul(&ten)?, scale + 1);
        }
        Some(Quotient::Exact(Decimal { digits: digits.checked_div(&divisor.digits)?, scale }))
    }

    #[inline]
    pub fn compare(self, other: Self) -> Option<Ordering> {
        self.align(other).map(|(a, b, _)| a.cmp(&b))
    }

    #[inline]
    pub fn to_f64(self) -> Option<f64> {
        self.digits.nearest_double(self.scale)
    }
}

/// The double nearest a number, if finding it needs no unbounded arithmetic.
#[inline]
pub fn nearest_double(value: Value) -> Option<f64> {
    value.to_double().or_else(|| WideDecimal::of_decimal(value)?.to_f64())
}

impl SmallDecimal {
    /// A double counts as the decimal that it prints as. One of up to 15 digits is how its nearest double prints.
    #[inline]
    pub fn comparable_double(value: Value) -> Option<f64> {
        let is_short = |decimal: &SmallDecimal| decimal.digits.unsigned_abs() < 10u64.pow(f64::DIGITS);
        value.as_double().or_else(|| SmallDecimal::of(value).filter(is_short)?.to_f64())
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;

    use super::*;
    use crate::Fault;
    use crate::number::Number;

    type Bounded<D> = fn(Decimal<D>, Decimal<D>) -> Option<Number>;
    type General = fn(Number, Number) -> Result<Number, Fault>;

    fn unbounded<D: Into<BigInt>>(number: Decimal<D>) -> Number {
        Number::Decimal(number.digits.into(), number.scale)
    }

    fn draw<D: Digits>(random: &mut fastrand::Rng) -> Decimal<D> {
        let bits = 8 * size_of::<D>() as u32;
        let digits = match random.u8(..40) {
            0 => i128::MIN >> (128 - bits),
            1..10 => random.i128(-3..=3),
            10..20 => (1 << random.u32(..20)) * 5i128.pow(random.u32(..12)) * random.i128(-3..=3),
            _ => random.i128(..) >> random.u32(129 - bits..128),
        };
        Decimal { digits: D::from(digits).unwrap(), scale: random.i64(-3..22) >> random.u32(..3) }
    }

    fn check<D: Digits + Into<BigInt>>() {
        let divide: Bounded<D> = |a, b| match a.divided_by(b)? {
            Quotient::Exact(exact) => Some(unbounded(exact)),
            Quotient::Inexact(double) => Some(Number::Double(double)),
        };
        let operations: [(Bounded<D>, General); 7] = [
            (|a, b| a.plus(b).map(unbounded), Number::plus),
            (|a, b| a.minus(b).map(unbounded), Number::minus),
            (|a, b| a.times(b).map(unbounded), Number::times),
            (|a, b| a.remainder(b).map(unbounded), Number::remainder),
            (divide, Number::divided_by),
            (|a, _| a.negated().map(unbounded), |a, _| Ok(a.negated())),
            (|a, _| a.to_f64().map(Number::Double), |a, _| Ok(Number::Double(a.to_f64()))),
        ];
        let (mut random, mut answered) = (fastrand::Rng::with_seed(1), [0; 7]);
        for _ in 0..20_000 {
            let (a, b) = (draw(&mut random), draw(&mut random));
            let (x, y) = (unbounded(a), unbounded(b));
            assert!(a.compare(b).is_none_or(|order| Some(order) == x.compare(&y)));
            for ((bounded, general), count) in operations.iter().zip(&mut answered) {
                let Some(answer) = bounded(a, b) else { continue };
                let expected = general(x.clone(), y.clone()).unwrap();
                assert_eq!(format!("{answer:?}"), format!("{expected:?}"), "{x:?} and {y:?}");
                *count += 1;
            }
        }
        assert!(answered.iter().all(|&count| count > 5000), "{answered:?}");
    }

    #[test]
    fn every_answer_is_that_of_unbounded_arithmetic() {
        check::<i64>();
        check::<i128>();
    }
}
