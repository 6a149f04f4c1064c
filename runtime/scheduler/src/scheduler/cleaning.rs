//! Entering `finally` and `using`, and starting and ending their clean-ups.
//!
//! A clean-up is a thread in a group with no parent, so nothing can kill it. Until it ends, the group of
//! its body still counts as a thread of the construct around it, which therefore does not halt.

use orcc_heap::Word;

use super::{Scheduler, Turn};
use crate::clean_up::CleanUp;
use crate::group::{Group, GroupKind};
use crate::run_queue::{Lane, Step, Thread};

impl Scheduler {
    /// Moves the running thread into a body, and returns the continuation that leads out. `function` is
    /// later given whether there is a resource, that resource, and the range of windings to wait for.
    pub fn enter_finally(&mut self, function: Word, resource: Option<Word>, continuation: Word) -> Word {
        // Only with a reactor are signals caught.
        self.outside.reactor();
        self.share();
        let (outer, resource) = (CleanUp::around(self.running.group), resource.unwrap_or(Word::ABSENT));
        let clean_up = self.clean_ups.add(&mut self.running.heap, function, resource, outer);
        let exit = self.enter_group(GroupKind::Finally, clean_up.0, continuation);
        clean_up.set_group(&mut self.running.heap, self.running.group);
        exit
    }

    /// Begins a pruning whose value becomes the resource of the body that the thread is in.
    pub fn enter_acquire(&mut self, continuation: Word) -> Word {
        // A brief turn could end between taking something and publishing it.
        if self.printing.is_giving_way() {
            self.running.heap.allow(0);
        }
        self.slice.note_new_turn();
        self.enter_group(GroupKind::Acquire, Word::ABSENT, continuation)
    }

    /// Such a thread keeps its turn for a while, so that what it has just taken is not lost to a kill.
    #[inline]
    pub(super) fn is_acquiring(&self, group: Group) -> bool {
        self.clean_ups.unfinished > 0
            && CleanUp::around(group).is_some_and(|clean_up| clean_up.resource().is_none())
    }

    pub(super) fn acquire(&mut self, group: Group, value: Word) -> Turn {
        CleanUp::around(group).expect("it is in a body").set_resource(&mut self.running.heap, value);
        self.prune(group);
        self.running.group = group.parent();
        self.running.set_halt_chain(self.running.base());
        self.running.go(group.continuation(), value);
        Turn::GoesOn
    }

    /// Its body is over, or a clean-up within that is.
    pub(super) fn count_off(&mut self, clean_up: CleanUp) {
        if clean_up.count_off(&mut self.running.heap) > 0 {
            return;
        }
        let group = Group::new(&mut self.running.heap, GroupKind::CleanUp, clean_up.group(), clean_up.0);
        group.set_scope(&mut self.running.heap, clean_up.outer().map(|outer| outer.0));
        let (resource, windings) = (clean_up.resource(), clean_up.windings());
        let arguments = [
            resource.is_some().into(),
            resource.unwrap_or(Word::NULL),
            windings.start.into(),
            windings.end.into(),
        ];
        let frame = self
            .entry_frame(clean_up.function(), &arguments, self.running.halting())
            .expect("the library's function");
        let step = Step { frame, value: Word::SIGNAL, halt_chain: self.running.base() };
        self.threads.queue.push(Lane::Ready, Thread { step, group });
        self.clean_ups.running += 1;
    }

    /// Returns the group that has thereby lost a thread, unless that was killed.
    pub(super) fn finish(&mut self, clean_up: CleanUp) -> Option<Group> {
        self.clean_ups.remove(&mut self.running.heap, clean_up);
        self.clean_ups.running -= 1;
        clean_up.outer().into_iter().for_each(|outer| self.count_off(outer));
        self.is_paused |= self.is_ending && self.clean_ups.running == 0;
        Some(clean_up.group().parent()).filter(|parent| !parent.is_dead())
    }
}
