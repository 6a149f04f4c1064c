//! Circular doubly linked lists threaded through heap objects, with removal in constant time.

use orcc_heap::{Heap, Word};

/// A list whose first node is in field `head` of `owner` (`ABSENT` if there is none), and whose
/// nodes keep their neighbours in fields `links` and `links + 1`.
#[derive(Clone, Copy)]
pub struct Ring {
    pub owner: Word,
    pub head: usize,
    pub links: usize,
}

impl Ring {
    #[inline(always)]
    pub fn first(self) -> Option<Word> {
        self.owner.slot(self.head).present()
    }

    #[inline(always)]
    pub fn last(self) -> Option<Word> {
        self.first().map(|first| first.slot(self.links))
    }

    /// `node` must be new.
    #[inline(always)]
    pub fn push(self, heap: &mut Heap, node: Word) {
        let Some(first) = self.first() else {
            heap.init_slot(node, self.links, node);
            heap.init_slot(node, self.links + 1, node);
            return heap.set_slot(self.owner, self.head, node);
        };
        let last = first.slot(self.links);
        heap.init_slot(node, self.links, last);
        heap.init_slot(node, self.links + 1, first);
        heap.set_slot(last, self.links + 1, node);
        heap.set_slot(first, self.links, node);
    }

    #[inline(always)]
    pub fn remove(self, heap: &mut Heap, node: Word) {
        let (previous, next) = (node.slot(self.links), node.slot(self.links + 1));
        if next == node {
            heap.init_slot(self.owner, self.head, Word::ABSENT);
        } else {
            heap.set_slot(previous, self.links + 1, next);
            heap.set_slot(next, self.links, previous);
            if self.owner.slot(self.head) == node {
                heap.set_slot(self.owner, self.head, next);
            }
        }
        // A dead node in the old generation must not keep its young neighbours alive.
        heap.init_slot(node, self.links, Word::ABSENT);
        heap.init_slot(node, self.links + 1, Word::ABSENT);
    }
}
