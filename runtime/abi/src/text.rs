//! Finding a character of a string by its position, in constant time.
//!
//! In ASCII, positions are offsets. Any other string has *marks* after its text: the offset of every
//! 32nd character, which is an eighth of a byte for each. A string that is made at run time gets
//! its marks when they are first wanted, so one that is never indexed pays only for their room.

use crate::WORD;

/// How many characters there are from one mark to the next.
pub const STRIDE: usize = 32;
/// A longer text might leave no room for marks in the largest object.
const MAX_MARKED_BYTES: usize = 3 << 29;

/// Where the last character that was asked for is, so that generated code can find it or the next.
/// The collector resets it to an empty text.
#[repr(C)]
#[derive(Default)]
pub struct Cursor {
    pub text: u64,
    /// A small integer.
    pub position: u64,
    /// Of that character and of the next.
    pub addresses: [u64; 2],
    /// The address after the text.
    pub end: u64,
}

/// The first mark is for the character at [`STRIDE`], and the last is before the end.
#[inline]
pub const fn mark_count(bytes: usize, characters: usize) -> usize {
    if bytes == characters || bytes > MAX_MARKED_BYTES { 0 } else { (characters - 1) / STRIDE }
}

#[inline]
pub const fn mark_words(bytes: usize, characters: usize) -> usize {
    (mark_count(bytes, characters) * size_of::<u32>()).div_ceil(WORD)
}

/// The offset of the character that is `count` after the one at `offset`, or else the length.
#[inline]
pub fn advance(text: &str, mut offset: usize, mut count: usize) -> usize {
    const HIGH_BITS: u64 = u64::from_ne_bytes([0x80; WORD]);
    while let Some(chunk) = text.as_bytes()[offset..].first_chunk().copied().map(u64::from_le_bytes) {
        // A character starts at each byte that is not 10xxxxxx.
        let mut starts = (!chunk | chunk << 1) & HIGH_BITS;
        let found = ((starts >> 7).wrapping_mul(HIGH_BITS >> 7) >> 56) as usize;
        if count < found {
            (0..count).for_each(|_| starts &= starts - 1);
            return offset + starts.trailing_zeros() as usize / 8;
        }
        (offset, count) = (offset + WORD, count - found);
    }
    (offset..text.len()).filter(|&at| text.is_char_boundary(at)).nth(count).unwrap_or(text.len())
}

/// All the marks of a text.
pub fn marks(text: &str) -> impl Iterator<Item = u32> {
    let offsets = text.char_indices().step_by(STRIDE).skip(1).map(|(offset, _)| offset as u32);
    offsets.take(mark_count(text.len(), text.chars().count()))
}

/// Bytes as words, the last of them filled up with zeros.
pub fn packed(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.chunks(WORD).map(|chunk| u64::from_ne_bytes(std::array::from_fn(|at| *chunk.get(at).unwrap_or(&0))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn advancing_agrees_with_decoding_from_every_character_by_every_count() {
        let text = "aé€😀bcdefghijk€€€€😀😀😀ééééz";
        let offsets: Vec<_> = text.char_indices().map(|(offset, _)| offset).chain([text.len()]).collect();
        for (from, &offset) in offsets.iter().enumerate() {
            for count in 0..offsets.len() + 2 {
                assert_eq!(advance(text, offset, count), *offsets.get(from + count).unwrap_or(&text.len()));
            }
        }
    }
}
