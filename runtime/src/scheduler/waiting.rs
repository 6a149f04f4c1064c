//! Waiters: site calls that are blocked.
//!
//! A site makes a waiter and returns `Suspended`; the scheduler then *parks* the thread in it. The
//! waiter stays a member of its killer until the thread runs again, so a value that it was granted
//! can still be given back if it is killed in between.

use orcc_abi::{Kind, Role};

use super::groups::{self, MEMBER_LINKS};
use super::ring::Ring;
use super::run_queue::{Lane, Thread};
use super::{Location, Runtime};
use crate::fault::Fault;
use crate::site::{Interrupt, Reply};
use crate::value::Value;

/// The object whose queue holds the waiter, or the number of an outside wait.
pub(super) const OWNER: usize = 0;
pub(super) const QUEUE_LINKS: usize = 1;
/// The location, the owner's field that holds the queue, and the state, a byte each for the last two.
const STATUS: usize = 3;
/// What the call brought; after waking, its outcome.
pub(super) const PAYLOAD: usize = 4;
const CONTINUATION: usize = 5;
const HALT_CHAIN: usize = 6;
const GROUP: usize = 7;
const LENGTH: usize = MEMBER_LINKS + 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct State(u8);

impl State {
    const QUEUED: State = State(0);
    pub const OUTSIDE: State = State(1);
    /// Waiting for futures; the payload is the call.
    pub const ARGUMENTS: State = State(2);
    /// Woken with a value that the owner wants back if the call is killed.
    const GRANTED: State = State(3);
    /// Woken with a value or `STOPPED`.
    pub const ANSWERED: State = State(4);
    /// Woken with an exception.
    pub const FAILED: State = State(5);
    /// Woken to make the call in the payload.
    pub const RETRY: State = State(6);
    /// To be answered once others have had a brief turn.
    pub const PRINTING: State = State(7);
}

#[inline]
pub(super) fn state(waiter: Value) -> State {
    State(waiter.slot(STATUS).count() as u8)
}

#[inline]
fn location(waiter: Value) -> usize {
    waiter.slot(STATUS).count() as usize >> 16
}

#[inline]
fn queue(owner: Value, head: usize) -> Ring {
    Ring { owner, head, links: QUEUE_LINKS }
}

#[inline(always)]
fn thread_in(waiter: Value) -> Thread {
    let (halt_chain, group) = (waiter.slot(HALT_CHAIN), waiter.slot(GROUP));
    Thread { frame: waiter, value: Value::SUSPENDED, halt_chain, group }
}

impl Runtime {
    #[inline(always)]
    pub(super) fn new_waiter(&mut self, state: State, owner: Value, head: usize, payload: Value) -> Value {
        let at = self.at.0.count() as usize;
        let mut fields = [Value::ABSENT; LENGTH];
        fields[STATUS] = Value::from(at << 16 | head << 8 | usize::from(state.0));
        (fields[OWNER], fields[PAYLOAD]) = (owner, payload);
        if matches!(state, State::QUEUED | State::OUTSIDE) {
            self.waiting_at[at] += 1;
        }
        self.parking = self.object(Kind::Internal, &fields);
        self.parking
    }

    /// Blocks the call in the queue that field `head` of `owner` holds, which starts as `ABSENT`.
    #[inline]
    pub fn wait(&mut self, owner: Value, head: usize, payload: Value) -> Reply {
        assert!(head < owner.fields().len());
        let waiter = self.new_waiter(State::QUEUED, owner, head, payload);
        queue(owner, head).push(self, waiter);
        Err(Interrupt::Suspended)
    }

    /// Puts the running thread in the waiter that its call made.
    #[inline(always)]
    pub(super) fn park(&mut self, continuation: Value) {
        if state(self.parking) == State::PRINTING {
            self.park_with(continuation, self.halt_chain());
            return self.give_way(thread_in(self.parking));
        }
        self.promote();
        self.park_with(continuation, self.halt_chain());
    }

    #[inline(always)]
    pub(super) fn park_with(&mut self, continuation: Value, halt_chain: Value) {
        let (waiter, group) = (self.parking, self.group);
        self.init_slot(waiter, CONTINUATION, continuation);
        self.init_slot(waiter, HALT_CHAIN, halt_chain);
        self.init_slot(waiter, GROUP, group);
        if let Some(members) = groups::members(group) {
            members.push(self, waiter);
        }
        if state(waiter) == State::RETRY {
            self.schedule(waiter);
        }
    }

    #[inline(always)]
    fn schedule(&mut self, waiter: Value) {
        self.queue.push(Lane::Ready, thread_in(waiter));
    }

    /// Schedules a waiter that is no longer in any queue.
    #[inline(always)]
    pub(super) fn wake(&mut self, waiter: Value, new_state: State, payload: Value) {
        let old_state = state(waiter);
        if old_state != State::ARGUMENTS {
            self.waiting_at[location(waiter)] -= 1;
        }
        self.add_to_slot(waiter, STATUS, i64::from(new_state.0) - i64::from(old_state.0));
        self.set_slot(waiter, PAYLOAD, payload);
        self.schedule(waiter);
    }

    #[inline(always)]
    fn wake_first_as(&mut self, owner: Value, head: usize, new_state: State, value: Value) -> Option<Value> {
        let (queue, waiter) = (queue(owner, head), owner.get(head).present()?);
        let payload = waiter.slot(PAYLOAD);
        queue.remove(self, waiter);
        self.wake(waiter, new_state, value);
        Some(payload)
    }

    /// Answers the oldest call in a queue with `value`, and returns what that call brought.
    #[inline]
    pub fn wake_first(&mut self, owner: Value, head: usize, value: Value) -> Option<Value> {
        self.wake_first_as(owner, head, State::ANSWERED, value)
    }

    /// Hands `value` to the oldest call in a queue, if any. Should that call be killed before it
    /// runs, the `release` of the owner's class gets the value back.
    #[inline]
    pub fn grant_first(&mut self, owner: Value, head: usize, value: Value) -> bool {
        self.wake_first_as(owner, head, State::GRANTED, value).is_some()
    }

    #[inline]
    pub fn wake_all(&mut self, owner: Value, head: usize, value: Value) {
        while self.wake_first(owner, head, value).is_some() {}
    }

    pub fn halt_all(&mut self, owner: Value, head: usize) {
        self.wake_all(owner, head, Value::STOPPED);
    }

    /// Takes a killed call out of whatever it waits on. Returns a grant that must be given back.
    pub(super) fn withdraw(&mut self, waiter: Value) -> Option<(Value, Value)> {
        let owner = waiter.slot(OWNER);
        self.trace_end_of_wait(waiter, Location(location(waiter).into()), "killed");
        match state(waiter) {
            State::QUEUED => {
                queue(owner, waiter.slot(STATUS).count() as usize >> 8 & 0xff).remove(self, waiter)
            }
            State::OUTSIDE => self.cancel_outside(owner.count() as usize),
            State::ARGUMENTS => {
                self.stop_listening(waiter.slot(PAYLOAD));
                return None;
            }
            State::GRANTED => return Some((owner, waiter.slot(PAYLOAD))),
            _ => return None,
        }
        self.waiting_at[location(waiter)] -= 1;
        None
    }

    /// Makes the outcome of a woken call the running thread's next step.
    #[inline(always)]
    pub(super) fn resume_waiter(&mut self, waiter: Value) {
        if let Some(members) = groups::members(self.group) {
            members.remove(self, waiter);
        }
        self.at = Location(location(waiter).into());
        let (continuation, payload) = (waiter.slot(CONTINUATION), waiter.slot(PAYLOAD));
        if state(waiter) == State::GRANTED && self.trace.is_none() {
            self.go(continuation, payload);
            return;
        }
        let reply = match state(waiter) {
            State::RETRY => self.retry(payload, continuation),
            state => {
                self.trace_end_of_wait(
                    waiter,
                    self.at,
                    if payload == Value::STOPPED { "halted" } else { "answered" },
                );
                match state {
                    State::FAILED => Err(Fault::of(payload).expect("an exception").into()),
                    _ if payload == Value::STOPPED => Err(Interrupt::Halt),
                    _ => Ok(payload),
                }
            }
        };
        self.deliver(reply, continuation);
    }

    /// Makes the outcome of a call the running thread's next step.
    #[inline]
    pub(crate) fn deliver(&mut self, reply: Reply, continuation: Value) {
        match reply {
            Ok(value) => self.go(continuation, value),
            Err(Interrupt::Suspended) => self.go(continuation, Value::SUSPENDED),
            Err(Interrupt::Transferred) => true,
            Err(interrupt) => {
                if let Interrupt::Fault(fault) = interrupt {
                    self.raise(&fault);
                }
                let listens = matches!(continuation.role(), Role::Await | Role::Bind);
                if listens { self.go(continuation, Value::STOPPED) } else { self.halt() }
            }
        };
    }
}
