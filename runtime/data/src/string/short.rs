//! A text that is put together on the stack, while it is too short to be worth sharing.

use std::mem::MaybeUninit;

use super::copy;
use super::slice::MIN_SHARED_BYTES;
use crate::{Arena, Value};

pub(crate) struct ShortText {
    bytes: MaybeUninit<[u8; MIN_SHARED_BYTES]>,
    length: usize,
    characters: usize,
}

impl ShortText {
    #[inline(always)]
    pub fn new() -> ShortText {
        ShortText { bytes: MaybeUninit::uninit(), length: 0, characters: 0 }
    }

    /// Adds a string or a small integer, if there is room.
    #[inline(always)]
    pub fn add(&mut self, value: Value) -> Option<()> {
        let mut digits = itoa::Buffer::new();
        let (text, characters) = match value.as_small() {
            Some(small) => Some(digits.format(small)).map(|text| (text, text.len()))?,
            None => (value.as_str()?, value.character_count()),
        };
        (text.len() <= MIN_SHARED_BYTES - self.length).then(|| {
            // SAFETY: there is room.
            unsafe { copy(text.as_bytes(), self.bytes.as_mut_ptr().cast::<u8>().add(self.length)) };
            self.length += text.len();
            self.characters += characters;
        })
    }

    #[inline(always)]
    pub fn store<'h>(&self, arena: &'h Arena) -> Value<'h> {
        // SAFETY: so many bytes have been written, and they are whole texts.
        let text = unsafe {
            str::from_utf8_unchecked(std::slice::from_raw_parts(self.bytes.as_ptr().cast(), self.length))
        };
        arena.joined(&[text], self.characters)
    }
}
