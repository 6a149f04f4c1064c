//! Which thread runs next, and whether it may. Every thread that leaves the run queue comes through here.

use orcc_abi::Lead;
use orcc_heap::Word;

use super::Scheduler;
use super::racing::has_run;
use crate::printing::BRIEF_TURN;
use crate::run_queue::Thread;
use crate::valve::Valve;
use crate::waiter::Waiter;

impl Scheduler {
    #[inline(always)]
    pub(super) fn next_thread(&mut self) -> Option<Thread> {
        if self.running.heap.context.must_ask != 0 || self.lead.is_open {
            self.prepare_next();
        }
        if self.threads.queue.leaders() == 0 {
            self.running.heap.context.lead = Lead::None;
        }
        self.threads.queue.pop()
    }

    /// Does what is due between two threads, when a lead has been long or calls must ask.
    #[cold]
    fn prepare_next(&mut self) {
        if self.threads.queue.leaders() > 0 {
            if self.threads.is_settling {
                self.note_settler();
            }
            return;
        }
        let ends_slice = self.lead.has_overstayed();
        self.end_lead();
        if ends_slice {
            self.end_slice();
        }
        if !self.printing.is_giving_way() {
            return;
        }
        if self.printing.gives_another_turn(&self.threads.queue) {
            self.running.heap.allow(BRIEF_TURN);
        } else {
            self.end_brief_turns();
        }
    }

    /// Of the thread that has just been made the running one. If it is refused, it has been dropped, or put
    /// where it will be found again.
    #[inline(always)]
    pub(super) fn admit(&mut self) -> bool {
        let thread = self.running.thread();
        let needs_care = self.running.heap.context.must_ask != 0
            || !self.kills.is_empty()
            || thread.group.valve().is_some();
        !thread.group.is_dead() && !has_run(thread) && (!needs_care || self.admit_with_care())
    }

    #[cold]
    fn admit_with_care(&mut self) -> bool {
        let thread = self.running.thread();
        if !self.kills.is_empty() && self.spare(thread).is_none() {
            return false;
        }
        if let Some(valve) = Valve::stopping(thread.group) {
            valve.hold(self.heap(), thread);
            return false;
        }
        if self.printing.is_giving_way() && self.is_acquiring(thread.group) {
            self.printing.pause(thread);
            return false;
        }
        let takes = thread.waiter().is_some_and(|waiter| Waiter(waiter).takes());
        self.running.heap.context.must_ask == 0 || !takes || self.admit_taker(thread)
    }

    /// Takes the place of parking, for a thread that is printing.
    #[cold]
    pub(super) fn give_way(&mut self, continuation: Word) {
        // The end of a slice that is overdue cannot wait for brief turns.
        let keeps_turn = !self.printing.is_giving_way() && (self.is_racing() || self.lead.has_overstayed());
        if !keeps_turn {
            self.end_lead();
        }
        self.promoter.protect(&mut self.running, &mut self.threads);
        let printer = self.park_as_it_is(continuation).thread();
        if keeps_turn {
            self.printing.write();
            self.threads.queue.push_leader(printer);
        } else {
            self.printing.pause(printer);
            self.review_asking();
        }
    }

    pub(super) fn end_brief_turns(&mut self) {
        self.end_lead();
        self.running.heap.allow(u64::MAX);
        self.printing.finish(&mut self.threads.queue);
        self.review_asking();
    }
}
