//! A race loses nothing: a call that takes something gives its thread the *lead*.
//!
//! The threads that it then starts or wakes inside a pruning are *leaders* too, and run depth first, as
//! they would have from the halt chain. No other thread runs until they have all ended or blocked,
//! have no rivals left, or have done a slice's work. Take `Let(f(a.get()) | b.get())`, when
//! both calls have been granted an item:
//!
//! ```text
//! run queue                 a.get()   b.get()   f(x)
//! a.get() runs, and leads   it binds x, which makes f(x) a leader
//! f(x) publishes            b.get() is killed before it has run, and gives its item back
//! ```
//!
//! The lead passes only to a left side that has not begun, or whose calls are waiting for the variable.
//! So one that begins first is brought to rest in a lead of its own, as are the readers of any variable.
//! A seed or a stress setting is meant to scatter such threads, and there they are *settled* just
//! before something is taken.
//!
//! Each take renews the lead. So that a loop of them can be killed, a lead that is a slice's work
//! overdue stops just before a take, as if that call had had to wait.

use orcc_abi::field::{UNSTARTED_FRAME, UNSTARTED_PRUNING};
use orcc_abi::{CallSite, Kind, Lead, Role};
use orcc_heap::Word;

use super::Scheduler;
use crate::future::SavedCall;
use crate::group::Group;
use crate::promotion::has_rivals;
use crate::reply::Interrupt;
use crate::run_queue::{Lane, Step, Thread};
use crate::valve::Valve;
use crate::waiter::{State, WaitQueue, Waiter};

/// What becomes of a lead at a safe point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    Leads,
    /// There is none, or it is over.
    Ordinary,
    /// It is over, and a time slice ended while it lasted.
    Overstayed,
    /// The thread was being settled, and has not come to rest.
    Restless,
}

/// Whether the run queue has held this thread in two places, and it has run from the other.
#[inline(always)]
pub(super) fn has_run(thread: Thread) -> bool {
    match thread.waiter() {
        Some(waiter) => Waiter(waiter).is(State::Resumed),
        None => {
            thread.step.frame.role() == Role::Unstarted
                && thread.step.frame.slot(UNSTARTED_FRAME) == Word::ABSENT
        }
    }
}

/// Whether a thread is in the middle of an expression in a race, rather than just answered by something else.
fn is_unsettled(thread: &Thread) -> bool {
    let goes_on = |waiter: Waiter| match waiter.state() {
        State::Retry | State::Failed | State::Printing | State::Throwing => true,
        State::Answered => waiter.owner().is(Kind::Group) || waiter.owner().is(Kind::Ticket),
        _ => false,
    };
    thread.group.is_in_race() && thread.waiter().map(Waiter).is_none_or(goes_on)
}

/// What a site asks.
impl Scheduler {
    /// Whether the running call may take something now. If so, its thread has the lead.
    #[inline(always)]
    pub fn may_take(&mut self) -> bool {
        let may = self.running.heap.context.must_ask == 0 || self.needs_no_admission();
        if may {
            self.take_lead();
        }
        may
    }

    #[cold]
    fn needs_no_admission(&mut self) -> bool {
        let is_alone = self.threads.queue.is_empty() && !self.hand_off.has_any_away() && !self.has_chores();
        let must_wait = self.printing.is_giving_way()
            || self.threads.is_settling
            || self.lead.is_overdue()
            || self.is_scattered() && !is_alone;
        std::mem::take(&mut self.is_admitted) || !must_wait
    }

    /// Has a call made again when it may take something, and after each of a list of undecided calls has gone on.
    pub fn take_later(&mut self, info: &'static CallSite, arguments: &[Word], undecided: Word) -> Interrupt {
        let call = SavedCall::new(&mut self.running.heap, info, arguments);
        self.threads.block(&mut self.running.heap, State::Taking, self.running.at, undecided, call.0);
        Interrupt::Suspended
    }

    /// The oldest call in a queue, if it is in a race.
    #[inline]
    pub fn first_in_race(&self, queue: WaitQueue) -> Option<Word> {
        queue.first().filter(|waiter| waiter.group().is_in_race()).map(|waiter| waiter.0)
    }

    /// Whether such a call has had a grant, and is about to go on with it or to give it back.
    pub fn is_undecided(&self, call: Word) -> bool {
        call.is(Kind::Waiter)
            && Waiter(call).is(State::Granted)
            && Valve::stopping(Waiter(call).group()).is_none()
    }

    /// The literal translation starts threads while it goes on itself, and they must keep their order.
    pub fn promote_literally(&mut self) {
        self.keep_together(Lead::Together);
        self.promote();
    }
}

impl Scheduler {
    #[inline(always)]
    pub(super) fn take_lead(&mut self) {
        self.running.heap.context.lead = Lead::Taken;
        self.running.heap.context.fewest_leaders.set(u64::MAX);
    }

    #[inline]
    pub(super) fn keep_together(&mut self, lead: Lead) {
        self.threads.keep_together(&mut self.running.heap, lead);
    }

    /// A lead may have begun with no settling: in a thread without rivals, or in an `acquire`, which is never scattered.
    fn is_scattered(&self) -> bool {
        let is_settled = || self.settling.has_begun || self.is_acquiring(self.running.group);
        !self.threads.keeps_together && (self.running.heap.context.lead < Lead::Held || !is_settled())
    }

    /// Call this when any of its reasons may have changed.
    pub(super) fn review_asking(&mut self) {
        let must_ask =
            !self.threads.keeps_together || self.printing.is_giving_way() || self.lead.is_overdue();
        self.running.heap.context.must_ask = must_ask.into();
    }

    /// Parks a call that is `Taking`. Its thread comes before the branches that it carries.
    #[cold]
    pub(super) fn park_taker(&mut self, continuation: Word) {
        self.running.heap.context.lead = self.running.heap.context.lead.max(Lead::Together);
        self.promote();
        let taker = self.park_as_it_is(continuation);
        if taker.owner() != Word::NIL && self.printing.is_giving_way() {
            return self.printing.pause(taker.thread());
        }
        if taker.owner() != Word::NIL {
            // One of them may be waiting for a kill that is under way.
            self.continue_killing();
        }
        let queue = &mut self.threads.queue;
        queue.push_leader(taker.thread());
        let (leaders, cells) =
            (queue.leaders(), std::iter::successors(taker.owner().as_cons(), |(_, rest)| rest.as_cons()));
        cells.for_each(|(undecided, _)| queue.bring_forward(Waiter(undecided).thread()));
        queue.keep_order_of_leaders(leaders);
    }

    /// While calls must ask: whether a thread that is going to take something may run. If not, it has been put back.
    #[cold]
    pub(super) fn admit_taker(&mut self, thread: Thread) -> bool {
        if self.printing.is_giving_way() && thread.group.has_rivals() {
            // Its lead would outlast a brief turn.
            self.printing.pause(thread);
            return false;
        }
        if self.threads.is_settling {
            if self.threads.queue.leaders() >= self.settling.taker {
                self.threads.queue.push(Lane::Ready, thread);
                return false;
            }
            self.threads.is_settling = false;
        } else if self.is_scattered() && thread.group.has_rivals() {
            self.settle_before(thread);
            return false;
        }
        if self.lead.is_overdue() && self.lead.should_stop_at(&mut self.running.heap, thread.group) {
            self.threads.queue.push_leader(thread);
            self.end_lead();
            self.end_slice();
            return false;
        }
        self.is_admitted = Waiter(thread.step.frame).is(State::Taking);
        true
    }

    fn settle_before(&mut self, taker: Thread) {
        self.finish_chores();
        self.hand_off.recall_all(&mut self.running.heap, &mut self.threads.queue);
        let queue = &mut self.threads.queue;
        queue.push_leader(taker);
        let place = queue.leaders();
        queue.choose_leaders(is_unsettled);
        self.settling.begin(place, queue.leaders());
        self.threads.is_settling = true;
        self.running.heap.context.lead = Lead::Held;
    }

    /// While settling, just before a leader leaves the queue.
    #[cold]
    pub(super) fn note_settler(&mut self) {
        let left = self.threads.queue.leaders() - 1;
        // The taker has been killed.
        self.threads.is_settling = left + 1 >= self.settling.taker;
        if !self.threads.is_settling {
            self.running.heap.context.lead = Lead::Together;
        } else if left < self.settling.waiting {
            self.settling.waiting = left;
            self.lead.renew();
        }
    }

    /// Makes a left side's own frame the running thread's next step.
    #[inline]
    pub(super) fn start_left_side(&mut self, unstarted: Word, variable: Word) {
        let (frame, pruning) = (unstarted.slot(UNSTARTED_FRAME), Group(unstarted.slot(UNSTARTED_PRUNING)));
        self.running.heap.init_slot(unstarted, UNSTARTED_FRAME, Word::ABSENT);
        self.running.go(frame, variable);
        if pruning.is_live() {
            // If the right side only computes, this one may as well do so on another core.
            let waits = pruning.members().and_then(|members| members.first()).is_some();
            self.keep_together(if waits { Lead::Held } else { Lead::Together });
        }
    }

    /// The running thread has published to a lenient pruning: passes its lead to a left side that has not begun.
    #[inline]
    pub(super) fn lead_left_side(&mut self, pruning: Group) {
        let Some(frame) = pruning.continuation().present() else { return };
        let step = Step { frame, value: pruning.payload(), halt_chain: self.running.base() };
        let left_side = Thread { step, group: pruning.parent() };
        let is_next = self.threads.queue.next_leader().is_some_and(|next| next.step.frame == frame);
        if self.running.heap.context.lead != Lead::None && !has_run(left_side) && !is_next {
            self.threads.rivals_of_take(&self.running.heap);
            self.threads.queue.bring_forward(left_side);
        }
    }

    /// Whether the running thread leads, and anything depends on that. Its frames must be on the heap.
    pub(super) fn is_racing(&mut self) -> bool {
        let queue = &mut self.threads.queue;
        while !self.threads.is_settling
            && queue.next_leader().is_some_and(|next| next.group.is_dead() || has_run(next))
        {
            queue.pop_leader();
        }
        self.running.heap.context.lead != Lead::None && (queue.leaders() > 0 || has_rivals(&self.running))
    }

    /// At a safe point.
    pub(super) fn review_lead(&mut self, is_slice_over: bool) -> Standing {
        let (lead, work) = (self.running.heap.context.lead, self.running.heap.work_done());
        if lead == Lead::None {
            return Standing::Ordinary;
        }
        let has_taken = lead == Lead::Taken && !self.threads.is_settling;
        let may_go_on = self.lead.charge(has_taken, work, is_slice_over);
        self.running.heap.context.lead = lead.min(Lead::Held);
        if self.threads.is_settling {
            let gives_up = self.settling.gives_up_after(self.lead.work_since_take());
            return if gives_up { Standing::Restless } else { Standing::Leads };
        }
        if may_go_on && self.is_racing() {
            self.review_asking();
            return Standing::Leads;
        }
        if self.lead.has_overstayed() { Standing::Overstayed } else { Standing::Ordinary }
    }

    /// Puts the running thread back, with those that it has started, and goes on to settle the next.
    pub(super) fn give_up_settling(&mut self) {
        self.promote();
        self.threads.queue.push_leader(self.running.thread());
        self.threads.queue.disband_leaders(self.settling.waiting);
    }

    pub(super) fn end_lead(&mut self) {
        self.threads.queue.disband_leaders(0);
        self.running.heap.context.lead = Lead::None;
        self.threads.is_settling = false;
        self.settling.has_begun = false;
        if self.lead.is_open {
            self.lead.close(&mut self.running.heap);
            self.review_asking();
        }
    }
}
