//! Which thread runs next, and whether it may. Every thread that leaves the run queue comes through here.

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
        if let Some(leader) = self.threads.queue.pop_leader() {
            if self.threads.is_settling {
                self.note_settler();
            }
            return Some(leader);
        }
        if self.lead.has_overstayed() {
            self.end_late_slice();
        }
        self.forget_lead();
        if self.printing.is_giving_way()
            && let Some(thread) = self.next_brief_turn()
        {
            return Some(thread);
        }
        self.threads.queue.pop()
    }

    #[cold]
    fn end_late_slice(&mut self) {
        self.forget_lead();
        self.end_slice();
    }

    /// A thread that is refused has been dropped, or put where it will be found again.
    #[inline(always)]
    pub(super) fn admit(&mut self, thread: Thread) -> bool {
        if thread.group.is_dead() || has_run(thread) || !self.kills.is_empty() && self.spare(thread).is_none()
        {
            return false;
        }
        if let Some(valve) = Valve::stopping(thread.group) {
            valve.hold(self.heap(), thread);
            return false;
        }
        self.running.heap.context.must_ask == 0 || self.admit_with_care(thread)
    }

    #[cold]
    fn admit_with_care(&mut self, thread: Thread) -> bool {
        if self.printing.is_giving_way() && self.is_acquiring(thread.group) {
            self.printing.pause(thread);
            return false;
        }
        thread.waiter().is_none_or(|waiter| !Waiter(waiter).takes() || self.admit_taker(thread))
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

    #[cold]
    fn next_brief_turn(&mut self) -> Option<Thread> {
        let thread = self.printing.next_turn(&mut self.threads.queue);
        match thread {
            Some(_) => self.running.heap.allow(BRIEF_TURN),
            None => self.end_brief_turns(),
        }
        thread
    }

    pub(super) fn end_brief_turns(&mut self) {
        self.end_lead();
        self.running.heap.allow(u64::MAX);
        self.printing.finish(&mut self.threads.queue);
        self.review_asking();
    }
}
