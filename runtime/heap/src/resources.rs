//! Things in Rust's memory, or outside the process, that last as long as an object does.

use std::any::Any;
use std::rc::Rc;

use slab::Slab;

use crate::Word;

/// What a resource counts for when deciding to collect: enough that descriptors do not pile up.
const RESOURCE_BYTES: usize = 8 << 10;
/// Dropping one may take a system call, and so as long as looking at this many.
const DROPPING_EFFORT: usize = 32;

#[derive(Default)]
pub(crate) struct Resources {
    pub(crate) owned: Slab<(Word, Rc<dyn Any>)>,
    /// Those added since the last minor collection, so that it costs nothing for the rest.
    pub(crate) young: Vec<usize>,
    /// A cycle has still to look at the entries below this.
    unswept: usize,
}

impl Resources {
    pub fn is_empty(&self) -> bool {
        self.owned.is_empty()
    }

    pub fn capacity(&self) -> usize {
        self.owned.capacity()
    }

    /// Drops those whose young owners have died, and returns the weight of the others.
    pub fn sweep_young(&mut self, survivor: impl Fn(Word) -> Option<Word>) -> usize {
        let before = self.owned.len() - self.young.len();
        for index in self.young.drain(..) {
            match survivor(self.owned[index].0) {
                Some(moved) => self.owned[index].0 = moved,
                None => drop(self.owned.remove(index)),
            }
        }
        (self.owned.len() - before) * RESOURCE_BYTES
    }

    pub fn rewind(&mut self) {
        self.unswept = self.owned.capacity();
    }

    /// Looks at up to `count` more, and drops those of dead owners. At the end, returns the weight of all that are left.
    pub fn sweep_more(&mut self, mut count: usize, is_alive: impl Fn(Word) -> bool) -> Option<usize> {
        while count > 0 && self.unswept > 0 {
            (count, self.unswept) = (count - 1, self.unswept - 1);
            if self.owned.get(self.unswept).is_some_and(|&(owner, _)| !is_alive(owner)) {
                self.owned.remove(self.unswept);
                count = count.saturating_sub(DROPPING_EFFORT);
            }
        }
        (self.unswept == 0).then(|| self.owned.len() * RESOURCE_BYTES)
    }
}
