//! Circular doubly linked lists threaded through heap objects, with removal in constant time.

use crate::heap::Heap;
use crate::value::Value;

/// A list whose first node is in field `head` of `owner` (`ABSENT` if there is none), and whose
/// nodes keep their neighbours in fields `links` and `links + 1`.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub owner: Value,
    pub head: usize,
    pub links: usize,
}

impl Ring {
    #[inline]
    pub fn first(self) -> Option<Value> {
        self.owner.get(self.head).present()
    }

    #[inline]
    pub fn last(self) -> Option<Value> {
        self.first().map(|first| first.get(self.links))
    }

    #[inline]
    pub fn push(self, heap: &mut Heap, node: Value) {
        let Some(first) = self.first() else {
            heap.set(node, self.links, node);
            heap.set(node, self.links + 1, node);
            return heap.set(self.owner, self.head, node);
        };
        let last = first.get(self.links);
        heap.set(node, self.links, last);
        heap.set(node, self.links + 1, first);
        heap.set(last, self.links + 1, node);
        heap.set(first, self.links, node);
    }

    #[inline]
    pub fn remove(self, heap: &mut Heap, node: Value) {
        let (previous, next) = (node.get(self.links), node.get(self.links + 1));
        if next == node {
            heap.set(self.owner, self.head, Value::ABSENT);
        } else {
            heap.set(previous, self.links + 1, next);
            heap.set(next, self.links, previous);
            if self.owner.get(self.head) == node {
                heap.set(self.owner, self.head, next);
            }
        }
        // A dead node in the old generation must not keep its young neighbours alive.
        heap.set(node, self.links, Value::ABSENT);
        heap.set(node, self.links + 1, Value::ABSENT);
    }
}
