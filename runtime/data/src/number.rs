//! Arithmetic on unbounded integers, exact decimals and doubles.
//!
//! An operation works in the wider kind of its operands: integer, then double, then decimal. A
//! decimal result that cannot be exact is a double.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;

use num_bigint::{BigInt, Sign};
use num_traits::{FromPrimitive, One, Signed, ToPrimitive, Zero};
use orcc_abi::{Kind, literal};

use crate::digits::as_printed;
use crate::{Arena, ErrorClass, Fault, Value};

/// The largest result of `**`, in bits: about five million digits.
pub const MAX_POWER_BITS: u64 = 1 << 24;

/// Powers of ten up to this are worked out once.
const MAX_KEPT_POWER: i64 = 400;

#[derive(Clone, Debug)]
pub enum Number {
    Integer(BigInt),
    /// The integer divided by ten to the power of the scale.
    Decimal(BigInt, i64),
    Double(f64),
}

type Outcome = Result<Number, Fault>;

/// Two numbers in the same kind.
enum Pair {
    Integers(BigInt, BigInt),
    Decimals((BigInt, i64), (BigInt, i64)),
    Doubles(f64, f64),
}

fn power_of_ten(exponent: i64) -> BigInt {
    thread_local!(static SMALL: RefCell<Vec<BigInt>> = RefCell::new(vec![BigInt::one()]));
    if exponent > MAX_KEPT_POWER {
        return num_traits::pow(BigInt::from(10), exponent as usize);
    }
    SMALL.with_borrow_mut(|powers| {
        (powers.len()..=exponent as usize).for_each(|next| powers.push(&powers[next - 1] * 10));
        powers[exponent as usize].clone()
    })
}

/// The digits of two decimals at their common scale, and that scale.
fn align((a, a_scale): (BigInt, i64), (b, b_scale): (BigInt, i64)) -> (BigInt, BigInt, i64) {
    let scale = a_scale.max(b_scale);
    let shifted = |digits: BigInt, places: i64| match 10u64.checked_pow(places as u32) {
        Some(1) => digits,
        Some(power) => digits * power,
        None => digits * power_of_ten(places),
    };
    (shifted(a, scale - a_scale), shifted(b, scale - b_scale), scale)
}

fn division_by_zero() -> Fault {
    Fault::new(ErrorClass::Arithmetic, "division by zero")
}

impl Number {
    pub fn of(value: Value) -> Option<Number> {
        if let Some(small) = value.as_small() {
            return Some(Number::Integer(small.into()));
        }
        if let Some(double) = value.as_double() {
            return Some(Number::Double(double));
        }
        Some(match value.kind()? {
            Kind::BigInteger => {
                let (sign, words) = value.0.words().split_first()?;
                const _: () = assert!(cfg!(target_endian = "little"));
                // SAFETY: any word is two halves.
                let (_, halves, _) = unsafe { words.align_to::<u32>() };
                let sign = if *sign == 1 { Sign::Minus } else { Sign::Plus };
                Number::Integer(BigInt::from_slice(sign, halves))
            }
            Kind::Decimal => {
                let (digits, scale) = value.as_decimal()?;
                let Number::Integer(digits) = Number::of(digits)? else { return None };
                Number::Decimal(digits, scale)
            }
            _ => return Number::of(value.unboxed()?),
        })
    }

    /// Reads an optionally signed literal at the start of `text`; also returns its length.
    pub fn read(text: &str) -> Result<(Number, usize), literal::Malformed> {
        let sign = usize::from(text.starts_with(['-', '+']));
        let (numeral, length) = literal::read_number(&text[sign..])?;
        let digits: BigInt = numeral.digits.parse().expect("decimal digits");
        let digits = if text.starts_with('-') { -digits } else { digits };
        let number = match numeral.scale {
            Some(scale) => Number::Decimal(digits, scale),
            None => Number::Integer(digits),
        };
        Ok((number, sign + length))
    }

    /// The number that all of `text` spells.
    pub fn parse(text: &str) -> Option<Number> {
        Number::read(text).ok().filter(|(_, length)| *length == text.len()).map(|(number, _)| number)
    }

    pub fn store<'h>(&self, arena: &'h Arena) -> Value<'h> {
        match self {
            Number::Integer(n) => arena.big_integer(n),
            Number::Double(x) => arena.double(*x),
            Number::Decimal(digits, scale) => {
                let digits = arena.big_integer(digits);
                arena.make(|heap| heap.object(Kind::Decimal, &[digits.0, Value::small(*scale).0]))
            }
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Number::Integer(n) => n.to_f64().unwrap_or(f64::NAN),
            Number::Double(x) => *x,
            Number::Decimal(digits, scale) => format!("{digits}e{}", -scale).parse().unwrap_or(f64::NAN),
        }
    }

    /// The decimal that prints like this number; `None` for infinities and NaN.
    pub fn to_decimal(&self) -> Option<(BigInt, i64)> {
        match self {
            Number::Integer(n) => Some((n.clone(), 0)),
            Number::Decimal(digits, scale) => Some((digits.clone(), *scale)),
            Number::Double(x) => as_printed(*x).map(|(digits, scale)| (digits.into(), scale)),
        }
    }

    fn widen(self, other: Number) -> Pair {
        match (self, other) {
            (Number::Integer(a), Number::Integer(b)) => Pair::Integers(a, b),
            (Number::Decimal(a, a_scale), Number::Decimal(b, b_scale)) => {
                Pair::Decimals((a, a_scale), (b, b_scale))
            }
            (a, b) => {
                let exact = matches!(a, Number::Decimal(..)) || matches!(b, Number::Decimal(..));
                let decimals = exact.then(|| a.to_decimal().zip(b.to_decimal())).flatten();
                decimals.map_or_else(|| Pair::Doubles(a.to_f64(), b.to_f64()), |(a, b)| Pair::Decimals(a, b))
            }
        }
    }

    pub fn plus(self, other: Number) -> Outcome {
        Ok(match self.widen(other) {
            Pair::Integers(a, b) => Number::Integer(a + b),
            Pair::Doubles(a, b) => Number::Double(a + b),
            Pair::Decimals(a, b) => {
                let (a, b, scale) = align(a, b);
                Number::Decimal(a + b, scale)
            }
        })
    }

    pub fn negated(self) -> Number {
        match self {
            Number::Integer(n) => Number::Integer(-n),
            Number::Decimal(digits, scale) => Number::Decimal(-digits, scale),
            Number::Double(x) => Number::Double(-x),
        }
    }

    pub fn minus(self, other: Number) -> Outcome {
        self.plus(other.negated())
    }

    pub fn times(self, other: Number) -> Outcome {
        match self.widen(other) {
            Pair::Integers(a, b) => Ok(Number::Integer(a * b)),
            Pair::Doubles(a, b) => Ok(Number::Double(a * b)),
            Pair::Decimals((a, a_scale), (b, b_scale)) => Number::scaled(a * b, a_scale + b_scale),
        }
    }

    /// Bounds the scale, since aligning two decimals raises ten to the difference.
    fn scaled(digits: BigInt, scale: i64) -> Outcome {
        if scale.unsigned_abs() > MAX_POWER_BITS / 4 {
            return Err(Fault::new(
                ErrorClass::Arithmetic,
                "the decimal has too many places to represent; decimals are exact, so use `doubleValue()` to round as you go",
            ));
        }
        Ok(Number::Decimal(digits, scale))
    }

    pub fn divided_by(self, other: Number) -> Outcome {
        match self.widen(other) {
            Pair::Integers(_, b) if b.is_zero() => Err(division_by_zero()),
            Pair::Integers(a, b) => Ok(Number::Integer(a / b)),
            Pair::Doubles(a, b) => Ok(Number::Double(a / b)),
            Pair::Decimals((a, a_scale), (b, b_scale)) => match exact_quotient(&a, &b) {
                Some((digits, places)) => match Number::scaled(digits, a_scale - b_scale + places)? {
                    Number::Decimal(digits, scale @ ..0) => {
                        Ok(Number::Decimal(digits * power_of_ten(-scale), 0))
                    }
                    quotient => Ok(quotient),
                },
                None => {
                    let doubles = |shift: i64| {
                        [(&a, a_scale), (&b, b_scale)]
                            .map(|(digits, scale)| Number::Decimal(digits.clone(), scale + shift).to_f64())
                    };
                    // Both may be beyond a double, though their quotient is not.
                    let [a, b] = match doubles(0) {
                        both if b.is_zero() || both.iter().all(|it| it.is_normal()) => both,
                        _ => doubles(b.bits() as i64 * 30_103 / 100_000 - b_scale),
                    };
                    Ok(Number::Double(a / b))
                }
            },
        }
    }

    pub fn remainder(self, other: Number) -> Outcome {
        match self.widen(other) {
            Pair::Integers(_, b) | Pair::Decimals(_, (b, _)) if b.is_zero() => Err(division_by_zero()),
            Pair::Integers(a, b) => Ok(Number::Integer(a % b)),
            Pair::Doubles(a, b) => Ok(Number::Double(a % b)),
            Pair::Decimals(a, b) => {
                let (a, b, scale) = align(a, b);
                Ok(Number::Decimal(a % b, scale))
            }
        }
    }

    pub fn power(self, exponent: Number) -> Outcome {
        let whole = match &exponent {
            Number::Double(_) => None,
            exact => exact.to_whole().filter(|n| !n.is_negative()),
        };
        let (Some(whole), Number::Integer(base) | Number::Decimal(base, _)) = (whole, &self) else {
            return Ok(Number::Double(self.to_f64().powf(exponent.to_f64())));
        };
        let times = whole.to_u32().map(u64::from);
        let digits = match times {
            _ if base.bits() <= 1 && !whole.is_zero() => {
                if whole.bit(0) {
                    base.clone()
                } else {
                    base.abs()
                }
            }
            Some(times) if base.bits().saturating_sub(1) * times <= MAX_POWER_BITS => base.pow(times as u32),
            _ => {
                let message = format!("the result of ** would have more than {MAX_POWER_BITS} bits");
                return Err(Fault::new(ErrorClass::Arithmetic, message));
            }
        };
        match (&self, &exponent) {
            (Number::Integer(_), Number::Integer(_)) => Ok(Number::Integer(digits)),
            (Number::Decimal(_, scale), _) => Number::scaled(digits, scale * times.unwrap_or(1 << 32) as i64),
            _ => Ok(Number::Decimal(digits, 0)),
        }
    }

    /// The integer part; `None` for infinities and NaN.
    pub fn truncate(&self) -> Option<BigInt> {
        match self {
            Number::Integer(n) => Some(n.clone()),
            Number::Double(x) => BigInt::from_f64(x.trunc()),
            Number::Decimal(digits, scale) if *scale <= 0 => Some(digits * power_of_ten(-scale)),
            Number::Decimal(digits, scale) => Some(digits / power_of_ten(*scale)),
        }
    }

    /// The integer that this number equals.
    pub fn to_whole(&self) -> Option<BigInt> {
        self.truncate().filter(|n| self.compare(&Number::Integer(n.clone())) == Some(Ordering::Equal))
    }

    pub fn floor(&self) -> Option<BigInt> {
        let whole = self.truncate()?;
        let overshot = self.compare(&Number::Integer(whole.clone())) == Some(Ordering::Less);
        Some(if overshot { whole - BigInt::one() } else { whole })
    }

    pub fn compare(&self, other: &Number) -> Option<Ordering> {
        if let (Number::Integer(a), Number::Integer(b)) = (self, other) {
            return Some(a.cmp(b));
        }
        match self.clone().widen(other.clone()) {
            Pair::Integers(a, b) => Some(a.cmp(&b)),
            Pair::Doubles(a, b) => a.partial_cmp(&b),
            Pair::Decimals(a, b) => {
                let (a, b, _) = align(a, b);
                Some(a.cmp(&b))
            }
        }
    }
}

/// `a / b` as digits and the fewest decimal places that make it exact, if any number does.
fn exact_quotient(a: &BigInt, b: &BigInt) -> Option<(BigInt, i64)> {
    // Each place cancels a factor 2 or 5 of the divisor, which has fewer of those than bits.
    let divides = |places: u64| (a * power_of_ten(places as i64) % b).is_zero();
    let (mut low, mut high) = (0, b.bits());
    if b.is_zero() || !divides(high) {
        return None;
    }
    while low < high {
        let middle = (low + high) / 2;
        if divides(middle) { high = middle } else { low = middle + 1 }
    }
    Some((a * power_of_ten(low as i64) / b, low as i64))
}

/// Numbers print as they do on the JVM, so that existing programs keep their output.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Number::Integer(n) => write!(f, "{n}"),
            Number::Double(x) if x.is_nan() => f.write_str("NaN"),
            Number::Double(x) if x.is_infinite() => {
                f.write_str(if *x > 0.0 { "Infinity" } else { "-Infinity" })
            }
            Number::Double(x) if *x == 0.0 || (1e-3..1e7).contains(&x.abs()) => write!(f, "{x:?}"),
            Number::Double(x) => {
                let text = format!("{x:E}");
                f.write_str(&if text.contains('.') { text } else { text.replace('E', ".0E") })
            }
            Number::Decimal(digits, scale) => {
                let sign = if digits.is_negative() { "-" } else { "" };
                let text = digits.magnitude().to_string();
                let exponent = text.len() as i64 - 1 - scale;
                if *scale == 0 {
                    write!(f, "{sign}{text}")
                } else if *scale > 0 && exponent >= -6 {
                    let padded = "0".repeat((-exponent).max(0) as usize) + &text;
                    let (whole, fraction) = padded.split_at(padded.len() - *scale as usize);
                    write!(f, "{sign}{whole}.{fraction}")
                } else {
                    let (first, rest) = text.split_at(1);
                    write!(f, "{sign}{first}{}{rest}E{exponent:+}", if rest.is_empty() { "" } else { "." })
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn apply(a: &str, operation: fn(Number, Number) -> Outcome, b: &str) -> String {
        let result = operation(Number::parse(a).unwrap(), Number::parse(b).unwrap());
        result.map_or_else(|fault| fault.message, |number| number.to_string())
    }

    #[test]
    fn decimal_division_is_exact_where_it_can_be() {
        assert_eq!(apply("1.0", Number::divided_by, "1024"), "0.0009765625");
        assert_eq!(apply("6.00", Number::divided_by, "2"), "3.00");
        assert_eq!(apply("0", Number::divided_by, "1.1"), "0");
        assert!(apply("1e400", Number::divided_by, "3e399").starts_with("3.33333333333333"));
        assert_eq!(apply("20000", Number::divided_by, "1000.0"), "20");
        assert_eq!(apply("1", Number::divided_by, "3.0"), "0.3333333333333333");
        assert_eq!(apply("-1.0", Number::divided_by, "0"), "-Infinity");
        assert_eq!(apply("1", Number::divided_by, "0"), "division by zero");
    }

    #[test]
    fn powers_are_exact_for_whole_exponents_and_bounded() {
        assert_eq!(apply("1.5", Number::power, "2"), "2.25");
        assert_eq!(apply("2", Number::power, "-1"), "0.5");
        assert_eq!(apply("0", Number::power, "0"), "1");
        assert_eq!(apply("-1", Number::power, "100000000000000000001"), "-1");
        assert!(apply("10", Number::power, "1000000000").contains("more than"));
    }

    #[test]
    fn extreme_magnitudes_print_in_scientific_notation() {
        assert_eq!(Number::parse("0.000000123").unwrap().to_string(), "1.23E-7");
        assert_eq!(Number::parse("6e7").unwrap().to_string(), "6E+7");
        assert_eq!(Number::Double(1e21).to_string(), "1.0E21");
    }
}
