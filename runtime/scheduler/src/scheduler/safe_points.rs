//! Safe points: the one place where garbage is collected and a thread can lose its turn.
//!
//! Generated code compares its allocation pointer with a limit at the start of every function,
//! continuation and round of a loop, and returns to the scheduler when it has used up its *grant*.
//! All that the thread needs is then in one frame, so there is no stack to scan. For
//! `def spin(n) = spin(n + 1)` beside `Rwait(5)`:
//!
//! ```text
//! round 1 … 32,768   each adds 16 bytes of fuel to the pointer, though it allocates nothing
//! round 32,769       the pointer is at the limit: write the frame spin(32768), and return
//! safe point         collect; the slice is not over, so grant another 512 KB and resume the frame
//! … after 1 ms       the slice is over: start the branch that holds Rwait, queue the thread, poll
//! ```

use std::time::Instant;

use orcc_abi::{Lead, tag};
use orcc_heap::{Generations, Word};

use super::racing::Standing;
use super::{Scheduler, Turn, worker};
use crate::hand_off::Whereabouts;
use crate::run_queue::Lane;
use crate::slice::Measure;

impl Scheduler {
    /// Every call of a site or a method comes here first.
    #[inline(always)]
    pub fn count_call(&mut self) {
        if self.slice.stopwatch.is_due() {
            self.read_stopwatch();
        }
    }

    /// Counts a call, unless that would take more than a subtraction.
    #[inline(always)]
    pub fn count_call_cheaply(&mut self) -> bool {
        self.slice.stopwatch.count_unless_due()
    }

    #[cold]
    fn read_stopwatch(&mut self) {
        if self.measure() == Measure::Work {
            return self.slice.stopwatch.skip();
        }
        self.slice.stopwatch.read(Instant::now());
        if self.slice.stopwatch.has_run_out() {
            self.running.heap.interrupt();
        }
    }

    /// A seeded run must not depend on the real clock until it waits for it.
    fn measure(&self) -> Measure {
        let is_repeatable =
            self.config.virtual_time || self.config.seed.is_some() && !self.outside.is_awaited();
        if is_repeatable { Measure::Work } else { Measure::Clock }
    }

    #[cold]
    pub(super) fn safe_point(&mut self) -> Turn {
        // Promotion may detach the frame at the top of the halt chain, so name the step instead.
        if self.running.next() == (self.running.halt_chain().with_tag(tag::OBJECT), Word::STOPPED) {
            self.running.halt();
        }
        if self.is_worker() {
            return Turn::Over;
        }
        if self.printing.is_giving_way() {
            self.promoter.protect(&mut self.running, &mut self.threads);
            self.printing.pause(self.running.thread());
            return Turn::Over;
        }
        if std::mem::take(&mut self.promoter.is_due) {
            self.promote();
        }
        let (stress, is_full) = (self.config.stress, self.running.heap.needs_collection());
        self.slice.note_safe_point(&self.running.heap, stress);
        let is_slice_over = self.slice.is_over(self.measure());
        let standing = self.review_lead(is_slice_over);
        let is_slice_over = match standing {
            Standing::Leads | Standing::Restless if is_slice_over => {
                // Answers that came now would have to wait, and would then count as old.
                self.let_time_pass(self.slice.virtual_length());
                self.slice.follow_on();
                false
            }
            standing => is_slice_over || standing == Standing::Overstayed,
        };
        let turn = match standing {
            Standing::Leads => {
                self.slice.forget_futures();
                Turn::GoesOn
            }
            Standing::Restless => {
                self.give_up_settling();
                Turn::Over
            }
            Standing::Ordinary | Standing::Overstayed => self.pre_empt(is_slice_over),
        };

        self.do_chores();
        let collects = is_full || self.slice.is_due_for_collection(stress);
        if stress.collect && self.slice.is_due_for_full_collection() {
            self.collect(Generations::All);
        } else if collects {
            self.collect_as_needed();
        }
        self.pay_collector();
        self.hand_off.review(&mut self.running.heap, &mut self.threads.queue);
        let is_lent = collects && turn == Turn::GoesOn && self.try_hand_off() == Whereabouts::Away;
        if is_slice_over {
            self.end_slice();
        }
        self.grant();
        if is_lent && self.hand_off.wants_more() {
            self.slice.shorten(&mut self.running.heap);
        }
        if is_lent { Turn::Over } else { turn }
    }

    /// Puts the running thread aside if others are due a turn.
    fn pre_empt(&mut self, is_slice_over: bool) -> Turn {
        self.end_lead();
        let ran_ahead = self.slice.has_run_ahead();
        let is_shuffled = self.config.stress.preempt || self.config.seed.is_some() && self.random.bool();
        if ran_ahead || is_shuffled {
            self.slice.forget_futures();
            self.promote();
        } else if is_slice_over {
            self.promoter.promote_overdue(&mut self.running, &mut self.threads);
        } else {
            return Turn::GoesOn;
        }
        self.put_aside(if ran_ahead { Lane::Ahead } else { Lane::Ready });
        if ran_ahead && self.threads.is_far_ahead() {
            self.threads.queue.hold(self.threads.queue.ready());
        }
        Turn::Over
    }

    fn try_hand_off(&mut self) -> Whereabouts {
        if self.running.heap.context.lead >= Lead::Held || self.lead.has_overstayed() {
            return Whereabouts::Here;
        }
        let Some(budget) = self.hand_off.budget(&self.config, self.slice.last_grant(), &mut self.random)
        else {
            return Whereabouts::Here;
        };
        self.end_lead();
        self.promoter.promote_overdue(&mut self.running, &mut self.threads);
        if self.threads.queue.is_empty() && !self.config.stress.hand_off {
            return Whereabouts::Here;
        }
        let (program, config, hooks) = (self.running.program, &self.config, self.hooks);
        self.hand_off.send(&mut self.running, budget, self.mismatches.familiar(), |jobs| {
            worker::spawn(program, config, hooks, jobs)
        })
    }

    /// With no thread to run. It counts against the time slice, unless that would show in virtual time.
    pub(super) fn do_chores_alone(&mut self) {
        self.do_chores();
        if self.measure() == Measure::Clock && self.slice.is_over_after_chores() {
            self.end_slice();
        }
    }

    pub(super) fn end_slice(&mut self) {
        let (was_starved, length) = (self.threads.queue.is_backlog_starved(), self.slice.virtual_length());
        self.threads.queue.demote_all();
        // If responses took the whole slice, the backlog gets the next one to itself.
        if was_starved {
            self.let_time_pass(length)
        } else {
            self.poll_events(length)
        }
        self.tidy_while_busy();
        self.slice.follow_on();
    }
}
