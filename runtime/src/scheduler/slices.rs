//! Safe points and time slices.
//!
//! Generated code returns to the scheduler whenever it has used up its *grant* of allocation.
//! That is the one place where garbage is collected and where a thread can be pre-empted.

use std::time::{Duration, Instant};

use orcc_abi::tag;

use super::Runtime;
use super::run_queue::{Lane, Thread};
use crate::config::Stress;
use crate::value::Value;

/// How long internal work may keep timers and the outside waiting.
pub(super) const TIME_SLICE: Duration = Duration::from_millis(1);
/// A whole grant, in bytes: the nursery.
const FULL_GRANT: u64 = 512 << 10;
/// A slice holds at least this much work, so that a stall of the machine cannot cut one short.
const MIN_SLICE_WORK: u64 = 2 * FULL_GRANT;
/// The length of a slice in a run that must not depend on the real clock.
const FIXED_SLICE_WORK: u64 = 4 * FULL_GRANT;
/// How many futures a thread makes before it lets the threads that bind them have a turn.
const MAX_RUN_AHEAD: u32 = 64;

pub(super) struct Slice {
    /// Set at the slice's first safe point, which saves reading the clock for short bursts.
    started: Option<Instant>,
    work: u64,
    granted: u64,
    futures_made: u32,
    /// In a seeded run: safe points since the last call with an effect.
    quiet_points: u32,
    stress_points: u64,
}

impl Slice {
    pub fn new() -> Slice {
        Slice { started: None, work: 0, granted: 0, futures_made: 0, quiet_points: 0, stress_points: 0 }
    }

    pub fn has_had_its_work(&self) -> bool {
        self.work >= MIN_SLICE_WORK
    }

    pub fn restart(&mut self) {
        (self.started, self.work) = (None, 0);
    }
}

impl Runtime {
    pub(super) fn grant_work(&mut self) {
        self.slice.granted = if self.config.stress != Stress::default() {
            // Dense at first, and sparser later so that long programs still finish.
            (1 + self.slice.stress_points / 256).min(FULL_GRANT)
        } else if self.config.seed.is_some() {
            // Races are near effects; far from one, switching threads only costs time.
            self.random.u64(1..=(32 << (self.slice.quiet_points / 16).min(14)))
        } else {
            FULL_GRANT
        };
        self.heap.grant(self.slice.granted);
    }

    /// Notes a call with an effect, and returns whether a seeded run should put it off.
    pub(super) fn note_effect(&mut self) -> bool {
        if self.config.seed.is_none() {
            return false;
        }
        if std::mem::take(&mut self.slice.quiet_points) >= 16 {
            self.slice.granted = 0;
            self.heap.context.limit = self.heap.context.limit.min(1);
        }
        self.random.bool()
    }

    pub(super) fn note_running_ahead(&mut self) {
        self.slice.futures_made += 1;
        if self.slice.futures_made == MAX_RUN_AHEAD {
            self.slice.granted /= 64;
            self.heap.context.limit = self.heap.context.limit.min(1);
        }
    }

    /// Returns whether the running thread is to go on.
    #[cold]
    pub(super) fn safe_point(&mut self) -> bool {
        // Promotion may detach the frame at the top of the halt chain, so name the step instead.
        if self.next_step() == (self.halt_chain().with_tag(tag::OBJECT), Value::STOPPED) {
            self.halt();
        }
        let stress = self.config.stress;
        let full = self.heap.needs_collection();
        self.slice.work +=
            if full && self.slice.granted == FULL_GRANT { FULL_GRANT } else { self.slice.granted };
        self.slice.quiet_points = self.slice.quiet_points.saturating_add(1);
        self.slice.stress_points += if stress.hand_off { 1 + self.slice.stress_points / 2048 } else { 1 };
        let slice_over = self.is_slice_over();
        let ran_ahead = self.slice.futures_made >= MAX_RUN_AHEAD;
        let shuffled = stress.preempt || self.config.seed.is_some() && self.random.bool();
        if ran_ahead || shuffled {
            self.slice.futures_made = 0;
            self.promote();
        } else if slice_over {
            self.promote_overdue();
        }
        let yields = slice_over || ran_ahead || shuffled;
        if yields {
            let (frame, value) = self.next_step();
            let thread = Thread { frame, value, halt_chain: self.halt_chain(), group: self.group };
            self.queue.push(if ran_ahead { Lane::Ahead } else { Lane::Ready }, thread);
        }
        let collects = full || stress.collect || stress.hand_off || self.slice.granted == FULL_GRANT;
        if collects {
            self.collect(stress.collect && self.slice.stress_points.is_power_of_two());
        }
        self.review_hand_offs();
        let left = collects && !yields && self.try_hand_off();
        if slice_over {
            self.end_slice();
        }
        self.grant_work();
        !yields && !left
    }

    fn is_slice_over(&mut self) -> bool {
        if self.config.virtual_time {
            return self.slice.work >= FIXED_SLICE_WORK;
        }
        let now = Instant::now();
        now - *self.slice.started.get_or_insert(now) >= TIME_SLICE && self.slice.has_had_its_work()
    }

    fn end_slice(&mut self) {
        // If responses took the whole slice, the backlog gets the next one to itself.
        let starved = self.queue.has_backlog() && !self.queue.served_backlog;
        self.queue.served_backlog = false;
        self.queue.demote_all();
        self.poll_events(!starved);
        self.slice.restart();
        self.slice.started = Some(Instant::now());
    }
}
