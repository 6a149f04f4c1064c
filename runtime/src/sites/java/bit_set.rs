//! `BitSet`, as a growing array of small integers that hold 32 bits each.

use std::ops::Range;

use crate::{Call, Class, ErrorClass, Fault, Interrupt, Kind, Reply, Shown, Value, method, site};

const WORDS: usize = 1;
const WIDTH: usize = u32::BITS as usize;
/// As on the JVM, where a position is an `int`.
const MAX_BITS: usize = 1 << 31;

fn word_count(set: Value) -> usize {
    set.get(WORDS).fields().len()
}

fn word(set: Value, index: usize) -> u32 {
    set.get(WORDS).fields().get(index).map_or(0, |word| word.count() as u32)
}

fn words(call: &Call) -> impl DoubleEndedIterator<Item = u32> + ExactSizeIterator + use<> {
    let set = call.this;
    call.spend(word_count(set) / 4);
    (0..word_count(set)).map(move |index| word(set, index))
}

fn is_set(set: Value, bit: usize) -> bool {
    word(set, bit / WIDTH) >> (bit % WIDTH) & 1 == 1
}

/// Gives each word in `range` the value that `change` makes of its index and its bits.
fn update(call: &mut Call, range: Range<usize>, change: impl Fn(usize, u32) -> u32) -> Reply {
    let set = call.this;
    call.spend(range.len());
    for index in range.rev() {
        let bits = change(index, word(set, index));
        if bits != word(set, index) {
            if index >= word_count(set) {
                let larger = call.filled(Kind::Internal, (index + 1).next_power_of_two(), Value::small(0));
                (0..word_count(set))
                    .for_each(|kept| call.set(larger, kept, Value::small(word(set, kept).into())));
                call.put(WORDS, larger);
            }
            call.set(set.get(WORDS), index, Value::small(bits.into()));
        }
    }
    Ok(Value::SIGNAL)
}

fn position(call: &Call, index: usize) -> Result<usize, Interrupt> {
    let bit = call.int(index)?;
    usize::try_from(bit).ok().filter(|&bit| bit < MAX_BITS).ok_or_else(|| {
        Fault::new(ErrorClass::IndexOutOfBounds, format!("bit {bit} is not from 0 to {}", MAX_BITS - 1))
            .into()
    })
}

/// Changes the bits that the first `count` arguments name: all of them, one, or a half-open range.
fn change(call: &mut Call, count: usize, with_mask: fn(u32, u32) -> u32) -> Reply {
    let bits = match count {
        0 => 0..word_count(call.this) * WIDTH,
        1 => position(call, 0).map(|bit| bit..bit + 1)?,
        _ => call.range(0, MAX_BITS)?,
    };
    let below =
        |bit: usize, index: usize| ((1u64 << bit.saturating_sub(index * WIDTH).min(WIDTH)) - 1) as u32;
    update(call, bits.start / WIDTH..bits.end.div_ceil(WIDTH), |index, old| {
        with_mask(old, below(bits.end, index) & !below(bits.start, index))
    })
}

fn combine(call: &mut Call, operation: fn(u32, u32) -> u32) -> Reply {
    let other = call.instance_of(0, &BIT_SET)?;
    update(call, 0..word_count(call.this).max(word_count(other)), |index, own| {
        operation(own, word(other, index))
    })
}

/// The first position from the argument on whose bit is set, once each word has been through `view`.
fn next(call: &Call, view: fn(u32) -> u32) -> Result<Option<usize>, Interrupt> {
    let from = position(call, 0)?;
    Ok((from / WIDTH..=word_count(call.this).max(from / WIDTH)).find_map(|index| {
        call.spend(1);
        let bits = view(word(call.this, index)) & u32::MAX << from.saturating_sub(index * WIDTH);
        (bits != 0).then(|| index * WIDTH + bits.trailing_zeros() as usize)
    }))
}

fn empty(call: &mut Call) -> Value {
    let words = call.filled(Kind::Internal, 2, Value::small(0));
    call.instance(&BIT_SET, &[words])
}

site!(java_bit_set, 0..=1, |call| {
    call.optional(0).map(|_| call.natural(0)).transpose()?;
    Ok(empty(call))
});

static BIT_SET: Class = Class::new(
    "BitSet",
    &[
        method("get", 1, |call| Ok(is_set(call.this, position(call, 0)?).into())),
        method("set", 1, |call| {
            let last = call.args.len() - 1;
            let stated = if last == 2 {
                Some(call.boolean(last)?)
            } else {
                call.arg(last).as_bool().filter(|_| last > 0)
            };
            let with_mask =
                if stated == Some(false) { |old, mask: u32| old & !mask } else { |old, mask| old | mask };
            change(call, call.args.len() - usize::from(stated.is_some()), with_mask)
        })
        .up_to(3),
        method("clear", 0, |call| change(call, call.args.len(), |old, mask| old & !mask)).up_to(2),
        method("flip", 1, |call| change(call, call.args.len(), |old, mask| old ^ mask)).up_to(2),
        method("and", 1, |call| combine(call, |own, other| own & other)),
        method("or", 1, |call| combine(call, |own, other| own | other)),
        method("xor", 1, |call| combine(call, |own, other| own ^ other)),
        method("andNot", 1, |call| combine(call, |own, other| own & !other)),
        method("intersects", 1, |call| {
            let other = call.instance_of(0, &BIT_SET)?;
            Ok(words(call).enumerate().any(|(index, own)| own & word(other, index) != 0).into())
        }),
        method("equals", 1, |call| {
            let other = Some(call.arg(0)).filter(|other| other.is_instance(&BIT_SET));
            let agrees = |other| {
                (0..words(call).len().max(word_count(other)))
                    .all(|index| word(call.this, index) == word(other, index))
            };
            Ok(other.is_some_and(agrees).into())
        }),
        method("cardinality", 0, |call| {
            Ok(words(call).map(|bits| bits.count_ones() as usize).sum::<usize>().into())
        }),
        method("isEmpty", 0, |call| Ok(words(call).all(|bits| bits == 0).into())),
        method("length", 0, |call| {
            let top = words(call).enumerate().rfind(|(_, bits)| *bits != 0);
            Ok(top.map_or(0, |(index, bits)| (index + 1) * WIDTH - bits.leading_zeros() as usize).into())
        }),
        method("size", 0, |call| Ok((word_count(call.this) * WIDTH).into())),
        method("nextSetBit", 1, |call| Ok(next(call, |bits| bits)?.map_or(Value::small(-1), Value::from))),
        method("nextClearBit", 1, |call| Ok(next(call, |bits| !bits)?.map_or(Value::small(-1), Value::from))),
        method("clone", 0, |call| {
            let original = call.this;
            call.this = empty(call);
            update(call, 0..word_count(original), |index, _| word(original, index)).map(|_| call.this)
        }),
    ],
)
.shown_as(|this| {
    let positions = (0..word_count(this) * WIDTH).filter(|&bit| is_set(this, bit));
    Shown::Items("{", positions.map(Value::from).collect(), "}")
});
