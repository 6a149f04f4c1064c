//! One bit for each word of a region. Every word of a live object is marked, so the runs of clear
//! bits are the free space, and sweeping never has to read an object.

use std::ops::Range;

use orcc_abi::WORD;

use crate::region::Region;

const BITS: u64 = u64::BITS as u64;

pub struct Marks {
    bits: Region,
    covered: u64,
    size: u64,
}

impl Marks {
    pub fn covering(region: &Region) -> Option<Marks> {
        let bits = Region::reserve(region.size / BITS as usize)?;
        Some(Marks { bits, covered: region.start, size: region.size as u64 })
    }

    #[inline(always)]
    pub fn covers(&self, address: u64) -> bool {
        address.wrapping_sub(self.covered) < self.size
    }

    /// The word of bits for an address that is covered, and its position there.
    #[inline(always)]
    fn place(&self, address: u64) -> (*mut u64, u64) {
        let index = (address - self.covered) / WORD as u64;
        ((self.bits.start as *mut u64).wrapping_add((index / BITS) as usize), index % BITS)
    }

    #[inline]
    pub fn has(&self, address: u64) -> bool {
        let (word, position) = self.place(address);
        // SAFETY: every address that is covered has a bit.
        self.covers(address) && unsafe { *word } >> position & 1 == 1
    }

    /// Marks a word that is covered, and returns whether it was clear.
    #[inline(always)]
    pub fn insert(&mut self, address: u64) -> bool {
        let (word, position) = self.place(address);
        // SAFETY: every address that is covered has a bit.
        unsafe {
            let was_clear = *word >> position & 1 == 0;
            if was_clear {
                *word |= 1 << position;
            }
            was_clear
        }
    }

    /// Marks at least one word, all of them covered.
    #[inline(always)]
    pub fn fill(&mut self, range: Range<u64>) {
        let ((mut word, first), (last_word, last)) = (self.place(range.start), self.place(range.end - 1));
        let mut bits = u64::MAX << first;
        // SAFETY: the words lie between those of two addresses that are covered.
        unsafe {
            while word < last_word {
                *word |= bits;
                (word, bits) = (word.add(1), u64::MAX);
            }
            *word |= bits & u64::MAX >> (BITS - 1 - last);
        }
    }

    /// Gives each unmarked run within `range` to `found`, and clears the marks. The range is of whole words of bits.
    pub fn drain(&mut self, range: Range<u64>, mut found: impl FnMut(Range<u64>)) {
        assert!(self.covers(range.start) && self.covers(range.end - 1));
        let stride = BITS * WORD as u64;
        let (mut start, mut bit_before) = (range.start, 1);
        for address in range.clone().step_by(stride as usize) {
            // SAFETY: the address is covered.
            let word = unsafe { &mut *self.place(address).0 };
            let mut edges = *word ^ (*word << 1 | bit_before);
            while edges != 0 {
                let position = u64::from(edges.trailing_zeros());
                match address + position * WORD as u64 {
                    edge if *word >> position & 1 == 0 => start = edge,
                    edge => found(start..edge),
                }
                edges &= edges - 1;
            }
            bit_before = *word >> (BITS - 1);
            // A page of bits that was never written takes no memory.
            if *word != 0 {
                *word = 0;
            }
        }
        if bit_before == 0 {
            found(start..range.end);
        }
    }

    /// Gives back the memory of the bits for `range`, which are clear.
    pub fn release(&self, range: Range<u64>) {
        self.bits.release(self.place(range.start).0 as u64..self.place(range.end).0 as u64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draining_gives_the_gaps_between_what_was_marked_and_clears_it() {
        let region = Region::reserve(4096).unwrap();
        let mut marks = Marks::covering(&region).unwrap();
        let at = |word: u64| region.start + word * WORD as u64;
        let mut gaps_between = |marked: &[[u64; 2]]| {
            let mut gaps = Vec::new();
            marked.iter().for_each(|&[start, end]| marks.fill(at(start)..at(end)));
            marks.drain(at(0)..at(512), |gap| {
                gaps.push([gap.start, gap.end].map(|it| (it - at(0)) / WORD as u64))
            });
            gaps
        };
        assert_eq!(gaps_between(&[[0, 2], [63, 64], [65, 256], [500, 512]]), [[2, 63], [64, 65], [256, 500]]);
        assert_eq!(gaps_between(&[[64, 128]]), [[0, 64], [128, 512]]);
        assert_eq!(gaps_between(&[]), [[0, 512]]);
    }
}
