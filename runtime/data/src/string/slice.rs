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
//! No byte that a slice covers ever changes. Slices are not lent to other cores, so they have one owner.

use std::ops::Range;

use orcc_abi::text::advance;
use orcc_abi::{Kind, WORD, field, fields};
use orcc_heap::Word;

use super::MAX_TEXT_BYTES;
use crate::{Arena, Value};

/// Shorter text is copied sooner than it is shared.
const MIN_SHARED_BYTES: usize = 256;
/// A text counts as growing if it is this many times as long as what is added.
const MIN_GROWTH_RATIO: usize = 4;

fields!(
    BYTES,
    CHARACTERS,
    STORE,
    START,
    /// How many bytes have been passed over to find characters.
    WALKED,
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
    (store.words().len() - BUFFER_TEXT) * WORD
}

fn make(arena: &Arena, store: Word, range: Range<usize>, characters: usize) -> Value<'_> {
    let fields =
        [range.len().into(), characters.into(), store, range.start.into(), Word::small(0), Word::small(0)];
    arena.make(|heap| heap.object(Kind::Slice, &fields))
}

/// Writes `piece` at `start`, next to the part of a buffer that is in use, which then includes it.
fn fill(buffer: Word, start: usize, piece: &str) {
    let (used, end) = (used_part(buffer), start + piece.len());
    assert!((start == used.end || end == used.start) && end <= capacity(buffer));
    // SAFETY: the bytes are within the buffer, and in no slice yet.
    unsafe {
        bytes_of(buffer).add(start).copy_from_nonoverlapping(piece.as_ptr(), piece.len());
        *buffer.address().add(1 + LOW) = used.start.min(start) as u64;
        *buffer.address().add(1 + HIGH) = used.end.max(end) as u64;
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
        characters: usize,
    ) -> Option<Value<'h>> {
        let (store, start) =
            Slice::of(string).map_or((string.0, 0), |slice| (slice.store(), slice.count(START)));
        (bytes.len() >= MIN_SHARED_BYTES.max(capacity(store) / 2))
            .then(|| make(arena, store, start + bytes.start..start + bytes.end, characters))
    }

    /// `string` with `piece` at one end, if it looks like a text that is being built up.
    #[inline(always)]
    pub fn grown(arena: &'h Arena, string: Value, end: End, piece: (&str, usize)) -> Option<Value<'h>> {
        let is_growing = string.as_str()?.len() >= MIN_SHARED_BYTES.max(MIN_GROWTH_RATIO * piece.0.len());
        is_growing.then(|| Slice::grow(arena, string, end, piece))
    }

    #[inline(never)]
    fn grow(arena: &'h Arena, string: Value, end: End, (piece, characters): (&str, usize)) -> Value<'h> {
        let in_buffer = Slice::of(string).filter(|slice| slice.store().is(Kind::Buffer));
        let [mut front, mut back] = in_buffer.map_or([0, 0], Slice::room);
        let room = if end == End::Front { &mut front } else { &mut back };
        let (buffer, range) = match in_buffer {
            _ if piece.is_empty() => return Value::of(string.0),
            Some(slice) if piece.len() <= *room => (slice.store(), slice.range()),
            _ => {
                // Neither a text that is added to once, nor a prefix of many, is worth room to spare.
                let is_first_copy =
                    |slice: Slice| arena.with_heap(|heap| heap.add_to_slot(slice.0.0, COPIES, 1)) == 1;
                *room = piece.len()
                    + if in_buffer.is_some_and(is_first_copy) { string.text().len() / 2 } else { 0 };
                let spare = MAX_TEXT_BYTES - string.text().len();
                let limited = |room: usize, at: End| {
                    room.min(if at == end { piece.len() } else { 0 } + (spare - piece.len()) / 2)
                };
                buffer_of(arena, limited(front, End::Front), string.text(), limited(back, End::Back))
            }
        };
        let start = if end == End::Front { range.start - piece.len() } else { range.end };
        fill(buffer, start, piece);
        arena.spend_on_bytes(piece.len());
        make(
            arena,
            buffer,
            range.start.min(start)..range.end.max(start + piece.len()),
            string.character_count() + characters,
        )
    }

    /// How much could be added at the front and at the back of a slice of a buffer.
    fn room(self) -> [usize; 2] {
        let (range, used) = (self.range(), used_part(self.store()));
        let front = if range.start == used.start { used.start } else { 0 };
        [front, if range.end == used.end { capacity(self.store()) - used.end } else { 0 }]
    }

    /// Walks from the nearer end, until that has cost as much as a flat copy with marks, and then makes one.
    pub fn offset_of(self, arena: &Arena, position: usize) -> usize {
        let (text, store, after) = (self.text(), Value::of(self.store()), self.characters() - position);
        if store.is(Kind::String) && store.text().len() == text.len() {
            return store.marked_offset(position);
        }
        // Going backwards takes a step for each character, and going forwards one for each word.
        let (offset, walked) = if WORD * after < position {
            (
                text.char_indices().nth_back(after - 1).expect("the position is within the text").0,
                WORD * after,
            )
        } else {
            let offset = advance(text, 0, position);
            (offset, offset)
        };
        arena.spend_on_bytes(walked);
        if arena.with_heap(|heap| heap.add_to_slot(self.0.0, WALKED, walked as i64)) as usize > text.len() {
            let flat = arena.joined(&[text], self.characters());
            arena.with_heap(|heap| {
                heap.set_slot(self.0.0, STORE, flat.0);
                heap.init_slot(self.0.0, START, Word::small(0));
            });
        }
        offset
    }
}

/// A buffer that holds `text` with so much room on each side, and where in it the text is.
fn buffer_of(arena: &Arena, front: usize, text: &str, back: usize) -> (Word, Range<usize>) {
    let words = BUFFER_TEXT + (front + text.len() + back).div_ceil(WORD);
    let buffer = arena
        .with_heap(|heap| heap.raw(Kind::Buffer, words, |words| words[..BUFFER_TEXT].fill(front as u64)));
    fill(buffer, front, text);
    (buffer, front..front + text.len())
}
