//! Hashes that agree with [`same`](crate::compare::same), and are the same in every run.

use std::cmp::Ordering;
use std::hash::Hasher;

use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive};
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use crate::compare::{parts, sorted_entries};
use crate::number::Number;
use crate::{Arena, Value};

/// Only so many parts of a value count, since a few shared tuples can have more than any time allows.
const MAX_PARTS: usize = 1 << 16;
/// Every integer of this size or less is a double.
const EXACT_IN_A_DOUBLE: u64 = 1 << f64::MANTISSA_DIGITS;
const PRIME: i64 = (1 << 61) - 1;

#[inline(always)]
pub fn hash(arena: &Arena, value: Value) -> u64 {
    let mut hasher = FxHasher::default();
    if let Some(small) = value.as_small().filter(|small| small.unsigned_abs() <= EXACT_IN_A_DOUBLE) {
        hasher.write_u64((small as f64).to_bits());
    } else if let Some((_, bytes)) = value.short_text() {
        hasher.write_u64(bytes);
    } else {
        write_other(arena, value, &mut hasher);
    }
    // Doubles differ mostly in their high bits, and tables use the low ones.
    let mixed = hasher.finish();
    (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20
}

/// The hasher only adds and multiplies, so no bit reaches those below it; and a small integer's are all at the top.
#[inline(always)]
fn spread(bits: u64) -> u64 {
    let product = u128::from(bits ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> u64::BITS) as u64
}

#[inline(never)]
fn write_other(arena: &Arena, value: Value, hasher: &mut FxHasher) {
    // What `write_parts` does for the commonest keys that have any.
    if let Some(items) =
        value.as_tuple().filter(|items| items.len() <= 4 && items.iter().all(|it| it.as_small().is_some()))
    {
        hasher.write_usize(items.len());
        return items.iter().rev().for_each(|item| hasher.write_u64(spread(small_bits(item.count()))));
    }
    let Some(text) = value.as_str() else { return write_parts(arena, value, hasher) };
    arena.spend(text.len() / 64);
    hasher.write(text.as_bytes());
}

#[inline(never)]
fn write_parts(arena: &Arena, value: Value, hasher: &mut FxHasher) {
    let mut pending = SmallVec::<[_; 8]>::new();
    let mut next = Some(value);
    for index in 0..MAX_PARTS {
        let Some(value) = next.take().or_else(|| pending.pop()) else { break };
        arena.spend(1);
        // A number by itself must have the hash that `hash` gives a small integer.
        let spread = |bits| if index == 0 { bits } else { spread(bits) };
        if let Some(small) = value.as_small() {
            hasher.write_u64(spread(small_bits(small)));
        } else if !value.0.is_pointer() && !value.is_packed_double() {
            hasher.write_u64(spread(value.0.0));
        } else if let Some((head, tail)) = value.as_cons() {
            hasher.write_u64(spread(1));
            pending.push(tail);
            next = Some(head);
        } else if let Some(text) = value.as_str() {
            arena.spend(text.len() / 64);
            hasher.write(text.as_bytes());
        } else if let Some(number) = Number::of(value) {
            arena.spend(value.size_in_bytes());
            hasher.write_u64(spread(number_bits(&number)));
        } else if let Some(entries) = value.entries() {
            hasher.write_usize(entries.len());
            pending.extend(sorted_entries(value).into_iter().flat_map(|(key, value)| [key, value]));
        } else if let Some(parts) = parts(value) {
            // Or all trees with the same leaves would agree.
            hasher.write_usize(parts.len());
            pending.extend(parts);
        } else if let Some(name) = value.name() {
            next = Some(name);
        } else {
            hasher.write_u64(spread(arena.with_heap(|heap| heap.identity(value.0))));
        }
    }
}

/// A number that some double is, exactly or as it prints, has that double's bits. Any other has its
/// remainder by a prime, so that numbers which round to one double do not all collide.
fn number_bits(number: &Number) -> u64 {
    // Adding zero turns -0.0 into 0.0, which it equals.
    let nearest = number.to_f64() + 0.0;
    let (digits, scale) = match number {
        Number::Double(x) => return if x.is_nan() { f64::NAN } else { nearest }.to_bits(),
        Number::Integer(whole) => (whole, 0),
        Number::Decimal(digits, scale) => (digits, *scale),
    };
    let printed = Number::Double(nearest).to_decimal().map(|(digits, scale)| Number::Decimal(digits, scale));
    let exact = BigInt::from_f64(nearest).map(Number::Integer);
    if [printed, exact].iter().flatten().any(|double| number.compare(double) == Some(Ordering::Equal)) {
        return nearest.to_bits();
    }
    // By Fermat's little theorem, exponents count modulo one less than the prime.
    let shift = BigInt::from(10).modpow(&(-scale).rem_euclid(PRIME - 1).into(), &PRIME.into());
    (digits * shift % PRIME).to_i64().expect("less than the prime").rem_euclid(PRIME) as u64
}

/// [`number_bits`], mostly without big numbers.
#[inline]
fn small_bits(small: i64) -> u64 {
    if small.unsigned_abs() <= EXACT_IN_A_DOUBLE || small as f64 as i64 == small {
        return (small as f64).to_bits();
    }
    // A double prints with at most 17 digits before its zeros.
    let is_printed_form = (small % 10 == 0 || small.unsigned_abs() < 10u64.pow(17))
        && format!("{}", small as f64).parse() == Ok(small);
    if is_printed_form { (small as f64).to_bits() } else { small.rem_euclid(PRIME) as u64 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bits(text: &str) -> u64 {
        number_bits(&Number::parse(text).unwrap())
    }

    #[test]
    fn equal_numbers_of_different_kinds_agree() {
        assert_eq!(bits("0.10"), number_bits(&Number::Double(0.1)));
        assert_eq!(bits("1e23"), number_bits(&Number::Double(1e23)));
        assert_eq!(bits("100000000000000000000000"), bits("1e23"));
        assert_eq!(bits("1267650600228229401496703205376"), number_bits(&Number::Double(2f64.powi(100))));
        assert_eq!(bits("-1267650600228229401496703205370"), bits("-1267650600228229401496703205370.00"));
        assert_eq!(bits("-1267650600228229401496703205370"), bits("-126765060022822940149670320537e1"));
    }

    #[test]
    fn the_short_way_for_small_integers_agrees_with_the_long_one() {
        let starts = [1 << 53, 10i64.pow(16), 10i64.pow(17), 1 << 60, 1_234_567_890_123_456_000];
        for small in starts.into_iter().flat_map(|start| start - 1100..start + 1100).flat_map(|n| [n, -n]) {
            assert_eq!(small_bits(small), number_bits(&Number::Integer(small.into())), "{small}");
        }
    }

    #[test]
    fn numbers_that_round_to_one_double_differ() {
        for prefix in ["1152921504606846", "1267650600228229401496703205", "1.000000000000000000000"] {
            let distinct: rustc_hash::FxHashSet<_> =
                (100..1000).map(|end| bits(&format!("{prefix}{end}"))).collect();
            // A double's exact value and its printed form are both equal to it.
            assert!(distinct.len() > 890, "{prefix}");
        }
    }
}
