//! Goes through all that is reachable, at once and without the collector's marks: to list objects, and to check the collector.

use orcc_abi::{Kind, WORD, header, tag};
use rustc_hash::FxHashSet;

use crate::region::POISON;
use crate::roots::Holder;
use crate::{Heap, Word};

impl Heap {
    /// Just after a collection. `meet` is given each object before its fields are read.
    fn walk(&mut self, holder: &mut (impl Holder + ?Sized), mut meet: impl FnMut(&Heap, Word)) {
        let (mut pending, mut holders) = (Vec::new(), (holder, &mut self.roots));
        holders.rewind();
        holders.visit_new(&mut |root| pending.push(*root));
        holders.visit_more(usize::MAX, &mut |root| pending.push(*root));
        let (mut seen, mut seen_large) = (self.old.new_marks(), FxHashSet::default());
        while let Some(word) = pending.pop() {
            assert!(word.0 != POISON, "a live object has been freed");
            if !self.owns(word) {
                continue;
            }
            assert!(!self.is_young(word), "the write barrier has missed a young value");
            let address = word.address() as u64;
            if if seen.covers(address) { seen.insert(address) } else { seen_large.insert(address) } {
                meet(self, word);
                match word.as_cons() {
                    Some((head, tail)) => pending.extend([tail, head]),
                    None if word.header() & 0xff == header::RAW => {}
                    None => pending.extend(word.fields().iter().filter(|field| field.is_pointer())),
                }
            }
        }
    }

    /// The objects of these kinds, just after a collection of everything.
    pub fn reachable(&mut self, kinds: &[Kind], holder: &mut (impl Holder + ?Sized)) -> Vec<Word> {
        let mut found = Vec::new();
        self.walk(holder, |_, word| found.extend(kinds.iter().any(|&kind| word.is(kind)).then_some(word)));
        found
    }

    /// At the end of marking: every word of every reachable object must be marked.
    pub(crate) fn verify(&mut self, holder: &mut (impl Holder + ?Sized)) {
        self.walk(holder, |heap, word| {
            let start = word.address() as u64;
            assert!(heap.old.is_marked(start), "marking has missed a live object");
            assert!(
                word.tag() == tag::CONS || word.header() & 3 != tag::OBJECT,
                "a live object has been freed"
            );
            let mut words = (start..).step_by(WORD).take(word.size());
            assert!(
                !heap.old.marks.covers(start) || words.all(|at| heap.old.marks.has(at)),
                "an object is partly marked"
            );
        });
    }
}
