//! Makes objects, frames and list cells.

use orcc_abi::{Descriptor, Kind, WORD, header, tag};
use orcc_io::process;

use crate::Heap;
use crate::Word;

/// Objects of this many words cost more to copy than to map.
pub(crate) const LARGE_OBJECT: usize = (128 << 10) / WORD;

impl Heap {
    /// Room for `words` words, all of which the caller fills before the next safe point.
    #[inline]
    pub(crate) fn reserve(&mut self, words: usize) -> *mut u64 {
        let start = self.top;
        let end = start + (words * WORD) as u64;
        if end > self.top_limit {
            return self.reserve_past_limit(words);
        }
        self.top = end;
        start as *mut u64
    }

    #[cold]
    fn reserve_past_limit(&mut self, words: usize) -> *mut u64 {
        if self.top_limit < self.top_end() {
            self.top_limit = self.top_end();
            self.interrupt();
            return self.reserve(words);
        }
        self.overflow();
        self.old.allocate(words)
    }

    /// Like `reserve`, for an object that is given no pointer without the write barrier.
    #[inline]
    fn reserve_unscanned(&mut self, words: usize) -> *mut u64 {
        if words < LARGE_OBJECT { self.reserve(words) } else { self.reserve_large(words) }
    }

    #[cold]
    fn reserve_large(&mut self, words: usize) -> *mut u64 {
        if words > header::MAX_LENGTH {
            process::fail("a single value is larger than the limit of 2 GB");
        }
        let bytes = words * WORD;
        self.pace.check_within_maximum(bytes);
        // A program's first large object is rarely garbage.
        if self.old.large.is_empty() {
            self.pace.excuse(bytes);
        }
        self.pace.note_growth(bytes);
        self.overflow();
        self.spend_on_bytes(bytes);
        self.old.large.allocate(bytes, self.old.paging.preference()) as *mut u64
    }

    /// An object whose fields are `first` followed by `rest`.
    #[inline]
    pub fn assemble(&mut self, header: u64, first: &[Word], rest: &[Word]) -> Word {
        let start = self.reserve(1 + first.len() + rest.len());
        // SAFETY: exactly the reserved words are written, and they overlap no existing object.
        unsafe {
            *start = header;
            let fields = start.add(1).cast::<Word>();
            fields.copy_from_nonoverlapping(first.as_ptr(), first.len());
            // `first` mostly has a known length. For `rest`, a loop beats a call to memcpy.
            for (index, value) in rest.iter().enumerate() {
                fields.add(first.len() + index).write_volatile(*value);
            }
        }
        Word(start as u64 | tag::OBJECT)
    }

    #[inline]
    pub fn object(&mut self, kind: Kind, fields: &[Word]) -> Word {
        self.prefixed(kind, fields, &[])
    }

    #[inline]
    pub fn prefixed(&mut self, kind: Kind, first: &[Word], rest: &[Word]) -> Word {
        assert!(!kind.is_raw() && first.len() + rest.len() <= header::MAX_LENGTH);
        self.assemble(header::new(kind, first.len() + rest.len()), first, rest)
    }

    #[inline]
    pub fn frame(&mut self, descriptor: &'static Descriptor, fields: &[Word]) -> Word {
        assert_eq!(fields.len(), descriptor.length as usize);
        self.assemble(descriptor as *const _ as u64, &[], fields)
    }

    /// An object of `length` fields that all hold `filler`, which must not be a pointer. If that is 0, even the
    /// longest is made at once, and takes memory only as it is written.
    pub fn filled(&mut self, kind: Kind, length: usize, filler: Word) -> Word {
        assert!(!kind.is_raw() && !filler.is_pointer());
        let start = self.reserve_unscanned(length.saturating_add(1));
        // SAFETY: exactly the reserved words are written.
        unsafe {
            *start = header::new(kind, length);
            if filler.0 != 0 || length < LARGE_OBJECT {
                std::slice::from_raw_parts_mut(start.add(1), length).fill(filler.0);
            }
        }
        Word(start as u64 | tag::OBJECT)
    }

    /// A raw object of `length` words, which `fill` sets. The last word starts as zero.
    #[inline(always)]
    pub fn raw(&mut self, kind: Kind, length: usize, fill: impl FnOnce(&mut [u64])) -> Word {
        assert!(kind.is_raw() && length > 0);
        let start = self.reserve_unscanned(1 + length);
        // SAFETY: the words are reserved, and mapped memory is always initialised.
        let words = unsafe { std::slice::from_raw_parts_mut(start, 1 + length) };
        words[0] = header::new(kind, length);
        words[length] = 0;
        fill(&mut words[1..]);
        Word(start as u64 | tag::OBJECT)
    }

    #[inline]
    pub fn cons(&mut self, head: Word, tail: Word) -> Word {
        let start = self.reserve(2);
        // SAFETY: exactly the reserved words are written.
        unsafe { start.cast::<[Word; 2]>().write([head, tail]) };
        Word(start as u64 | tag::CONS)
    }
}
