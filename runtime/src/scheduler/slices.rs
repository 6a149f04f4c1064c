//! Safe points and time slices.
//!
//! Generated code returns to the scheduler whenever it has used up its *grant* of allocation.
//! That is the one place where garbage is collected and where a thread can be pre-empted.
//!
//! A site can work for long and allocate little, so two rules bring the safe point nearer. Neither
//! asks anything of the site. The data that a call reads through its [`Call`](crate::Call), and
//! compares, hashes or prints, is charged to the grant by its size; that is rough but repeatable.
//! And in a run that may depend on the clock, a [`Stopwatch`] times the calls themselves.

use std::time::{Duration, Instant};

use orcc_abi::tag;

use super::Runtime;
use super::run_queue::Lane;
use super::stopwatch::Stopwatch;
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
    stopwatch: Stopwatch,
}

impl Slice {
    pub fn new() -> Slice {
        Slice {
            started: None,
            work: 0,
            granted: 0,
            futures_made: 0,
            quiet_points: 0,
            stress_points: 0,
            stopwatch: Stopwatch::new(),
        }
    }

    pub fn has_had_its_work(&self) -> bool {
        self.work >= MIN_SLICE_WORK || self.stopwatch.has_run_out()
    }

    pub fn restart(&mut self) {
        (self.started, self.work) = (None, 0);
        self.stopwatch.reset();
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
            self.heap.interrupt();
        }
        self.random.bool()
    }

    pub(super) fn note_running_ahead(&mut self) {
        self.slice.futures_made += 1;
        if self.slice.futures_made == MAX_RUN_AHEAD {
            self.slice.granted /= 64;
            self.heap.interrupt();
        }
    }

    /// Every call of a site or a method comes here first.
    #[inline(always)]
    pub(crate) fn count_call(&mut self) {
        if self.slice.stopwatch.is_due() {
            self.read_stopwatch();
        }
    }

    #[cold]
    fn read_stopwatch(&mut self) {
        if self.is_repeatable() {
            return self.slice.stopwatch.skip();
        }
        self.slice.stopwatch.read(Instant::now());
        if self.slice.stopwatch.has_run_out() {
            self.heap.interrupt();
        }
    }

    /// Whether the run must not depend on the real clock. A seeded one does once it waits for it.
    fn is_repeatable(&self) -> bool {
        self.config.virtual_time || self.config.seed.is_some() && !self.outside.is_awaited()
    }

    /// Returns whether the running thread is to go on.
    #[cold]
    pub(super) fn safe_point(&mut self) -> bool {
        // Promotion may detach the frame at the top of the halt chain, so name the step instead.
        if self.next_step() == (self.halt_chain().with_tag(tag::OBJECT), Value::STOPPED) {
            self.halt();
        }
        if self.printing.is_giving_way() {
            self.end_brief_turn();
            return false;
        }
        let stress = self.config.stress;
        let full = self.heap.needs_collection();
        self.slice.work += self.slice.granted.max(self.heap.spent());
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
            let thread = self.running_thread();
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
        if self.is_repeatable() {
            return self.slice.work >= FIXED_SLICE_WORK;
        }
        let now = Instant::now();
        let is_time_up = now - *self.slice.started.get_or_insert(now) >= TIME_SLICE;
        is_time_up && self.slice.has_had_its_work() || self.slice.stopwatch.has_run_out()
    }

    fn end_slice(&mut self) {
        // If responses took the whole slice, the backlog gets the next one to itself.
        let starved = self.queue.has_backlog() && !self.queue.served_backlog;
        self.queue.served_backlog = false;
        self.queue.demote_all();
        // One long call can do the work of many slices.
        let slices = u32::try_from(self.slice.work / FIXED_SLICE_WORK).unwrap_or(u32::MAX);
        self.poll_events(!starved, TIME_SLICE * slices);
        self.slice.restart();
        self.slice.started = Some(Instant::now());
    }
}
