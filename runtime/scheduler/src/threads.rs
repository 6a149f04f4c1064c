//! The threads that are not running: how they block, and how they come to be ready again.

use orcc_heap::{Heap, Word};

use crate::group::Group;
use crate::run_queue::{Lane, RunQueue};
use crate::running::Location;
use crate::waiter::{State, WaitQueue, Waiter};

/// What becomes of a value that a call is woken with, if the call is killed before it runs.
#[derive(Clone, Copy)]
pub enum Handover {
    /// It is lost.
    Answer,
    /// It goes back to the object that the call waited on.
    Grant,
}

pub struct Threads {
    pub queue: RunQueue,
    /// The waiter made by a call that has not yet returned to the scheduler.
    parking: Option<Waiter>,
    /// How many calls are waiting at each location, for anything but their arguments.
    waiting_at: Vec<u32>,
}

impl Threads {
    pub fn new(seed: Option<u64>, locations: usize) -> Threads {
        Threads { queue: RunQueue::new(seed), parking: None, waiting_at: vec![0; locations] }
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
            self.waiting_at[at.index()] += 1;
        }
        *self.parking.insert(Waiter::new(heap, state, at, owner, 0, payload))
    }

    /// The same, at the end of `queue`.
    #[inline(always)]
    pub fn block_in(&mut self, heap: &mut Heap, queue: WaitQueue, at: Location, payload: Word) {
        self.parking = Some(self.enqueue(heap, queue, at, payload));
    }

    /// Adds a waiter, which has no thread yet, to the end of `queue`.
    #[inline(always)]
    pub fn enqueue(&mut self, heap: &mut Heap, queue: WaitQueue, at: Location, payload: Word) -> Waiter {
        self.waiting_at[at.index()] += 1;
        let waiter = Waiter::new(heap, State::Queued, at, queue.owner, queue.head, payload);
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
        if waiter.is(State::Retry) {
            self.queue.push(Lane::Ready, waiter.thread());
        }
        waiter
    }

    /// For a waiter that is killed while it is `Queued` or `Outside`.
    #[inline]
    pub fn count_off(&mut self, waiter: Waiter) {
        self.waiting_at[waiter.location().index()] -= 1;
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
        while self.wake_first(heap, queue, value, Handover::Answer).is_some() {}
    }

    /// Each place where calls are waiting, and how many are.
    pub fn blocked(&self) -> impl Iterator<Item = (Location, u32)> {
        let counts = self.waiting_at.iter().enumerate().filter(|(_, count)| **count > 0);
        counts.map(|(index, &count)| (Location(index.into()), count))
    }
}
