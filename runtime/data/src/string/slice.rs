//! Long strings that share their text, so that `text + piece` and `text.substring(1)` need not copy it.
//!
//! A slice is a range of a *store*: a flat string, or a buffer with room at its ends. If a slice reaches
//! an end of the part that is in use, adding to it there only writes the new piece:
//!
//! ```text
//! buffer    [ a b c d e f . . . . ]
//! s         └───────┘                    "abcd"
//! s + "ef"  └───────────┘                in place; a second `s + …` finds the room taken, and copies
//! ```
//!
//! A store numbers its characters, and a slice knows the number of its first. A buffer's numbers go below
//! zero as it grows at the front. It has a *mark* for each block of bytes, the number of the first character that
//! starts there, so a position is found by a search however the text has been built.
//!
//! No byte that a slice covers ever changes. Slices are not lent to other cores, so they have one owner.

use std::cell::Cell;
use std::ops::Range;

use orcc_abi::text::advance;
use orcc_abi::{Kind, WORD, field, fields};
use orcc_heap::Word;

use super::size::MAX_TEXT_BYTES;
use crate::{Arena, Value};

/// Shorter text is copied sooner than it is shared.
pub(super) const MIN_SHARED_BYTES: usize = 256;
/// A text counts as growing if it is this many times as long as what is added.
const MIN_GROWTH_RATIO: usize = 4;
/// How many bytes of a buffer there are to a mark.
const BLOCK: usize = 64;
const MARKED_BLOCK: usize = BLOCK + size_of::<i32>();
/// What the largest object holds beside its marks.
const MAX_CAPACITY: usize = MAX_TEXT_BYTES / MARKED_BLOCK * BLOCK;

fields!(
    BYTES,
    CHARACTERS,
    STORE,
    START,
    /// The number of its first character in the store.
    FIRST,
    /// How many times it has been copied to be added to.
    COPIES
);
// A buffer. Its bytes are where a flat string's are.
fields!(LOW, HIGH; BUFFER_TEXT);
const _: () = assert!(BUFFER_TEXT == field::STRING_TEXT);

#[derive(Clone, Copy)]
pub(crate) struct Slice<'h>(Value<'h>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Front,
    Back,
}

fn bytes_of(store: Word) -> *mut u8 {
    store.address().wrapping_add(1 + BUFFER_TEXT).cast()
}

fn capacity(store: Word) -> usize {
    let bytes = (store.words().len() - BUFFER_TEXT) * WORD;
    if store.is(Kind::Buffer) { bytes / MARKED_BLOCK * BLOCK } else { bytes }
}

/// Those of the blocks that start within a range of a buffer's bytes.
fn marks<'h>(buffer: Word, bytes: &Range<usize>) -> &'h [Cell<i32>] {
    // SAFETY: the marks follow the bytes, one for each block, and nothing else refers to them.
    let all = unsafe {
        std::slice::from_raw_parts(bytes_of(buffer).add(capacity(buffer)).cast(), capacity(buffer) / BLOCK)
    };
    &all[bytes.start.div_ceil(BLOCK)..bytes.end.div_ceil(BLOCK)]
}

fn make(arena: &Arena, store: Word, range: Range<usize>, first: i64, characters: usize) -> Value<'_> {
    let fields = [
        range.len().into(),
        characters.into(),
        store,
        range.start.into(),
        Word::small(first),
        Word::small(0),
    ];
    arena.make(|heap| heap.object(Kind::Slice, &fields))
}

/// Writes `piece` at `start`, next to the part of a buffer that is in use, which then includes it.
/// `first` is the number of its first character.
fn fill(buffer: Word, start: usize, first: i64, piece: &str) {
    let (used, end) = (used_part(buffer), start + piece.len());
    assert!((start == used.end || end == used.start) && end <= capacity(buffer));
    // SAFETY: the bytes are within the buffer, and in no slice yet.
    unsafe {
        bytes_of(buffer).add(start).copy_from_nonoverlapping(piece.as_ptr(), piece.len());
        *buffer.address().add(1 + LOW) = used.start.min(start) as u64;
        *buffer.address().add(1 + HIGH) = used.end.max(end) as u64;
    }
    if start.next_multiple_of(BLOCK) >= end {
        return;
    }
    let (mut number, mut counted) = (first, 0);
    for (mark, offset) in
        marks(buffer, &(start..end)).iter().zip((start.next_multiple_of(BLOCK) - start..).step_by(BLOCK))
    {
        let passed = &piece.as_bytes()[counted..offset];
        let is_start = |byte: &&u8| **byte & 0xc0 != 0x80;
        number +=
            if passed.is_ascii() { passed.len() } else { passed.iter().filter(is_start).count() } as i64;
        mark.set(number as i32);
        counted = offset;
    }
}

/// How many of the marks are at most `number`. The search spreads out from `guess`, since bisecting them all would
/// miss the cache at every step.
fn marks_up_to(marks: &[Cell<i32>], number: i64, guess: usize) -> usize {
    let is_passed = |mark: &Cell<i32>| i64::from(mark.get()) <= number;
    let mut reach = 2;
    loop {
        let (low, high) = (guess.saturating_sub(reach), marks.len().min(guess + reach));
        if (low == 0 || is_passed(&marks[low])) && (high == marks.len() || !is_passed(&marks[high])) {
            return low + marks[low..high].partition_point(is_passed);
        }
        reach *= 4;
    }
}

fn used_part(buffer: Word) -> Range<usize> {
    buffer.slot(LOW).0 as usize..buffer.slot(HIGH).0 as usize
}

impl<'h> Slice<'h> {
    #[inline]
    pub fn of(value: Value<'h>) -> Option<Slice<'h>> {
        value.is(Kind::Slice).then_some(Slice(value))
    }

    fn count(self, field: usize) -> usize {
        self.0.0.slot(field).count() as usize
    }

    fn store(self) -> Word {
        self.0.0.slot(STORE)
    }

    fn first(self) -> i64 {
        self.0.0.slot(FIRST).count()
    }

    fn range(self) -> Range<usize> {
        self.count(START)..self.count(START) + self.count(BYTES)
    }

    pub fn characters(self) -> usize {
        self.count(CHARACTERS)
    }

    pub fn text(self) -> &'h str {
        // SAFETY: the range is whole characters of the store, which stays where it is during `'h`.
        unsafe {
            let start = bytes_of(self.store()).add(self.count(START));
            std::str::from_utf8_unchecked(std::slice::from_raw_parts(start, self.count(BYTES)))
        }
    }

    /// These bytes of a string, if they are enough of its store to be worth keeping it all alive for.
    pub fn within(
        arena: &'h Arena,
        string: Value,
        bytes: Range<usize>,
        characters: Range<usize>,
    ) -> Option<Value<'h>> {
        let (store, start, first) = Slice::of(string)
            .map_or((string.0, 0, 0), |slice| (slice.store(), slice.count(START), slice.first()));
        (bytes.len() >= MIN_SHARED_BYTES.max(capacity(store) / 2)).then(|| {
            make(
                arena,
                store,
                start + bytes.start..start + bytes.end,
                first + characters.start as i64,
                characters.len(),
            )
        })
    }

    /// `string` with `piece` at one end, if it looks like a text that is being built up.
    #[inline(always)]
    pub fn grown(arena: &'h Arena, string: Value, end: End, piece: (&str, usize)) -> Option<Value<'h>> {
        let length = string.as_str()?.len();
        let is_growing = length >= MIN_SHARED_BYTES.max(MIN_GROWTH_RATIO * piece.0.len());
        (is_growing && length + piece.0.len() <= MAX_CAPACITY).then(|| Slice::grow(arena, string, end, piece))
    }

    #[inline(never)]
    fn grow(arena: &'h Arena, string: Value, end: End, (piece, characters): (&str, usize)) -> Value<'h> {
        let in_buffer = Slice::of(string).filter(|slice| slice.store().is(Kind::Buffer));
        let [mut front, mut back] = in_buffer.map_or([0, 0], Slice::room);
        let room = if end == End::Front { &mut front } else { &mut back };
        let (buffer, range, first) = match in_buffer {
            _ if piece.is_empty() => return Value::of(string.0),
            Some(slice) if piece.len() <= *room => (slice.store(), slice.range(), slice.first()),
            _ => {
                // Neither a text that is added to once, nor a prefix of many, is worth room to spare.
                let is_first_copy =
                    |slice: Slice| arena.with_heap(|heap| heap.add_to_slot(slice.0.0, COPIES, 1)) == 1;
                *room = piece.len()
                    + if in_buffer.is_some_and(is_first_copy) { string.text().len() / 2 } else { 0 };
                let spare = MAX_CAPACITY - string.text().len();
                let limited = |room: usize, at: End| {
                    room.min(if at == end { piece.len() } else { 0 } + (spare - piece.len()) / 2)
                };
                let (buffer, range) =
                    buffer_of(arena, limited(front, End::Front), string.text(), limited(back, End::Back));
                (buffer, range, 0)
            }
        };
        let (start, number) = match end {
            End::Front => (range.start - piece.len(), first - characters as i64),
            End::Back => (range.end, first + string.character_count() as i64),
        };
        fill(buffer, start, number, piece);
        arena.spend_on_bytes(piece.len());
        make(
            arena,
            buffer,
            range.start.min(start)..range.end.max(start + piece.len()),
            first.min(number),
            string.character_count() + characters,
        )
    }

    /// How much could be added at the front and at the back of a slice of a buffer.
    fn room(self) -> [usize; 2] {
        let (range, used) = (self.range(), used_part(self.store()));
        let front = if range.start == used.start { used.start } else { 0 };
        [front, if range.end == used.end { capacity(self.store()) - used.end } else { 0 }]
    }

    /// Where the character at a position within it starts.
    pub fn offset_of(self, position: usize) -> usize {
        let (store, range, wanted) = (self.store(), self.range(), self.first() + position as i64);
        if store.is(Kind::String) {
            return Value::of(store).marked_offset(wanted as usize) - range.start;
        }
        let marks = marks(store, &range);
        let Some(block) =
            marks_up_to(marks, wanted, position * marks.len() / self.characters().max(1)).checked_sub(1)
        else {
            return advance(self.text(), 0, position);
        };
        let offset = range.start.next_multiple_of(BLOCK) + block * BLOCK - range.start;
        advance(self.text(), offset, (wanted - i64::from(marks[block].get())) as usize)
    }
}

/// A buffer that holds `text` with so much room on each side, and where in it the text is.
fn buffer_of(arena: &Arena, front: usize, text: &str, back: usize) -> (Word, Range<usize>) {
    let words = BUFFER_TEXT + ((front + text.len() + back).div_ceil(BLOCK) * MARKED_BLOCK).div_ceil(WORD);
    let buffer = arena
        .with_heap(|heap| heap.raw(Kind::Buffer, words, |words| words[..BUFFER_TEXT].fill(front as u64)));
    fill(buffer, front, 0, text);
    (buffer, front..front + text.len())
}
