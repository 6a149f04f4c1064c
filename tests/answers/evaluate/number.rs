//! Numbers as the manual describes them.

use std::cmp::Ordering;
use std::fmt::{self, Display, Formatter};

use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, Zero};

#[derive(Clone, Debug)]
pub enum Number {
    Integer(BigInt),
    /// Digits, and how many of them follow the point.
    Decimal(BigInt, i32),
    Double(f64),
}

fn shifted(digits: &BigInt, places: i32) -> BigInt {
    digits * BigInt::from(10).pow(places.unsigned_abs())
}

impl Number {
    pub fn parse(text: &str) -> Number {
        if let Ok(whole) = text.parse() {
            return Number::Integer(whole);
        }
        if let Some(double) = text.strip_suffix('f') {
            return Number::Double(double.parse().unwrap());
        }
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
        Number::Decimal(mantissa.replace('.', "").parse().unwrap(), places - exponent.parse::<i32>().unwrap())
    }

    pub fn double(&self) -> f64 {
        match self {
            Number::Double(x) => *x,
            Number::Integer(whole) => whole.to_string().parse().unwrap(),
            Number::Decimal(digits, places) => format!("{digits}e{}", -places).parse().unwrap(),
        }
    }

    /// A double counts as the shortest decimal that reads back as it.
    fn exact(&self) -> Option<(BigInt, i32)> {
        match self {
            Number::Integer(whole) => Some((whole.clone(), 0)),
            Number::Decimal(digits, places) => Some((digits.clone(), *places)),
            Number::Double(x) => x.is_finite().then(|| Number::parse(&format!("{x:?}")).exact())?,
        }
    }

    pub fn is_huge(&self) -> bool {
        self.exact().is_some_and(|(digits, places)| digits.bits() > 2000 || places.abs() > 600)
    }

    /// The two as decimals, unless the arithmetic on them is that of doubles.
    fn exact_pair(&self, other: &Number) -> Option<[(BigInt, i32); 2]> {
        match (self, other) {
            (Number::Double(_), Number::Double(_) | Number::Integer(_))
            | (Number::Integer(_), Number::Double(_)) => None,
            _ => Some([self.exact()?, other.exact()?]),
        }
    }

    /// `None` for a division by zero.
    pub fn apply(&self, operator: &str, other: &Number) -> Option<Number> {
        let Some([(a, a_places), (b, b_places)]) = self.exact_pair(other) else {
            let (a, b) = (self.double(), other.double());
            return Some(Number::Double(match operator {
                "+" => a + b,
                "-" => a - b,
                "*" => a * b,
                "/" => a / b,
                _ => a % b,
            }));
        };
        let are_integers = matches!((self, other), (Number::Integer(_), Number::Integer(_)));
        let places = a_places.max(b_places);
        let (wide_a, wide_b) = (shifted(&a, places - a_places), shifted(&b, places - b_places));
        let (digits, places) = match operator {
            "+" => (wide_a + wide_b, places),
            "-" => (wide_a - wide_b, places),
            "*" => (a * b, a_places + b_places),
            "%" => (wide_a.checked_div(&wide_b).map(|quotient| &wide_a - quotient * &wide_b)?, places),
            _ if are_integers => (a.checked_div(&b)?, 0),
            _ => match (0..=b.bits() as i32).find(|&more| !b.is_zero() && (shifted(&a, more) % &b).is_zero())
            {
                Some(more) => {
                    let more = more.max(b_places - a_places);
                    (shifted(&a, more) / b, a_places - b_places + more)
                }
                None => {
                    let [a, b] = [(a, a_places), (b, b_places)]
                        .map(|(digits, places)| Number::Decimal(digits, places));
                    return Some(Number::Double(a.double() / b.double()));
                }
            },
        };
        Some(if are_integers { Number::Integer(digits) } else { Number::Decimal(digits, places) })
    }

    pub fn negated(&self) -> Number {
        match self {
            Number::Integer(whole) => Number::Integer(-whole),
            Number::Decimal(digits, places) => Number::Decimal(-digits, *places),
            Number::Double(x) => Number::Double(-x),
        }
    }

    pub fn compare(&self, other: &Number) -> Option<Ordering> {
        match self.exact_pair(other) {
            Some([(a, a_places), (b, b_places)]) => {
                let places = a_places.max(b_places);
                Some(shifted(&a, places - a_places).cmp(&shifted(&b, places - b_places)))
            }
            None => self.double().partial_cmp(&other.double()),
        }
    }

    pub fn floor(&self) -> Option<BigInt> {
        match self {
            Number::Integer(whole) => Some(whole.clone()),
            Number::Double(x) => BigInt::from_f64(x.floor()),
            Number::Decimal(digits, places @ ..=0) => Some(shifted(digits, *places)),
            Number::Decimal(digits, places) => {
                let unit = shifted(&1.into(), *places);
                Some((digits - (digits % &unit + &unit) % &unit) / unit)
            }
        }
    }
}

/// As Java's `BigDecimal` and `Double` print.
impl Display for Number {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Number::Integer(whole) | Number::Decimal(whole, 0) => write!(f, "{whole}"),
            Number::Decimal(digits, places) => {
                let (sign, text) = (if digits.is_negative() { "-" } else { "" }, digits.abs().to_string());
                let exponent = text.len() as i32 - places - 1;
                if *places < 0 || exponent < -6 {
                    let point = if text.len() > 1 { "." } else { "" };
                    return write!(f, "{sign}{}{point}{}E{exponent:+}", &text[..1], &text[1..]);
                }
                let mut text = format!("{text:0>width$}", width = *places as usize + 1);
                text.insert(text.len() - *places as usize, '.');
                write!(f, "{sign}{text}")
            }
            Number::Double(x) if !x.is_finite() => f.write_str(&x.to_string().replace("inf", "Infinity")),
            Number::Double(x) => {
                let is_plain = *x == 0.0 || x.abs() >= 0.001 && x.abs() < 10_000_000.0;
                let text = if is_plain { x.to_string() } else { format!("{x:E}") };
                let (mantissa, exponent) = text.split_at(text.find('E').unwrap_or(text.len()));
                write!(f, "{mantissa}{}{exponent}", if mantissa.contains('.') { "" } else { ".0" })
            }
        }
    }
}
