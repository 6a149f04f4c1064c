//! Waiters: site calls that are blocked.
//!
//! A site makes a waiter and returns `Suspended`; the scheduler then *parks* the thread in it. The
//! waiter stays a member of its killer until the thread runs again, so a value that it was granted
//! can still be given back if it is killed in between.

use std::time::Duration;

use orcc_abi::{Kind, fields};
use orcc_heap::{Heap, Word};

use crate::coded::coded;
use crate::group::{self, Group};
use crate::location::Location;
use crate::ring::Ring;
use crate::run_queue::{Step, Thread};

fields!(
    MEMBER_LINKS,
    NEXT_MEMBER,
    /// Once it is `Granted` or `Lent`, this holds the owner's receipt.
    QUEUE_LINKS,
    NEXT_IN_QUEUE,
    /// The object whose queue holds the waiter, the number of an outside wait, or the list of calls that a `Taking` one follows.
    OWNER,
    /// From the top: when it began to wait, the location, the owner's field that holds the queue, and the state.
    STATUS,
    /// What the call brought; after waking, its outcome.
    PAYLOAD,
    CONTINUATION,
    HALT_CHAIN,
    GROUP;
    LENGTH
);
const _: () = assert!(MEMBER_LINKS == group::MEMBER_LINKS && NEXT_MEMBER == group::NEXT_MEMBER);

const BYTE: usize = 0xff;
const STATE_MASK: usize = 15;
const HEAD_SHIFT: u32 = 4;
const LOCATION_SHIFT: u32 = HEAD_SHIFT + 8;
/// The limit on a program's size keeps its locations below this.
const TIME_SHIFT: u32 = LOCATION_SHIFT + 24;
/// The time is kept in these, which go round after 77 days.
pub const TICK: Duration = Duration::from_millis(100);
pub const TICKS: u64 = 1 << (62 - TIME_SHIFT);

coded! {
    pub enum State {
        /// In a [`WaitQueue`].
        Queued,
        /// Waiting for a timer, a clock or a task.
        Outside,
        /// Waiting for futures; the payload is the call.
        Arguments,
        /// Woken with a value that the owner wants back if the call is killed.
        Granted,
        /// The same, and the owner counts it as a loan.
        Lent,
        /// Woken with a value or `STOPPED`.
        Answered,
        /// Its task has ended; the payload is the number of the result, which is made a value when the thread runs.
        Finished,
        /// Woken with an exception.
        Failed,
        /// Woken to make the call in the payload.
        Retry,
        /// To make the call in the payload, which takes something, as soon as the scheduler lets it.
        Taking,
        /// To throw the payload, once the branches that its thread carried have been put behind the handler.
        Throwing,
        /// It was `Granted`, and has gone on. The run queue may still hold it.
        Resumed,
        /// To be answered once others have had a brief turn.
        Printing,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Waiter(pub Word);

impl Waiter {
    #[inline(always)]
    pub fn new(
        heap: &mut Heap,
        state: State,
        (at, tick): (Location, u64),
        owner: Word,
        head: usize,
        payload: Word,
    ) -> Waiter {
        let mut fields = [Word::ABSENT; LENGTH];
        fields[STATUS] = Word::from(
            (tick as usize) << TIME_SHIFT
                | at.index() << LOCATION_SHIFT
                | head << HEAD_SHIFT
                | state as usize,
        );
        (fields[OWNER], fields[PAYLOAD]) = (owner, payload);
        Waiter(heap.object(Kind::Waiter, &fields))
    }

    #[inline(always)]
    fn status(self) -> usize {
        self.0.slot(STATUS).count() as usize
    }

    #[inline(always)]
    pub fn is(self, state: State) -> bool {
        self.status() & STATE_MASK == state as usize
    }

    /// Whether it is `Queued` or `Outside`.
    #[inline(always)]
    pub fn is_blocked(self) -> bool {
        self.status() & STATE_MASK <= State::Outside as usize
    }

    #[inline(always)]
    pub fn state(self) -> State {
        State::from_code(self.status() & STATE_MASK)
    }

    #[inline(always)]
    pub fn location(self) -> Location {
        Location(((self.status() & ((1 << TIME_SHIFT) - 1)) >> LOCATION_SHIFT).into())
    }

    #[inline(always)]
    pub fn tick(self) -> u64 {
        (self.status() >> TIME_SHIFT) as u64
    }

    #[inline(always)]
    pub fn owner(self) -> Word {
        self.0.slot(OWNER)
    }

    #[inline(always)]
    pub fn payload(self) -> Word {
        self.0.slot(PAYLOAD)
    }

    #[inline(always)]
    pub fn continuation(self) -> Word {
        self.0.slot(CONTINUATION)
    }

    #[inline(always)]
    pub fn receipt(self) -> Word {
        self.0.slot(QUEUE_LINKS)
    }

    #[inline(always)]
    pub fn set_receipt(self, heap: &mut Heap, receipt: Word) {
        if receipt.is_pointer() {
            heap.set_slot(self.0, QUEUE_LINKS, receipt)
        } else {
            heap.init_slot(self.0, QUEUE_LINKS, receipt)
        }
    }

    /// Changes the count of loans that its owner keeps after the queue, and returns that.
    #[inline(always)]
    pub fn count_loan(self, heap: &mut Heap, change: i64) -> i64 {
        heap.add_to_slot(self.owner(), self.queue().head + 1, change)
    }

    /// Whether running its thread takes something.
    pub fn takes(self) -> bool {
        matches!(self.state(), State::Granted | State::Lent | State::Finished | State::Taking)
    }

    /// The queue that holds it, while it is `Queued`.
    #[inline]
    pub fn queue(self) -> WaitQueue {
        WaitQueue { owner: self.owner(), head: self.status() >> HEAD_SHIFT & BYTE }
    }

    /// Puts a thread in a waiter that was made since the last collection.
    #[inline(always)]
    pub fn hold(self, heap: &mut Heap, continuation: Word, halt_chain: Word, group: Group) {
        heap.init_slot(self.0, CONTINUATION, continuation);
        heap.init_slot(self.0, HALT_CHAIN, halt_chain);
        heap.init_slot(self.0, GROUP, group.0);
        if let Some(members) = group.members() {
            members.push(heap, self.0);
        }
    }

    #[inline(always)]
    pub fn set_state(self, heap: &mut Heap, state: State) {
        heap.init_slot(self.0, STATUS, Word::from(self.status() & !STATE_MASK | state as usize));
    }

    #[inline(always)]
    pub fn settle(self, heap: &mut Heap, state: State, payload: Word) {
        self.set_state(heap, state);
        heap.set_slot(self.0, PAYLOAD, payload);
    }

    #[inline(always)]
    pub fn group(self) -> Group {
        Group(self.0.slot(GROUP))
    }

    /// The thread that it holds, as the run queue has it.
    #[inline(always)]
    pub fn thread(self) -> Thread {
        let group = self.group();
        assert!(group != Group::NONE, "a site began to wait, and did not return that it had");
        Thread {
            step: Step { frame: self.0, value: Word::SUSPENDED, halt_chain: self.0.slot(HALT_CHAIN) },
            group,
        }
    }
}

/// The calls that wait on an object, oldest first. One of its fields holds the first, or is `ABSENT`.
#[derive(Clone, Copy)]
pub struct WaitQueue {
    pub(crate) owner: Word,
    pub(crate) head: usize,
}

impl WaitQueue {
    /// `head` must be a field of `owner`.
    #[inline(always)]
    pub fn new(owner: Word, head: usize) -> WaitQueue {
        assert!(head <= BYTE);
        WaitQueue { owner, head }
    }

    #[inline(always)]
    fn ring(self) -> Ring {
        const _: () = assert!(NEXT_IN_QUEUE == QUEUE_LINKS + 1);
        Ring { owner: self.owner, head: self.head, links: QUEUE_LINKS }
    }

    /// A site can write the field too, so what is there is checked before it is trusted.
    #[inline(always)]
    pub(crate) fn first(self) -> Option<Waiter> {
        let first = self.ring().first()?;
        assert!(first.is(Kind::Waiter) && Waiter(first).is(State::Queued), "a site has overwritten a queue");
        Some(Waiter(first))
    }

    #[inline(always)]
    pub(crate) fn push(self, heap: &mut Heap, waiter: Waiter) {
        self.first();
        self.ring().push(heap, waiter.0);
    }

    /// Empties it, in constant time.
    pub(crate) fn detach(self, heap: &mut Heap, answer: Word) -> Detached {
        let node = heap.object(Kind::Internal, &[Word::ABSENT; LENGTH]);
        heap.init_slot(node, PAYLOAD, answer);
        self.ring().push(heap, node);
        heap.init_slot(self.owner, self.head, Word::ABSENT);
        Detached(node)
    }

    #[inline(always)]
    pub(crate) fn remove(self, heap: &mut Heap, waiter: Waiter) {
        self.ring().remove(heap, waiter.0);
    }
}

/// Calls that have left a queue together, and are to have one answer. It is a node of their ring, so they can still be killed.
#[derive(Clone, Copy)]
pub(crate) struct Detached(pub Word);

impl Detached {
    pub fn answer(self) -> Word {
        self.0.slot(PAYLOAD)
    }

    pub fn take_first(self, heap: &mut Heap) -> Option<Waiter> {
        let first = Some(self.0.slot(NEXT_IN_QUEUE)).filter(|&first| first != self.0).map(Waiter)?;
        first.queue().remove(heap, first);
        Some(first)
    }
}
