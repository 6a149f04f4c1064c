//! Equality and ordering. Neither recurses, however deep the value.

use std::cmp::Ordering;

use orcc_abi::{Kind, field};
use orcc_heap::Word;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::number::Number;
use crate::small_decimal::{SmallDecimal, WideDecimal};
use crate::{Arena, Equality, Value};

/// The parts of a value that is compared by them rather than by its identity. The addresses of
/// classes and methods are not among them: those differ from run to run, and a hash must not.
pub(crate) fn parts(
    value: Value<'_>,
) -> Option<impl DoubleEndedIterator<Item = Value<'_>> + ExactSizeIterator> {
    let words = match (value.kind()?, value.instance()) {
        (Kind::Tuple | Kind::Variant, _) => value.0.fields(),
        (Kind::Method, _) => &value.0.fields()[..field::METHOD_ADDRESS],
        (_, Some((traits, _))) if matches!(traits.equality, Equality::Fields | Equality::OrderedByFirst) => {
            &value.0.fields()[1 + field::CLASS..]
        }
        (_, Some((traits, _))) if traits.equality == Equality::FirstAlone => {
            &value.0.fields()[1 + field::CLASS..][..1]
        }
        _ => return None,
    };
    Some(words.iter().map(|&word| Value::of(word)))
}

/// Whether two values are of the same kind and size and, if they have one, class or method.
fn have_one_form(a: Value, b: Value) -> bool {
    let agree_in = |field| a.0.slot(field) == b.0.slot(field);
    let size = |value: Value| value.entries().map_or(value.0.words().len(), |entries| entries.len());
    a.kind().is_some_and(|kind| {
        b.is(kind)
            && size(a) == size(b)
            && (!kind.has_class() || agree_in(field::CLASS))
            && (kind != Kind::Method || agree_in(field::METHOD_ADDRESS))
    })
}

/// A record's entries in the order of their keys, in which equal records agree.
pub(crate) fn sorted_entries(record: Value<'_>) -> Vec<(Value<'_>, Value<'_>)> {
    let mut entries: Vec<_> = record.entries().into_iter().flatten().collect();
    entries.sort_by_key(|(key, _)| key.text());
    entries
}

#[inline]
fn sort_key(value: Value<'_>) -> Option<Value<'_>> {
    let (traits, object) = value.instance()?;
    matches!(traits.equality, Equality::OrderedByFirst | Equality::FirstAlone).then(|| object.get(0))
}

fn is_nan(value: Value) -> bool {
    value.unboxed().unwrap_or(value).as_double().is_some_and(f64::is_nan)
}

/// Orc's `=`, for which NaN equals nothing.
#[inline]
pub fn equal(arena: &Arena, a: Value, b: Value) -> bool {
    same(arena, a, b) && !is_nan(a)
}

/// Equality as the parts of a value and the elements of a collection have it: NaN is itself.
#[inline(always)]
pub fn same(arena: &Arena, a: Value, b: Value) -> bool {
    arena.spend(1);
    if a == b {
        return true;
    }
    let has_other_forms = |value: Value| value.0.is_pointer() || value.is_packed_double();
    match (a.short_text(), b.short_text()) {
        (Some(a), Some(b)) => a == b,
        _ => (has_other_forms(a) || has_other_forms(b)) && same_objects(arena, a, b),
    }
}

/// Notices pairs of objects that have been met before, so that values which share their parts are
/// compared in time that depends on their size in memory, not on their size as trees.
///
/// Remembering every pair would slow the usual case many times over. So, as in Adams and Dybvig's
/// `equal?`, a long stretch without looking alternates with a short one that lasts for as long as
/// it finds repeats. Each round remembers new pairs, of which there are only so many.
struct Repeats {
    seen: FxHashSet<(Word, Word)>,
    /// Above zero, the pairs to let by; below, how many new ones in a row have been remembered.
    countdown: i32,
}

impl Repeats {
    const UNWATCHED: i32 = 2048;
    const WATCHED: i32 = 32;

    #[inline]
    fn is_repeat(&mut self, pair: (Word, Word)) -> bool {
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

#[inline(never)]
fn same_objects(arena: &Arena, a: Value, b: Value) -> bool {
    match (a.as_str(), b.as_str()) {
        (Some(a), Some(b)) => {
            arena.spend(a.len().min(b.len()) / 64);
            a == b
        }
        (None, None)
            if let (Some(a), Some(b)) = (a.as_tuple(), b.as_tuple())
                && a.len() <= 4
                && a.iter().eq(b) =>
        {
            true
        }
        (None, None) => same_structures(arena, a, b),
        _ => false,
    }
}

#[inline(never)]
fn same_structures(arena: &Arena, a: Value, b: Value) -> bool {
    let mut repeats = Repeats { seen: FxHashSet::default(), countdown: Repeats::UNWATCHED };
    let mut pending = SmallVec::<[_; 8]>::new();
    let mut next = Some((a, b));
    while let Some((a, b)) = next.take().or_else(|| pending.pop()) {
        arena.spend(1);
        if a == b || repeats.is_repeat((a.0, b.0)) {
            continue;
        }
        if let (Some((a_head, a_tail)), Some((b_head, b_tail))) = (a.as_cons(), b.as_cons()) {
            pending.push((a_tail, b_tail));
            next = Some((a_head, b_head));
        } else if let (Some(a), Some(b)) = (a.as_str(), b.as_str()) {
            arena.spend(a.len().min(b.len()) / 64);
            if a != b {
                return false;
            }
        } else if a.is_number() && b.is_number() {
            if order(arena, a, b) != Some(Some(Ordering::Equal)) && !(is_nan(a) && is_nan(b)) {
                return false;
            }
        } else if !have_one_form(a, b) {
            return false;
        } else if a.is(Kind::Record) {
            for ((a_key, a_value), (b_key, b_value)) in sorted_entries(a).into_iter().zip(sorted_entries(b)) {
                pending.extend([(a_value, b_value), (a_key, b_key)]);
            }
        } else if let (Some(a), Some(b)) = (parts(a), parts(b)) {
            pending.extend(a.zip(b).rev());
        } else {
            return false;
        }
    }
    true
}

/// The order of two numbers, strings or booleans, or of instances that have a sort key. The outer
/// `None` means that they cannot be compared, the inner one that a number is NaN.
#[inline]
pub fn order(arena: &Arena, a: Value, b: Value) -> Option<Option<Ordering>> {
    arena.spend(1);
    // With its first byte highest, a word of text is in the order of strings.
    match [a, b].map(Value::first_word_of_text) {
        [Some(a), Some(b)] if a != b => Some(Some(a.swap_bytes().cmp(&b.swap_bytes()))),
        _ => order_of_anything(arena, a, b),
    }
}

#[inline(never)]
fn order_of_anything(arena: &Arena, mut a: Value, mut b: Value) -> Option<Option<Ordering>> {
    if let Some(key) = sort_key(a).filter(|_| have_one_form(a, b)) {
        (a, b) = (key, sort_key(b)?);
    }
    if let (Some(a), Some(b)) = (a.as_small(), b.as_small()) {
        return Some(Some(a.cmp(&b)));
    }
    if let (Some(a), Some(b)) = (a.as_str(), b.as_str()) {
        arena.spend(a.len().min(b.len()) / 64);
        return Some(Some(a.cmp(b)));
    }
    if let (Some(a), Some(b)) = (a.as_bool(), b.as_bool()) {
        return Some(Some(a.cmp(&b)));
    }
    if let (Some(a), Some(b)) = (a.to_double(), b.to_double()) {
        return Some(a.partial_cmp(&b));
    }
    if let Some(order) = SmallDecimal::pair(a, b).and_then(|(a, b)| a.compare(b)) {
        return Some(Some(order));
    }
    if let (Some(a), Some(b)) = (SmallDecimal::comparable_double(a), SmallDecimal::comparable_double(b)) {
        return Some(a.partial_cmp(&b));
    }
    if let Some(order) = WideDecimal::pair(a, b).and_then(|(a, b)| a.compare(b)) {
        return Some(Some(order));
    }
    arena.spend_on_bytes(a.size_in_bytes() + b.size_in_bytes());
    Some(Number::of(a)?.compare(&Number::of(b)?))
}
