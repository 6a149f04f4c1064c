//! What is left of a kill that takes more than one portion.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use orcc_heap::{Heap, Root, Word};

use crate::group::Group;
use crate::valve::Valve;

/// What a kill has still to do, in this order.
#[derive(Default)]
pub struct Remains {
    pub prunings: Vec<Root>,
    /// Calls whose grants go back, by their receipts, and instances whose watch has ended. Only once nothing
    /// more will die, so that nothing is given back to a call that dies in the same kill.
    pub released: BinaryHeap<Reverse<(Option<i64>, usize, Root)>>,
    /// The records of the clean-ups whose bodies have died.
    pub bodies: VecDeque<Root>,
    /// The number of the first thing outside that it may have told to end, if any clean-up could care.
    pub first_winding: Option<usize>,
}

/// A kill that did not fit in one portion.
pub struct Kill {
    pub pruning: Root,
    pub remains: Remains,
    /// Holds the threads that wait for it.
    pub valve: Root,
}

impl Remains {
    pub fn release(&mut self, heap: &mut Heap, receipt: Option<i64>, what: Word) {
        self.released.push(Reverse((receipt, self.released.len(), heap.root(what))));
    }

    pub fn is_empty(&self) -> bool {
        self.prunings.is_empty() && self.released.is_empty() && self.bodies.is_empty()
    }
}

impl Kill {
    pub fn pruning(&self, heap: &Heap) -> Group {
        Group(heap.rooted(&self.pruning))
    }

    pub fn valve(&self, heap: &Heap) -> Valve {
        Valve(heap.rooted(&self.valve))
    }
}
