//! The threads that are not running: how they block, and how they come to be ready again.

use std::collections::VecDeque;
use std::time::Duration;

use orcc_abi::Lead;
use orcc_heap::{Heap, Root, Word};

use crate::clean_up::CleanUps;
use crate::group::Group;
use crate::location::Location;
use crate::run_queue::{Lane, RunQueue, Thread};
use crate::waiter::{Detached, State, TICK, TICKS, WaitQueue, Waiter};

/// What becomes of a value that a call is woken with, if the call is killed before it runs.
#[derive(Clone, Copy)]
pub enum Handover {
    /// It is lost.
    Answer,
    /// It goes back to the object that the call waited on, with this receipt. The call has taken something.
    Grant(Word),
    /// The same; and if the call is in a race, the object's field after the queue has [`LOAN`] added until the call
    /// goes on or is killed. There must be such a field.
    Loan(i64),
}

/// It leaves the count's lowest bit to the object, which sets that to hear when the last loan is settled.
pub const LOAN: i64 = 2;

/// Where a thread that the running one lets go on stands to the lead.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kinship {
    /// It continues the running thread's work, and shares its lead.
    Own,
    /// It reads what the running thread has written, and may be a rival. It comes after the threads that
    /// were started since the take, and before any others.
    Reader,
    /// It has an answer of its own, which must not overtake.
    Stranger,
}

/// How many calls can be woken or killed in a small part of a time slice.
const PORTION: usize = 2048;
/// The same for a thread that has taken something, and would lose its lead by waiting: about a slice's work.
const LEADING_PORTION: usize = 16 * PORTION;
/// With so many more calls waiting for variables than have been answered, whoever adds to them is held back.
const FAR_AHEAD: usize = 2048;

/// Calls that are still to be woken, since there were more than a portion.
pub enum Waking {
    /// What [`WaitQueue::detach`] returned.
    Queue(Root),
    /// With an object's tag, or the collector would put its value in its place.
    Future(Root),
}

pub struct Threads {
    pub queue: RunQueue,
    pub clean_ups: CleanUps,
    pub wakings: VecDeque<Waking>,
    pub portion: usize,
    /// Whether the parts of an expression are run one after another. A seed or a stress setting scatters them.
    pub keeps_together: bool,
    /// Whether the leaders are only being brought to rest, for a call that is about to take something.
    pub is_settling: bool,
    /// How many calls have waited for variables, less the times that such a call has been given one or killed.
    pub unanswered: usize,
    /// The waiter made by a call that has not yet returned to the scheduler, or else `ABSENT`.
    parking: Waiter,
    /// For each location, of the calls that wait there for anything but their arguments: how many
    /// there are in the low half, and in the high half the sum of their ticks, which may go round.
    waiting_at: Vec<u64>,
    /// The time, as of the last look at timers or the outside.
    tick: u64,
}

#[inline(always)]
fn tally(tick: u64) -> u64 {
    tick << 32 | 1
}

impl Threads {
    pub fn new(seed: Option<u64>, locations: usize) -> Threads {
        Threads {
            queue: RunQueue::new(seed),
            clean_ups: CleanUps::default(),
            wakings: VecDeque::new(),
            portion: PORTION,
            keeps_together: true,
            is_settling: false,
            unanswered: 0,
            parking: Waiter(Word::ABSENT),
            waiting_at: vec![0; locations],
            tick: 0,
        }
    }

    #[inline]
    pub fn portion(&self, heap: &Heap) -> usize {
        if heap.context.lead >= Lead::Held { LEADING_PORTION } else { self.portion }
    }

    #[inline]
    pub fn is_far_ahead(&self) -> bool {
        self.unanswered > FAR_AHEAD
    }

    /// Has the threads that the running one starts in a race run before any others.
    #[inline]
    pub fn keep_together(&self, heap: &mut Heap, lead: Lead) {
        if self.keeps_together && !self.is_far_ahead() {
            heap.context.lead = heap.context.lead.max(lead);
        }
    }

    /// How many of the leaders were there before the last take. Call it before another is added.
    #[inline(always)]
    pub fn rivals_of_take(&self, heap: &Heap) -> usize {
        heap.context.fewest_leaders.update(|fewest| fewest.min(self.queue.leaders() as u64));
        heap.context.fewest_leaders.get() as usize
    }

    /// The one way into the run queue for a thread that was not running. `lane` is for one that does not lead.
    #[inline(always)]
    pub fn start(&mut self, heap: &Heap, kinship: Kinship, lane: Lane, thread: Thread) {
        let may_lead =
            kinship != Kinship::Stranger && heap.context.lead != Lead::None && thread.group.is_in_race();
        match kinship {
            Kinship::Own if may_lead => {
                self.rivals_of_take(heap);
                self.queue.push_leader(thread)
            }
            Kinship::Reader if may_lead && heap.context.lead >= Lead::Held && !self.is_settling => {
                self.queue.insert_leader(self.rivals_of_take(heap), thread)
            }
            _ => self.queue.push(lane, thread),
        }
    }

    /// Makes the waiter that the running thread is to be parked in.
    #[inline(always)]
    pub fn block(
        &mut self,
        heap: &mut Heap,
        state: State,
        at: Location,
        owner: Word,
        payload: Word,
    ) -> Waiter {
        if state == State::Outside {
            self.count_in(at);
        }
        self.parking = Waiter::new(heap, state, (at, self.tick), owner, 0, payload);
        self.parking
    }

    /// The same, at the end of `queue`.
    #[inline(always)]
    pub fn block_in(&mut self, heap: &mut Heap, queue: WaitQueue, at: Location, payload: Word) {
        self.parking = self.enqueue(heap, queue, at, payload);
    }

    /// Adds a waiter, which has no thread yet, to the end of `queue`.
    #[inline(always)]
    pub fn enqueue(&mut self, heap: &mut Heap, queue: WaitQueue, at: Location, payload: Word) -> Waiter {
        self.count_in(at);
        let waiter = Waiter::new(heap, State::Queued, (at, self.tick), queue.owner, queue.head, payload);
        queue.push(heap, waiter);
        waiter
    }

    #[inline(always)]
    pub fn parking(&self) -> Waiter {
        assert!(self.parking.0 != Word::ABSENT, "a call that is suspended has made a waiter");
        self.parking
    }

    /// No waiter may be left for a thread to park in once the heap has been collected.
    #[inline(always)]
    pub fn forget_parking(&mut self) {
        self.parking = Waiter(Word::ABSENT);
    }

    /// Puts a thread in the waiter that its call made.
    #[inline(always)]
    pub fn park(&mut self, heap: &mut Heap, continuation: Word, halt_chain: Word, group: Group) -> Waiter {
        let waiter = self.parking();
        self.forget_parking();
        waiter.hold(heap, continuation, halt_chain, group);
        waiter
    }

    /// Of a call that has just been parked. Some have only given way, and can go on.
    #[inline]
    pub fn start_if_ready(&mut self, heap: &Heap, waiter: Waiter) {
        if matches!(waiter.state(), State::Retry | State::Failed | State::Throwing) {
            self.start(heap, Kinship::Own, Lane::Ready, waiter.thread());
        }
    }

    /// For a waiter that is killed while it is `Queued` or `Outside`.
    #[inline]
    pub fn count_off(&mut self, waiter: Waiter) {
        let total = &mut self.waiting_at[waiter.location().index()];
        *total = total.wrapping_sub(tally(waiter.tick()));
    }

    #[inline(always)]
    fn count_in(&mut self, at: Location) {
        let total = &mut self.waiting_at[at.index()];
        *total = total.wrapping_add(tally(self.tick));
    }

    pub fn set_time(&mut self, now: Duration) {
        self.tick = (now.as_millis() / TICK.as_millis()) as u64 % TICKS;
    }

    /// In ticks.
    pub fn age(&self, waiter: Waiter) -> u64 {
        self.tick.wrapping_sub(waiter.tick()) % TICKS
    }

    /// Of all the calls that wait at a location.
    pub fn total_age(&self, at: Location) -> u64 {
        let total = self.waiting_at[at.index()];
        (self.tick as u32).wrapping_mul(total as u32).wrapping_sub((total >> 32) as u32).into()
    }

    /// Schedules a waiter that is no longer in any queue.
    #[inline(always)]
    pub fn wake(&mut self, heap: &mut Heap, waiter: Waiter, state: State, payload: Word, kinship: Kinship) {
        // Only a call that waited for its arguments is woken to be made again.
        if state != State::Retry {
            self.count_off(waiter);
        }
        waiter.settle(heap, state, payload);
        self.start(heap, kinship, Lane::Ready, waiter.thread());
    }

    /// Wakes the oldest call in a queue with `value`, and returns what that call brought.
    #[inline(always)]
    pub fn wake_first(
        &mut self,
        heap: &mut Heap,
        queue: WaitQueue,
        value: Word,
        handover: Handover,
    ) -> Option<Word> {
        let waiter = queue.first()?;
        let brought = waiter.payload();
        queue.remove(heap, waiter);
        match handover {
            Handover::Answer => self.wake(heap, waiter, State::Answered, value, Kinship::Reader),
            Handover::Grant(receipt) => {
                waiter.set_receipt(heap, receipt);
                self.wake(heap, waiter, State::Granted, value, Kinship::Stranger);
            }
            Handover::Loan(receipt) => {
                let state = if waiter.group().is_in_race() { State::Lent } else { State::Granted };
                if state == State::Lent {
                    heap.add_to_slot(queue.owner, queue.head + 1, LOAN);
                }
                waiter.set_receipt(heap, Word::small(receipt));
                self.wake(heap, waiter, state, value, Kinship::Stranger);
            }
        }
        Some(brought)
    }

    /// Answers the one call, if it is still there, that waits in a queue for the running thread's work.
    pub fn wake_caller(&mut self, heap: &mut Heap, queue: WaitQueue, value: Word) {
        if let Some(caller) = queue.first() {
            queue.remove(heap, caller);
            self.wake(heap, caller, State::Answered, value, Kinship::Own);
        }
    }

    #[inline]
    pub fn wake_all(&mut self, heap: &mut Heap, queue: WaitQueue, value: Word) {
        let has_more =
            (0..self.portion).all(|_| self.wake_first(heap, queue, value, Handover::Answer).is_some());
        if has_more && queue.first().is_some() {
            let rest = queue.detach(heap, value);
            self.wakings.push_back(Waking::Queue(heap.root(rest.0)));
        }
    }

    pub fn wake_rest(&mut self, heap: &mut Heap, root: Root) {
        let rest = Detached(heap.release(root));
        for _ in 0..self.portion {
            let Some(waiter) = rest.take_first(heap) else { return };
            self.wake(heap, waiter, State::Answered, rest.answer(), Kinship::Stranger);
        }
        self.wakings.push_back(Waking::Queue(heap.root(rest.0)));
    }

    /// Each place where calls are waiting, and how many are.
    pub fn blocked(&self) -> impl Iterator<Item = (Location, u32)> {
        let counts =
            self.waiting_at.iter().map(|&total| total as u32).enumerate().filter(|(_, count)| *count > 0);
        counts.map(|(index, count)| (Location(index.into()), count))
    }
}
