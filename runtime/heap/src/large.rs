//! Objects that have a mapping each.

use std::collections::BTreeMap;

use orcc_io::process;

use crate::region::{PAGE, Pages, Region};

/// Unmapping takes time for each page, so a dead object goes in pieces of this size.
const PIECE: usize = 2 << 20;

struct Object {
    region: Region,
    /// The last cycle that found it alive, or in which it was made.
    marked_in: u64,
}

#[derive(Default)]
pub struct Large {
    objects: BTreeMap<u64, Object>,
    cycle: u64,
    /// The objects from this address up have been swept.
    swept_from: u64,
    dying: Option<Region>,
}

impl Large {
    pub fn is_empty(&self) -> bool {
        self.objects.is_empty()
    }

    /// Its words are all 0.
    pub fn allocate(&mut self, bytes: usize, pages: Pages) -> u64 {
        let region = Region::reserve(bytes).unwrap_or_else(|| process::out_of_memory());
        region.prefer(pages, region.start..region.end());
        let start = region.start;
        self.objects.insert(start, Object { region, marked_in: self.cycle });
        start
    }

    /// Whether there is one at this address, and if so whether it is marked.
    pub fn mark_of(&self, address: u64) -> Option<bool> {
        Some(self.objects.get(&address)?.marked_in == self.cycle)
    }

    pub fn clear_marks(&mut self) {
        (self.cycle, self.swept_from) = (self.cycle + 1, u64::MAX);
    }

    /// Returns whether there is one at this address that was not marked.
    #[inline]
    pub fn mark(&mut self, address: u64) -> bool {
        // Most other addresses are those of the program's constants.
        address.is_multiple_of(PAGE as u64)
            && (self.objects.get_mut(&address))
                .is_some_and(|object| std::mem::replace(&mut object.marked_in, self.cycle) != self.cycle)
    }

    /// Passes one live object or unmaps a piece of a dead one. Returns the bytes unmapped, or `None` at the end.
    pub fn sweep(&mut self) -> Option<usize> {
        if let Some(mut region) = self.dying.take() {
            let piece = region.size.min(PIECE);
            if piece < region.size {
                region.shrink(piece);
                self.dying = Some(region);
            }
            return Some(piece);
        }
        let (&address, object) = self.objects.range(..self.swept_from).next_back()?;
        self.swept_from = address;
        if object.marked_in != self.cycle {
            self.dying = self.objects.remove(&address).map(|object| object.region);
        }
        Some(0)
    }
}
