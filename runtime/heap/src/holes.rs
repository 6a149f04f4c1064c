//! The free ranges between old objects, listed by size. Each holds the next one's address and its own end.

use std::ops::Range;

use orcc_abi::WORD;

use crate::word::prefetch;

/// Smaller sizes, in words, have a list each. Above this there are eight lists for each doubling.
const EXACT: u64 = 32;
const LISTS: usize = u128::BITS as usize;

pub struct Holes {
    first: [u64; LISTS],
    /// A bit for each list that is not empty.
    stocked: u128,
}

/// The list for holes of this size. Those in any later list are larger.
#[inline]
fn list_for(bytes: u64) -> usize {
    match bytes / WORD as u64 {
        words @ ..EXACT => words as usize,
        words => {
            let (doublings, eighths) = (words.ilog2() - EXACT.ilog2(), words >> (words.ilog2() - 3) & 7);
            (LISTS - 1).min((EXACT + 8 * u64::from(doublings) + eighths) as usize)
        }
    }
}

impl Holes {
    pub const NONE: Holes = Holes { first: [0; LISTS], stocked: 0 };

    /// The range must be free memory. A single word is lost until a neighbour dies.
    #[inline]
    pub fn insert(&mut self, hole: Range<u64>) {
        if hole.end - hole.start > WORD as u64 {
            let list = list_for(hole.end - hole.start);
            // SAFETY: the hole has two words, and nothing else uses them.
            unsafe { (hole.start as *mut [u64; 2]).write([self.first[list], hole.end]) };
            self.first[list] = hole.start;
            self.stocked |= 1 << list;
        }
    }

    /// About the smallest that has room. Filling those first leaves whole chunks free to be given back.
    #[inline]
    pub fn take(&mut self, bytes: u64) -> Option<Range<u64>> {
        let mut candidates = self.stocked & u128::MAX << list_for(bytes);
        while candidates != 0 {
            let list = candidates.trailing_zeros() as usize;
            let start = self.first[list];
            // SAFETY: `insert` wrote these, and the hole has not been used since.
            let [next, end] = unsafe { *(start as *const [u64; 2]) };
            if end - start >= bytes {
                self.first[list] = next;
                self.stocked &= !(u128::from(next == 0) << list);
                prefetch(next);
                return Some(start..end);
            }
            candidates &= candidates - 1;
        }
        None
    }
}
