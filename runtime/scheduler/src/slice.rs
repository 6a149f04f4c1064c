//! Grants and time slices: how long the program runs before the scheduler looks up.
//!
//! A site can work for long and allocate little, so two rules bring the end of a grant nearer.
//! Neither asks anything of the site. The data that a call reads through the site API, and compares,
//! hashes or prints, is charged to the grant by its size; that is rough but repeatable. And in a run
//! that may depend on the clock, a [`Stopwatch`] times the calls themselves.

use std::time::{Duration, Instant};

use orcc_heap::Heap;

use crate::config::{Config, Stress};
use crate::stopwatch::{Stopwatch, TIME_SLICE};

/// A whole grant, in bytes: the nursery.
pub const FULL_GRANT: u64 = 512 << 10;
/// Enough to get from one item of a list into the work on the next.
const GLIMPSE: u64 = 2 << 10;
/// While the collector is behind: little enough that it catches up in short pauses.
const GRANT_IN_DEBT: u64 = 16 << 10;
/// A slice holds at least this much work, so that a stall of the machine cannot cut one short.
const MIN_SLICE_WORK: u64 = 2 * FULL_GRANT;
/// The length of a slice in a run that must not depend on the real clock.
pub const FIXED_SLICE_WORK: u64 = 4 * FULL_GRANT;
/// How many futures a thread makes before it lets the threads that bind them have a turn.
const MAX_RUN_AHEAD: u32 = 64;
/// One counts as this many while very many calls are waiting for variables.
const FAR_AHEAD_WEIGHT: u32 = 16;
/// In a seeded run, grants double in size after this many safe points with no effect between them.
const QUIET_POINTS_PER_DOUBLING: u32 = 16;

/// What the length of a slice is measured by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Work,
    Clock,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grant {
    Whole,
    /// It ends soon, so that the thread can be lent.
    Glimpse,
    /// It was cut short, or is of a length that a seed or a stress setting chose.
    Other,
}

pub struct Slice {
    /// Set at the slice's first safe point, which saves reading the clock for short bursts.
    started: Option<Instant>,
    work: u64,
    granted: u64,
    futures_made: u32,
    /// In a seeded run: safe points since the last call with an effect.
    quiet_points: u32,
    stress_points: u64,
    pub stopwatch: Stopwatch,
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

    pub fn restart(&mut self) {
        (self.started, self.work) = (None, 0);
        self.stopwatch.reset();
    }

    /// Starts the next slice with no pause since the last.
    pub fn follow_on(&mut self) {
        self.restart();
        self.started = Some(Instant::now());
    }

    pub fn grant(&mut self, heap: &mut Heap, config: &Config, random: &mut fastrand::Rng) {
        self.granted = if config.stress != Stress::default() {
            // Dense at first, and sparser later so that long programs still finish.
            (1 + self.stress_points / 256).min(FULL_GRANT)
        } else if config.seed.is_some() {
            // Races are near effects; far from one, switching threads only costs time.
            random.u64(1..=(32 << (self.quiet_points / QUIET_POINTS_PER_DOUBLING).min(14)))
        } else if heap.debt() > 0 && !config.virtual_time {
            GRANT_IN_DEBT
        } else {
            FULL_GRANT
        };
        heap.grant(self.granted);
        if self.is_paying_debt(heap) {
            heap.ration(GRANT_IN_DEBT);
        }
    }

    fn is_paying_debt(&self, heap: &Heap) -> bool {
        self.granted == GRANT_IN_DEBT && heap.debt() > 0
    }

    /// Cuts a whole grant that has not begun down to a glimpse.
    pub fn shorten(&mut self, heap: &mut Heap) {
        if self.granted == FULL_GRANT {
            self.granted = GLIMPSE;
            heap.grant(GLIMPSE);
        }
    }

    /// Counts the grant that has just ended.
    pub fn note_safe_point(&mut self, heap: &Heap, stress: Stress) {
        // The collector's pause takes the place of the rest of a grant.
        self.work += if self.is_paying_debt(heap) { FULL_GRANT } else { self.granted }.max(heap.spent());
        self.quiet_points = self.quiet_points.saturating_add(1);
        self.stress_points += if stress.hand_off { 1 + self.stress_points / 2048 } else { 1 };
    }

    /// In a seeded run, makes grants short again.
    pub fn note_effect(&mut self, heap: &mut Heap) {
        if std::mem::take(&mut self.quiet_points) >= QUIET_POINTS_PER_DOUBLING {
            self.granted = 0;
            heap.interrupt();
        }
    }

    pub fn note_future(&mut self, heap: &mut Heap, is_far_ahead: bool) {
        let had_run_ahead = self.has_run_ahead();
        self.futures_made += if is_far_ahead { FAR_AHEAD_WEIGHT } else { 1 };
        if self.has_run_ahead() && !had_run_ahead {
            self.granted /= 64;
            heap.interrupt();
        }
    }

    pub fn has_run_ahead(&self) -> bool {
        self.futures_made >= MAX_RUN_AHEAD
    }

    pub fn forget_futures(&mut self) {
        self.futures_made = 0;
    }

    pub fn last_grant(&self) -> Grant {
        match self.granted {
            FULL_GRANT => Grant::Whole,
            GLIMPSE => Grant::Glimpse,
            _ => Grant::Other,
        }
    }

    pub fn is_due_for_collection(&self, stress: Stress) -> bool {
        // Some steps of a cycle must find young objects about, and some not.
        let is_forced =
            stress.collect || stress.hand_off || stress.slices && self.stress_points.is_multiple_of(3);
        is_forced || self.last_grant() != Grant::Other
    }

    /// Under stress, the old generation is collected less and less often.
    pub fn is_due_for_full_collection(&self) -> bool {
        self.stress_points.is_power_of_two()
    }

    pub fn has_had_its_work(&self) -> bool {
        self.work >= MIN_SLICE_WORK || self.stopwatch.has_run_out()
    }

    pub fn is_over(&mut self, measure: Measure) -> bool {
        if measure == Measure::Work {
            return self.work >= FIXED_SLICE_WORK;
        }
        let now = Instant::now();
        let is_time_up = now - *self.started.get_or_insert(now) >= TIME_SLICE;
        is_time_up && self.has_had_its_work() || self.stopwatch.has_run_out()
    }

    /// A portion of chores counts as a grant.
    pub fn is_over_after_chores(&mut self) -> bool {
        self.work += FULL_GRANT;
        self.is_over(Measure::Clock)
    }

    /// One long call can do the work of many slices.
    pub fn virtual_length(&self) -> Duration {
        TIME_SLICE * u32::try_from(self.work / FIXED_SLICE_WORK).unwrap_or(u32::MAX)
    }
}
