//! Finds out when site calls have filled a time slice, without reading the clock at each.
//!
//! The clock is read once in so many calls: after each one while they are slow, and less and less
//! often while they are quick.

use std::time::{Duration, Instant};

/// How long internal work may keep timers and the outside waiting.
pub const TIME_SLICE: Duration = Duration::from_millis(1);
/// Reading the clock costs about as much as one quick call, so this adds 2% to a run of them.
const MAX_INTERVAL: u32 = 64;
/// The most that one interval counts for. A stall of the machine looks like one slow call, and must
/// not put a timer ahead of brief internal work.
const LONGEST_LAP: Duration = TIME_SLICE.checked_div(4).unwrap();

pub struct Stopwatch {
    calls_left: u32,
    interval: u32,
    last_reading: Option<Instant>,
    total: Duration,
}

impl Stopwatch {
    pub fn new() -> Stopwatch {
        Stopwatch { calls_left: 1, interval: 1, last_reading: None, total: Duration::ZERO }
    }

    /// Counts a call. If this returns true, [`read`](Self::read) or [`skip`](Self::skip) must follow.
    #[inline(always)]
    pub fn is_due(&mut self) -> bool {
        self.calls_left -= 1;
        self.calls_left == 0
    }

    #[inline(always)]
    pub fn count_unless_due(&mut self) -> bool {
        self.calls_left > 1 && !self.is_due()
    }

    pub fn skip(&mut self) {
        self.calls_left = MAX_INTERVAL;
    }

    pub fn read(&mut self, now: Instant) {
        let lap = self.last_reading.replace(now).map_or(Duration::ZERO, |last| now - last);
        self.total += lap.min(LONGEST_LAP);
        self.interval = if lap < LONGEST_LAP { MAX_INTERVAL.min(2 * self.interval) } else { 1 };
        self.calls_left = self.interval;
    }

    pub fn has_run_out(&self) -> bool {
        self.total >= TIME_SLICE
    }

    pub fn reset(&mut self) {
        (self.last_reading, self.total) = (None, Duration::ZERO);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many calls of these lengths it takes to fill a slice, if they do.
    fn calls_in_a_slice(lengths: impl IntoIterator<Item = Duration>) -> Option<usize> {
        let (mut stopwatch, mut now) = (Stopwatch::new(), Instant::now());
        lengths.into_iter().position(|length| {
            if stopwatch.is_due() {
                stopwatch.read(now);
            }
            now += length;
            stopwatch.has_run_out()
        })
    }

    #[test]
    fn a_few_slow_calls_fill_a_slice() {
        assert_eq!(calls_in_a_slice([Duration::from_millis(10); 100]), Some(5));
    }

    #[test]
    fn slow_calls_are_noticed_after_a_run_of_quick_ones() {
        let lengths = [[Duration::from_nanos(10); 1000], [Duration::from_millis(10); 1000]].concat();
        assert!(calls_in_a_slice(lengths).is_some_and(|calls| calls <= 1000 + MAX_INTERVAL as usize + 4));
    }

    #[test]
    fn one_stall_does_not_fill_a_slice() {
        let mut lengths = [Duration::from_nanos(10); 1000];
        lengths[500] = Duration::from_secs(1);
        assert_eq!(calls_in_a_slice(lengths), None);
    }
}
