//! Equality, ordering and hashing. None of them recurses, however deep the value.

use std::cmp::Ordering;
use std::hash::Hasher;

use orcc_abi::Kind;
use rustc_hash::FxHasher;

use super::Value;
use super::number::Number;
use crate::heap::Heap;

pub fn is_number(value: Value) -> bool {
    value.as_small().is_some()
        || matches!(value.kind(), Some(Kind::BigInteger | Kind::Decimal | Kind::Double))
        || value.unboxed().is_some()
}

/// Whether a value is compared by its fields rather than by its identity.
fn is_structural(value: Value) -> bool {
    matches!(value.kind(), Some(Kind::Tuple | Kind::Variant | Kind::Method))
        || value.class().is_some_and(|class| class.structural)
}

/// Orc's `=`. The work is charged to the running thread's time slice.
#[inline]
pub fn equal(heap: &mut Heap, a: Value, b: Value) -> bool {
    a == b || (a.is_pointer() || b.is_pointer()) && equal_objects(heap, a, b)
}

fn equal_objects(heap: &mut Heap, a: Value, b: Value) -> bool {
    let mut pending = Vec::new();
    let mut next = Some((a, b));
    while let Some((a, b)) = next.take().or_else(|| pending.pop()) {
        heap.spend(1);
        if a == b {
            continue;
        }
        if let (Some((a_head, a_tail)), Some((b_head, b_tail))) = (a.as_cons(), b.as_cons()) {
            pending.push((a_tail, b_tail));
            next = Some((a_head, b_head));
        } else if let (Some(a), Some(b)) = (a.as_str(), b.as_str()) {
            heap.spend(a.len().min(b.len()) / 64);
            if a != b {
                return false;
            }
        } else if is_number(a) && is_number(b) {
            if order(a, b) != Some(Some(Ordering::Equal)) {
                return false;
            }
        } else if a.is(Kind::Record) && b.is(Kind::Record) && a.fields().len() == b.fields().len() {
            let sorted = |record: Value| {
                let mut entries: Vec<_> = record.entries().into_iter().flatten().collect();
                entries.sort_by_key(|(key, _)| key.text());
                entries
            };
            for ((a_key, a_value), (b_key, b_value)) in sorted(a).into_iter().zip(sorted(b)) {
                pending.extend([(a_value, b_value), (a_key, b_key)]);
            }
        } else if is_structural(a) && a.kind() == b.kind() && a.fields().len() == b.fields().len() {
            pending.extend(a.fields().iter().copied().zip(b.fields().iter().copied()).rev());
        } else {
            return false;
        }
    }
    true
}

/// The order of two numbers, strings or booleans, or of instances that have a sort key. The outer
/// `None` means that they cannot be compared, the inner one that a number is NaN.
pub fn order(a: Value, b: Value) -> Option<Option<Ordering>> {
    if let (Some(a), Some(b)) = (a.as_small(), b.as_small()) {
        return Some(Some(a.cmp(&b)));
    }
    if let (Some(a), Some(b)) = (a.as_str(), b.as_str()) {
        return Some(Some(a.cmp(b)));
    }
    if let (Some(a), Some(b)) = (a.as_bool(), b.as_bool()) {
        return Some(Some(a.cmp(&b)));
    }
    if let Some(class) = a.class().filter(|class| class.ordered && b.is_instance(class)) {
        debug_assert!(class.structural);
        return order(a.get(1), b.get(1));
    }
    if a.is(Kind::Double) && b.is(Kind::Double) {
        return Some(f64::from_bits(a.words()[0]).partial_cmp(&f64::from_bits(b.words()[0])));
    }
    Some(Number::of(a)?.compare(&Number::of(b)?))
}

/// A hash that agrees with [`equal`] and survives collections.
pub fn hash(heap: &mut Heap, value: Value) -> u64 {
    let mut hasher = FxHasher::default();
    let mut pending = Vec::new();
    let mut next = Some(value);
    while let Some(value) = next.take().or_else(|| pending.pop()) {
        heap.spend(1);
        if let Some(small) = value.as_small() {
            hasher.write_u64((small as f64).to_bits());
        } else if !value.is_pointer() {
            hasher.write_u64(value.0);
        } else if let Some((head, tail)) = value.as_cons() {
            pending.push(tail);
            next = Some(head);
        } else if let Some(text) = value.as_str() {
            hasher.write(text.as_bytes());
        } else if let Some(number) = Number::of(value) {
            // Adding zero turns -0.0 into 0.0, which it equals.
            hasher.write_u64((number.to_f64() + 0.0).to_bits());
        } else if let Some(entries) = value.entries() {
            let mut entries: Vec<_> = entries.collect();
            entries.sort_by_key(|(key, _)| key.text());
            pending.extend(entries.into_iter().flat_map(|(key, value)| [key, value]));
        } else if is_structural(value) {
            // Addresses of classes and methods differ from run to run; the order of a map must not.
            let (start, end) = (usize::from(value.is(Kind::Instance)), usize::from(value.is(Kind::Method)));
            pending.extend(&value.fields()[start..value.fields().len() - end]);
        } else if let Some(function) = value.as_function() {
            next = Some(Value(function.name));
        } else if value.is(Kind::Constructor) {
            next = Some(value.get(0));
        } else if value.is(Kind::Site) {
            next = Some(value.get(2));
        } else {
            hasher.write_u64(heap.identity(value));
        }
    }
    // Doubles differ mostly in their high bits, and tables use the low ones.
    let mixed = hasher.finish();
    (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20
}
