//! Calls that go on one at a time, in the order of their ranks, each once all that the one before set off has
//! come to rest. That is how stored results are given back in the order that they first came in.

use std::collections::BTreeMap;

/// A program that never comes to rest holds a turn up for this many time slices, and then for one.
const PATIENCE: u32 = 200;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place(i64, u64);

#[derive(Default)]
pub struct Turns {
    /// The number of each one's wait.
    waiting: BTreeMap<Place, usize>,
    issued: u64,
    /// How many have ended with a turn waiting since the program was last at rest.
    slices: u32,
}

impl Turns {
    pub fn insert(&mut self, rank: i64, wait: usize) -> Place {
        self.issued += 1;
        self.waiting.insert(Place(rank, self.issued), wait);
        Place(rank, self.issued)
    }

    pub fn remove(&mut self, place: Place) {
        self.waiting.remove(&place);
    }

    #[inline]
    pub fn next_at_rest(&mut self) -> Option<usize> {
        self.slices = 0;
        self.waiting.pop_first().map(|(_, wait)| wait)
    }

    pub fn next_after_slice(&mut self) -> Option<usize> {
        let first = self.waiting.first_entry()?;
        self.slices = self.slices.saturating_add(1);
        (self.slices > PATIENCE).then(|| first.remove())
    }
}
