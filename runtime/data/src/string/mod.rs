//! Strings: making them, reading them, and finding a character by its position.
//!
//! Most are *flat*, with their text inside them. A long one may be a [slice] of another object.

pub(crate) mod short;
pub(crate) mod size;
pub(crate) mod slice;

use std::cell::Cell;
use std::ops::Range;

use orcc_abi::text::{self, STRIDE};
use orcc_abi::{Kind, WORD, field, header, tag};
use orcc_heap::Word;

pub use self::size::check_text_size;
use self::slice::{MIN_SHARED_BYTES, Slice};
use crate::{Arena, Fault, Value};

impl<'h> Value<'h> {
    #[inline]
    pub fn is_string(self) -> bool {
        self.is(Kind::String) || self.is(Kind::Slice)
    }

    #[inline]
    pub fn as_str(self) -> Option<&'h str> {
        if !self.is(Kind::String) {
            return Slice::of(self).map(Slice::text);
        }
        // SAFETY: a flat string holds that many bytes of UTF-8, which never change.
        unsafe {
            let start = self.0.address().add(1 + field::STRING_TEXT).cast();
            let length = self.0.slot(field::STRING_BYTES).0 as usize;
            Some(std::str::from_utf8_unchecked(std::slice::from_raw_parts(start, length)))
        }
    }

    /// The length and the bytes of a string of one word. Its unused bytes are zero.
    #[inline(always)]
    pub(crate) fn short_text(self) -> Option<(u64, u64)> {
        let is_short = self.0.tag() == tag::OBJECT
            && self.0.header() == header::new(Kind::String, field::STRING_TEXT + 1);
        is_short.then(|| (self.0.slot(field::STRING_BYTES).0, self.0.slot(field::STRING_TEXT).0))
    }

    /// Of a flat string that is not empty. Any bytes after its end are zero.
    #[inline(always)]
    pub(crate) fn first_word_of_text(self) -> Option<u64> {
        (self.is(Kind::String) && self.0.slot(field::STRING_BYTES).0 > 0)
            .then(|| self.0.slot(field::STRING_TEXT).0)
    }

    /// The text in a field that holds nothing else.
    #[inline]
    pub fn text(self) -> &'h str {
        self.as_str().expect("a string")
    }

    /// A string's length in Unicode scalar values.
    #[inline]
    pub fn character_count(self) -> usize {
        if self.is(Kind::String) {
            return self.0.slot(field::STRING_CHARACTERS).0 as usize;
        }
        Slice::of(self).expect("a string").characters()
    }

    /// Where a character of a flat string starts, by its marks.
    pub(crate) fn marked_offset(self, position: usize) -> usize {
        assert!(self.is(Kind::String));
        let (text, count) = (self.text(), text::mark_count(self.text().len(), self.character_count()));
        // SAFETY: the marks follow the text, and nothing else refers to them. Those of a constant,
        // which other threads may read, are all there already.
        let marks: &[Cell<u32>] = unsafe {
            let start = self.0.address().add(1 + field::STRING_TEXT + text.len().div_ceil(WORD));
            std::slice::from_raw_parts(start.cast(), count)
        };
        let wanted = count.min(position / STRIDE);
        let known = marks[..wanted].iter().rposition(|mark| mark.get() != 0).map_or(0, |last| last + 1);
        let mut offset = marks[..known].last().map_or(0, |mark| mark.get() as usize);
        for mark in &marks[known..wanted] {
            offset = text::advance(text, offset, STRIDE);
            mark.set(offset as u32);
        }
        text::advance(text, offset, position - wanted * STRIDE)
    }
}

/// Most texts are too short to repay a call of `memcpy`.
///
/// # Safety
/// `to` must have room for the bytes, and be no part of them.
#[inline(always)]
unsafe fn copy(bytes: &[u8], to: *mut u8) {
    // SAFETY: the caller's promise. Each case writes the first and the last few bytes, which may overlap.
    unsafe {
        let end = to.add(bytes.len());
        match bytes.len() {
            0 => {}
            1..4 => [0, bytes.len() / 2, bytes.len() - 1].into_iter().for_each(|at| *to.add(at) = bytes[at]),
            4..8 if let (Some(first), Some(last)) = (bytes.first_chunk::<4>(), bytes.last_chunk::<4>()) => {
                (*to.cast(), *end.sub(4).cast()) = (*first, *last)
            }
            8..=16 if let (Some(first), Some(last)) = (bytes.first_chunk::<8>(), bytes.last_chunk::<8>()) => {
                (*to.cast(), *end.sub(8).cast()) = (*first, *last)
            }
            17..=32
                if let (Some(first), Some(last)) = (bytes.first_chunk::<16>(), bytes.last_chunk::<16>()) =>
            {
                (*to.cast(), *end.sub(16).cast()) = (*first, *last)
            }
            _ => to.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()),
        }
    }
}

#[inline(always)]
fn count_characters(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.chars().count() }
}

impl Arena {
    #[inline(never)]
    pub fn string(&self, text: &str) -> Value<'_> {
        self.joined(&[text], count_characters(text))
    }

    /// The concatenation of `parts`, unless that is too long.
    #[inline(never)]
    pub fn string_of(&self, parts: &[&str]) -> Result<Value<'_>, Fault> {
        let length = parts.iter().map(|part| part.len()).sum();
        check_text_size(length)?;
        self.spend_on_bytes(length);
        Ok(self.joined(parts, parts.iter().map(|part| count_characters(part)).sum()))
    }

    /// The concatenation of `parts`, which have `characters` characters in all.
    #[inline(always)]
    pub(crate) fn joined(&self, parts: &[&str], characters: usize) -> Value<'_> {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        self.make(
            #[inline(always)]
            |heap| {
                let marks = field::STRING_TEXT + length.div_ceil(WORD);
                let string = heap.raw(Kind::String, marks + text::mark_words(length, characters), |words| {
                    if marks < words.len() {
                        words[marks - 1..].fill(0);
                    }
                    (words[field::STRING_BYTES], words[field::STRING_CHARACTERS]) =
                        (length as u64, characters as u64);
                });
                let mut next = string.address().wrapping_add(1 + field::STRING_TEXT).cast::<u8>();
                for part in parts {
                    // SAFETY: the words after the two counts have room for all the parts.
                    unsafe {
                        copy(part.as_bytes(), next);
                        next = next.add(part.len());
                    }
                }
                string
            },
        )
    }

    /// The character at a position within a string. Generated code goes on from there by itself.
    pub fn character_at<'h>(&self, string: Value<'h>, position: usize) -> &'h str {
        let offset = self.offset_of(string, position);
        let rest = &string.text()[offset..];
        let character = &rest[..rest.chars().next().expect("the position is within the string").len_utf8()];
        let [start, next, end] =
            [rest.as_ptr(), character.as_bytes().as_ptr_range().end, rest.as_bytes().as_ptr_range().end]
                .map(|address| address as u64);
        let cursor = text::Cursor {
            text: string.0.0,
            position: Word::from(position).0,
            addresses: [start, next],
            end,
        };
        self.with_heap(|heap| heap.context.cursor = cursor);
        character
    }

    /// Where a string's character starts, in bytes; its length, for any position past the last.
    #[inline]
    pub fn offset_of(&self, string: Value, position: usize) -> usize {
        let (bytes, characters) = (string.text().len(), string.character_count());
        match Slice::of(string) {
            _ if position >= characters => bytes,
            _ if bytes == characters => position,
            Some(slice) => slice.offset_of(position),
            None => string.marked_offset(position),
        }
    }

    /// The characters in a range that lies within a string.
    pub fn substring<'h>(&'h self, string: Value<'h>, range: Range<usize>) -> Value<'h> {
        assert!(range.start <= range.end && range.end <= string.character_count());
        if range.len() < MIN_SHARED_BYTES && string.text().len() == string.character_count() {
            return self.joined(&[&string.text()[range.clone()]], range.len());
        }
        let (start, text) = (self.offset_of(string, range.start), string.text());
        let is_near = range.len() < STRIDE && text.len() > string.character_count();
        let end =
            if is_near { text::advance(text, start, range.len()) } else { self.offset_of(string, range.end) };
        Slice::within(self, string, start..end, range.clone())
            .unwrap_or_else(|| self.joined(&[&text[start..end]], range.len()))
    }
}
