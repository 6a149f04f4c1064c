//! The timers that are set by the wall clock. That jumps when it is corrected and when the machine is suspended, and
//! the clock that timers run on does not.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::timers::Timers;

/// How soon a jump is noticed.
const LOOK: Duration = Duration::from_secs(1);
/// Less than this may be only the time between two readings.
const LEAST_JUMP: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Alarms {
    /// By the number of the wait.
    times: BTreeMap<usize, Duration>,
    /// When the timers' clock began, as the wall clock had it when they were set.
    origin: Duration,
}

fn origin(timers: &Timers) -> Duration {
    timers.since_epoch().saturating_sub(timers.now())
}

impl Alarms {
    pub fn insert(&mut self, wait: usize, time: Duration, timers: &Timers) {
        if self.times.is_empty() {
            self.origin = origin(timers);
        }
        if !timers.is_virtual() {
            self.times.insert(wait, time);
        }
    }

    #[inline]
    pub fn remove(&mut self, wait: usize) {
        if !self.times.is_empty() {
            self.times.remove(&wait);
        }
    }

    pub fn longest_sleep(&self) -> Duration {
        if self.times.is_empty() { Duration::MAX } else { LOOK }
    }

    /// If the clock has jumped: each wait with the time that it now has left, the earliest first.
    pub fn moved(&mut self, timers: &Timers) -> Vec<(usize, Duration)> {
        if self.times.is_empty() || origin(timers).abs_diff(self.origin) < LEAST_JUMP {
            return Vec::new();
        }
        self.origin = origin(timers);
        let (mut alarms, now) = (Vec::from_iter(&self.times), timers.since_epoch());
        alarms.sort_by_key(|alarm| alarm.1);
        alarms.into_iter().map(|(&wait, time)| (wait, time.saturating_sub(now))).collect()
    }
}
