//! The record of one `finally`, `using` or promoted `withLock`, which says when its clean-up may start.
//!
//! It counts what is unfinished: the body, and each clean-up that began within the body. So in
//! `finally(lambda() = finally(work, inner), outer)` a kill ends both bodies at once, `inner` starts, and
//! only its end brings the count of `outer` to zero.

use std::ops::Range;

use orcc_abi::{Kind, fields};
use orcc_heap::{Heap, Root, Word};

use crate::group::Group;
use crate::ring::Ring;

fields!(
    LINKS,
    NEXT_RECORD,
    /// `ABSENT` for a lock, which the scheduler releases by itself.
    FUNCTION,
    /// What was acquired, or the lock's ticket; `ABSENT` until there is one.
    RESOURCE,
    /// That of the body.
    GROUP,
    OUTER,
    UNFINISHED,
    /// The numbers of the things outside, such as processes, that kills in the body have told to end.
    FIRST_WINDING,
    END_OF_WINDINGS;
    LENGTH
);
const _: () = assert!(NEXT_RECORD == LINKS + 1);

#[derive(Clone, Copy)]
pub struct CleanUp(pub Word);

impl CleanUp {
    /// The nearest around `group`.
    #[inline]
    pub fn around(group: Group) -> Option<CleanUp> {
        group.scope().map(CleanUp)
    }

    pub fn function(self) -> Option<Word> {
        self.0.slot(FUNCTION).present()
    }

    #[inline]
    pub fn resource(self) -> Option<Word> {
        self.0.slot(RESOURCE).present()
    }

    pub fn set_resource(self, heap: &mut Heap, resource: Word) {
        heap.set_slot(self.0, RESOURCE, resource);
    }

    pub fn group(self) -> Group {
        Group(self.0.slot(GROUP))
    }

    pub fn set_group(self, heap: &mut Heap, group: Group) {
        heap.set_slot(self.0, GROUP, group.0);
    }

    pub fn outer(self) -> Option<CleanUp> {
        self.0.slot(OUTER).present().map(CleanUp)
    }

    /// Counts off the body or a clean-up within it, and returns how many are left.
    pub fn count_off(self, heap: &mut Heap) -> i64 {
        heap.add_to_slot(self.0, UNFINISHED, -1)
    }

    pub fn windings(self) -> Range<usize> {
        self.0.slot(FIRST_WINDING).count() as usize..self.0.slot(END_OF_WINDINGS).count() as usize
    }

    /// Numbers only rise, so the new ones come last.
    pub fn await_windings(self, heap: &mut Heap, windings: &Range<usize>) {
        if windings.is_empty() {
            return;
        }
        if self.windings().is_empty() {
            heap.init_slot(self.0, FIRST_WINDING, windings.start.into());
        }
        heap.init_slot(self.0, END_OF_WINDINGS, windings.end.into());
    }
}

/// Every clean-up that is still to end. It must run even if nothing else can reach its body.
#[derive(Default)]
pub struct CleanUps {
    /// An object whose one field is the head of a ring.
    holder: Option<Root>,
    pub unfinished: usize,
    pub running: usize,
}

impl CleanUps {
    fn ring(&mut self, heap: &mut Heap) -> Ring {
        let holder = self.holder.get_or_insert_with(|| {
            let holder = heap.object(Kind::Internal, &[Word::ABSENT]);
            heap.root(holder)
        });
        Ring { owner: heap.rooted(holder), head: 0, links: LINKS }
    }

    pub fn add(
        &mut self,
        heap: &mut Heap,
        function: Word,
        resource: Word,
        outer: Option<CleanUp>,
    ) -> CleanUp {
        let mut fields = [Word::small(0); LENGTH];
        (fields[FUNCTION], fields[RESOURCE], fields[UNFINISHED]) = (function, resource, Word::small(1));
        fields[OUTER] = outer.map_or(Word::ABSENT, |outer| outer.0);
        outer.into_iter().for_each(|outer| _ = heap.add_to_slot(outer.0, UNFINISHED, 1));
        let record = heap.object(Kind::Internal, &fields);
        self.ring(heap).push(heap, record);
        self.unfinished += 1;
        CleanUp(record)
    }

    pub fn remove(&mut self, heap: &mut Heap, clean_up: CleanUp) {
        self.ring(heap).remove(heap, clean_up.0);
        self.unfinished -= 1;
    }
}
