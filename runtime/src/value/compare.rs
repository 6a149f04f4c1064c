//! Equality and ordering. Neither recurses, however deep the value.

use std::cmp::Ordering;

use orcc_abi::Kind;
use rustc_hash::FxHashSet;

use super::Value;
use super::number::Number;
use crate::heap::Heap;

pub fn is_number(value: Value) -> bool {
    value.as_small().is_some()
        || matches!(value.kind(), Some(Kind::BigInteger | Kind::Decimal | Kind::Double))
        || value.unboxed().is_some()
}

/// Whether a value is compared by its fields rather than by its identity.
pub(super) fn is_structural(value: Value) -> bool {
    matches!(value.kind(), Some(Kind::Tuple | Kind::Variant | Kind::Method))
        || value.class().is_some_and(|class| class.structural)
}

/// A record's entries in the order of their keys, in which equal records agree.
pub(super) fn sorted_entries(record: Value) -> Vec<(Value, Value)> {
    let mut entries: Vec<_> = record.entries().into_iter().flatten().collect();
    entries.sort_by_key(|(key, _)| key.text());
    entries
}

fn is_nan(value: Value) -> bool {
    value.unboxed().unwrap_or(value).as_double().is_some_and(f64::is_nan)
}

/// Orc's `=`, for which NaN equals nothing.
#[inline]
pub fn equal(heap: &Heap, a: Value, b: Value) -> bool {
    same(heap, a, b) && !is_nan(a)
}

/// Equality as the parts of a value and the elements of a collection have it: NaN is itself.
#[inline]
pub fn same(heap: &Heap, a: Value, b: Value) -> bool {
    heap.spend(1);
    a == b || (a.is_pointer() || b.is_pointer()) && same_objects(heap, a, b)
}

/// Notices pairs of objects that have been met before, so that values which share their parts are
/// compared in time that depends on their size in memory, not on their size as trees.
///
/// Remembering every pair would slow the usual case many times over. So, as in Adams and Dybvig's
/// `equal?`, a long stretch without looking alternates with a short one that lasts for as long as
/// it finds repeats. Each round remembers new pairs, of which there are only so many.
struct Repeats {
    seen: FxHashSet<(Value, Value)>,
    /// Above zero, the pairs to let by; below, how many new ones in a row have been remembered.
    countdown: i32,
}

impl Repeats {
    const UNWATCHED: i32 = 2048;
    const WATCHED: i32 = 32;

    #[inline]
    fn is_repeat(&mut self, pair: (Value, Value)) -> bool {
        self.countdown -= 1;
        if self.countdown >= 0 {
            return false;
        }
        let is_repeat = !self.seen.insert(pair);
        if is_repeat {
            self.countdown = 0;
        } else if self.countdown == -Repeats::WATCHED {
            self.countdown = Repeats::UNWATCHED;
        }
        is_repeat
    }
}

fn same_objects(heap: &Heap, a: Value, b: Value) -> bool {
    let mut repeats = Repeats { seen: FxHashSet::default(), countdown: Repeats::UNWATCHED };
    let mut pending = Vec::new();
    let mut next = Some((a, b));
    while let Some((a, b)) = next.take().or_else(|| pending.pop()) {
        heap.spend(1);
        if a == b || repeats.is_repeat((a, b)) {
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
            if order(heap, a, b) != Some(Some(Ordering::Equal)) && !(is_nan(a) && is_nan(b)) {
                return false;
            }
        } else if a.is(Kind::Record) && b.is(Kind::Record) && a.fields().len() == b.fields().len() {
            for ((a_key, a_value), (b_key, b_value)) in sorted_entries(a).into_iter().zip(sorted_entries(b)) {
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
pub fn order(heap: &Heap, mut a: Value, mut b: Value) -> Option<Option<Ordering>> {
    heap.spend(1);
    if a.class().is_some_and(|class| class.ordered && b.is_instance(class)) {
        (a, b) = (a.get(1), b.get(1));
    }
    if let (Some(a), Some(b)) = (a.as_small(), b.as_small()) {
        return Some(Some(a.cmp(&b)));
    }
    if let (Some(a), Some(b)) = (a.as_str(), b.as_str()) {
        heap.spend(a.len().min(b.len()) / 64);
        return Some(Some(a.cmp(b)));
    }
    if let (Some(a), Some(b)) = (a.as_bool(), b.as_bool()) {
        return Some(Some(a.cmp(&b)));
    }
    if let (Some(a), Some(b)) = (a.as_double(), b.as_double()) {
        return Some(a.partial_cmp(&b));
    }
    heap.spend_on_bytes(a.size_in_bytes() + b.size_in_bytes());
    Some(Number::of(a)?.compare(&Number::of(b)?))
}
