//! `BitSet`, as a growing array of small integers that hold 32 bits each.

use std::ops::Range;

use orcc_site::{
    Class, ErrorClass, Fault, Immediate, Interrupt, Object, Pure, Reply, Shown, Value, fields, method, site,
};

use crate::collection;

fields!(WORDS);

const WIDTH: usize = u32::BITS as usize;
/// As on the JVM, where a position is an `int`.
const MAX_BITS: usize = 1 << 31;

fn word_count(set: Object) -> usize {
    set.storage(WORDS).length()
}

fn word(set: Object, index: usize) -> u32 {
    let words = set.storage(WORDS);
    if index < words.length() { words.count(index) as u32 } else { 0 }
}

fn words(call: &Immediate) -> impl DoubleEndedIterator<Item = u32> + ExactSizeIterator {
    let words = call.this().storage(WORDS);
    call.spend(words.length() / 4);
    words.values().map(|word| word.count() as u32)
}

fn is_set(set: Object, bit: usize) -> bool {
    word(set, bit / WIDTH) >> (bit % WIDTH) & 1 == 1
}

/// Gives each word in `range` the value that `change` makes of its index and its bits.
fn update(call: &Immediate, set: Object, range: Range<usize>, change: impl Fn(usize, u32) -> u32) {
    call.spend(range.len());
    for index in range.rev() {
        let bits = change(index, word(set, index));
        if bits != word(set, index) {
            if index >= word_count(set) {
                let larger = call.filled((index + 1).next_power_of_two(), Value::small(0));
                set.storage(WORDS).values().enumerate().for_each(|(kept, word)| call.set(larger, kept, word));
                call.set(set, WORDS, larger.value());
            }
            call.set(set.storage(WORDS), index, Value::small(bits.into()));
        }
    }
}

fn position(call: &Pure, index: usize) -> Result<usize, Interrupt> {
    let bit = call.int(index)?;
    usize::try_from(bit).ok().filter(|&bit| bit < MAX_BITS).ok_or_else(|| {
        Fault::new(ErrorClass::IndexOutOfBounds, format!("bit {bit} is not from 0 to {}", MAX_BITS - 1))
            .into()
    })
}

/// Changes the bits that the first `count` arguments name: all of them, one, or a half-open range.
fn change(call: &Immediate, count: usize, with_mask: fn(u32, u32) -> u32) -> Reply<'_> {
    let bits = match count {
        0 => 0..word_count(call.this()) * WIDTH,
        1 => position(call, 0).map(|bit| bit..bit + 1)?,
        _ => call.range(0, MAX_BITS)?,
    };
    let below =
        |bit: usize, index: usize| ((1u64 << bit.saturating_sub(index * WIDTH).min(WIDTH)) - 1) as u32;
    update(call, call.this(), bits.start / WIDTH..bits.end.div_ceil(WIDTH), |index, old| {
        with_mask(old, below(bits.end, index) & !below(bits.start, index))
    });
    Ok(Value::SIGNAL)
}

fn combine(call: &Immediate, operation: fn(u32, u32) -> u32) -> Reply<'_> {
    let (set, other) = (call.this(), call.instance_of(0, &BIT_SET)?);
    update(call, set, 0..word_count(set).max(word_count(other)), |index, own| {
        operation(own, word(other, index))
    });
    Ok(Value::SIGNAL)
}

/// The first position from the argument on whose bit is set, once each word has been through `view`.
fn next(call: &Immediate, view: fn(u32) -> u32) -> Reply<'_> {
    let (set, from) = (call.this(), position(call, 0)?);
    collection::position((from / WIDTH..=word_count(set).max(from / WIDTH)).find_map(|index| {
        call.spend(1);
        let bits = view(word(set, index)) & u32::MAX << from.saturating_sub(index * WIDTH);
        (bits != 0).then(|| index * WIDTH + bits.trailing_zeros() as usize)
    }))
}

fn empty(call: &Pure) -> Object<'_> {
    call.instance(&BIT_SET, &[call.filled(2, Value::small(0)).value()])
}

site!(immediate java_bit_set, 0..=1, |call| {
    call.optional(0).map(|_| call.natural(0)).transpose()?;
    Ok(empty(call).value())
});

static BIT_SET: Class = Class::new(
    "BitSet",
    &[
        method("get", 1, |call| Ok(is_set(call.this(), position(call, 0)?).into())),
        method("set", 1, |call| {
            let last = call.args().len() - 1;
            let stated = if last == 2 {
                Some(call.boolean(last)?)
            } else {
                call.arg(last).as_bool().filter(|_| last > 0)
            };
            let with_mask =
                if stated == Some(false) { |old, mask: u32| old & !mask } else { |old, mask| old | mask };
            change(call, call.args().len() - usize::from(stated.is_some()), with_mask)
        })
        .up_to(3),
        method("clear", 0, |call| change(call, call.args().len(), |old, mask| old & !mask)).up_to(2),
        method("flip", 1, |call| change(call, call.args().len(), |old, mask| old ^ mask)).up_to(2),
        method("and", 1, |call| combine(call, |own, other| own & other)),
        method("or", 1, |call| combine(call, |own, other| own | other)),
        method("xor", 1, |call| combine(call, |own, other| own ^ other)),
        method("andNot", 1, |call| combine(call, |own, other| own & !other)),
        method("intersects", 1, |call| {
            let other = call.instance_of(0, &BIT_SET)?;
            Ok(words(call).enumerate().any(|(index, own)| own & word(other, index) != 0).into())
        }),
        method("equals", 1, |call| {
            let agrees = |other| {
                (0..words(call).len().max(word_count(other)))
                    .all(|index| word(call.this(), index) == word(other, index))
            };
            Ok(call.arg(0).instance_of(&BIT_SET).is_some_and(agrees).into())
        }),
        method("cardinality", 0, |call| {
            Ok(words(call).map(|bits| bits.count_ones() as usize).sum::<usize>().into())
        }),
        method("isEmpty", 0, |call| Ok(words(call).all(|bits| bits == 0).into())),
        method("length", 0, |call| {
            let top = words(call).enumerate().rfind(|(_, bits)| *bits != 0);
            Ok(top.map_or(0, |(index, bits)| (index + 1) * WIDTH - bits.leading_zeros() as usize).into())
        }),
        method("size", 0, |call| Ok((word_count(call.this()) * WIDTH).into())),
        method("nextSetBit", 1, |call| next(call, |bits| bits)),
        method("nextClearBit", 1, |call| next(call, |bits| !bits)),
        method("clone", 0, |call| {
            let (original, copy) = (call.this(), empty(call));
            update(call, copy, 0..word_count(original), |index, _| word(original, index));
            Ok(copy.value())
        }),
    ],
)
.shown_as(|this, _| {
    let positions = (0..word_count(this) * WIDTH).filter(|&bit| is_set(this, bit));
    Shown::Items("{", positions.map(Value::from).collect(), "}")
});
