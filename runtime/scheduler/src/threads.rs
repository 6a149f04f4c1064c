//! The threads that are not running: how they block, and how they come to be ready again.

use std::collections::VecDeque;
use std::time::Duration;

use orcc_heap::{Heap, Root, Word};

use crate::clean_up::CleanUps;
use crate::group::Group;
use crate::location::Location;
use crate::run_queue::{Lane, RunQueue};
use crate::waiter::{Detached, State, TICK, TICKS, WaitQueue, Waiter};

/// What becomes of a value that a call is woken with, if the call is killed before it runs.
#[derive(Clone, Copy)]
pub enum Handover {
    /// It is lost.
    Answer,
    /// It goes back to the object that the call waited on.
    Grant,
}

/// How many calls can be woken or killed in a small part of a time slice.
const PORTION: usize = 2048;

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
    /// The waiter made by a call that has not yet returned to the scheduler.
    parking: Option<Waiter>,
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
            parking: None,
            waiting_at: vec![0; locations],
            tick: 0,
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
        *self.parking.insert(Waiter::new(heap, state, (at, self.tick), owner, 0, payload))
    }

    /// The same, at the end of `queue`.
    #[inline(always)]
    pub fn block_in(&mut self, heap: &mut Heap, queue: WaitQueue, at: Location, payload: Word) {
        self.parking = Some(self.enqueue(heap, queue, at, payload));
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
        self.parking.expect("a call that is suspended has made a waiter")
    }

    /// No waiter may be left for a thread to park in once the heap has been collected.
    pub fn forget_parking(&mut self) {
        self.parking = None;
    }

    /// Puts a thread in the waiter that its call made.
    #[inline(always)]
    pub fn park(&mut self, heap: &mut Heap, continuation: Word, halt_chain: Word, group: Group) -> Waiter {
        let waiter = self.parking();
        self.parking = None;
        waiter.hold(heap, continuation, halt_chain, group);
        if waiter.is(State::Retry) || waiter.is(State::Failed) {
            self.queue.push(Lane::Ready, waiter.thread());
        }
        waiter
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
    pub fn wake(&mut self, heap: &mut Heap, waiter: Waiter, state: State, payload: Word) {
        if !waiter.is(State::Arguments) {
            self.count_off(waiter);
        }
        waiter.settle(heap, state, payload);
        self.queue.push(Lane::Ready, waiter.thread());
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
        let state = match handover {
            Handover::Answer => State::Answered,
            Handover::Grant => State::Granted,
        };
        self.wake(heap, waiter, state, value);
        Some(brought)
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
            self.wake(heap, waiter, State::Answered, rest.answer());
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
