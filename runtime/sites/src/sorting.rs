//! `sort`, for a list of small integers, of doubles or of strings.
//!
//! No call does more than about a time slice's work. So the library has a list cut into *runs*, which fall, and
//! then has those merged a stretch at a time. Equal elements keep their order, as the two zeros can show.

use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use orcc_site::{Interrupt, Pure, Reply, Value, site};

/// What elements of one kind are ordered by.
trait Key<'c>: Ord + Copy {
    /// How many one call deals with.
    const STRETCH: usize;

    fn of(value: Value<'c>) -> Option<Self>;
}

impl Key<'_> for i64 {
    const STRETCH: usize = 1 << 16;

    fn of(value: Value) -> Option<i64> {
        value.as_small()
    }
}

impl<'c> Key<'c> for &'c str {
    const STRETCH: usize = 1 << 13;

    fn of(value: Value<'c>) -> Option<&'c str> {
        value.as_str()
    }
}

/// A double's bits, changed so that they are in its order.
impl Key<'_> for u64 {
    const STRETCH: usize = 1 << 15;

    fn of(value: Value) -> Option<u64> {
        let number = value.as_double().filter(|number| !number.is_nan())? + 0.0;
        Some(if number < 0.0 { !number.to_bits() } else { number.to_bits() | 1 << 63 })
    }
}

/// The first stretch of a list as a run, and the rest.
fn cut<'c, K: Key<'c>>(call: &'c Pure) -> Reply<'c> {
    let (mut items, mut rest) = (Vec::new(), call.arg(1));
    while let Some((item, tail)) = rest.as_cons().filter(|_| items.len() < K::STRETCH) {
        K::of(item).ok_or(Interrupt::Halt)?;
        items.push(item);
        rest = tail;
    }
    call.spend(items.len());
    if call.arg(0).as_small().is_some() {
        items.sort_unstable_by_key(|item| item.count());
    } else {
        items.sort_by_key(|&item| K::of(item));
    }
    Ok(call.tuple(&[items.into_iter().fold(Value::NIL, |run, item| call.cons(item, run)), rest]))
}

/// Moves the greatest elements of some runs to the front of a list. Gives the runs that are left, and the list.
fn merge<'c, K: Key<'c>>(call: &'c Pure) -> Reply<'c> {
    let (mut runs, mut merged): (Vec<_>, _) = (call.arg(1).elements().collect(), call.arg(2));
    let first_key = |run: Value<'c>| K::of(run.as_cons()?.0);
    let mut greatest: BinaryHeap<_> =
        runs.iter().zip(0..).filter_map(|(&run, number)| Some((first_key(run)?, number))).collect();
    for _ in 0..K::STRETCH {
        let Some(mut next) = greatest.peek_mut() else { break };
        let (item, rest) = runs[next.1].as_cons().expect("it has a key");
        (merged, runs[next.1]) = (call.cons(item, merged), rest);
        match first_key(rest) {
            Some(key) => next.0 = key,
            None => _ = PeekMut::pop(next),
        }
    }
    runs.retain(|&run| run != Value::NIL);
    Ok(call.tuple(&[call.list(&runs), merged]))
}

// The first argument of each is a value of the kind that all the elements must be.
site!(pure cut_run, 2, |call| match call.arg(0) {
    like if like.as_small().is_some() => cut::<i64>(call),
    like if like.is_string() => cut::<&str>(call),
    _ => cut::<u64>(call),
});
site!(pure merge_runs, 3, |call| match call.arg(0) {
    like if like.as_small().is_some() => merge::<i64>(call),
    like if like.is_string() => merge::<&str>(call),
    _ => merge::<u64>(call),
});
