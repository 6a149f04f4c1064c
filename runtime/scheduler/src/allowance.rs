//! How long the collector may keep the program waiting, and when it runs unasked.

use std::time::{Duration, Instant};

/// Well under a time slice, and long enough that reading the clock costs nothing.
pub const SHORTEST_PAUSE: Duration = Duration::from_micros(200);
/// A minor collection takes longer than this when much survives into memory that is touched for the first time.
const SLOW_MINOR_COLLECTION: Duration = Duration::from_micros(700);
const MAX_HALVINGS: u32 = 3;
/// A heap that has stopped growing is still collected, to close what has been dropped and give memory back.
const TIDYING_DELAY: Duration = Duration::from_secs(1);
/// That waits another second for each so many bytes, which keeps it to a few hundredths of the time.
const TIDIED_PER_SECOND: usize = 32 << 20;

#[derive(Default)]
pub struct Allowance {
    /// The next pause is the shortest, doubled this many times.
    doublings: u32,
    /// The debt after the last pause.
    left: usize,
    /// What was left when the debt last grew.
    left_before: usize,
    untidy_since: Option<Instant>,
    halvings: u32,
}

impl Allowance {
    /// Pauses grow only while the collector is losing ground, as it may to sites that each allocate a lot.
    pub fn next_pause(&mut self, debt: usize) -> Duration {
        if debt > self.left {
            let is_losing = self.left > self.left_before && self.left_before > 0;
            self.doublings = if is_losing { self.doublings + 1 } else { self.doublings.saturating_sub(1) };
            self.left_before = self.left;
        }
        SHORTEST_PAUSE.saturating_mul(2_u32.saturating_pow(self.doublings))
    }

    pub fn note_pause(&mut self, debt_left: usize) {
        (self.left, self.untidy_since) = (debt_left, None);
        if debt_left == 0 {
            (self.doublings, self.left_before) = (0, 0);
        }
    }

    /// How many times to halve the nurseries, after a minor collection of this length.
    pub fn halvings_after(&mut self, time: Duration) -> u32 {
        if time > SLOW_MINOR_COLLECTION {
            self.halvings = MAX_HALVINGS.min(self.halvings + 1);
        } else if time < SLOW_MINOR_COLLECTION / 3 {
            self.halvings = self.halvings.saturating_sub(1);
        }
        self.halvings
    }

    /// How long it is until a heap of this size should be tidied.
    pub fn time_to_tidying(&mut self, untidy_bytes: Option<usize>) -> Duration {
        let Some(bytes) = untidy_bytes else {
            self.untidy_since = None;
            return Duration::MAX;
        };
        let delay = TIDYING_DELAY + Duration::from_secs((bytes / TIDIED_PER_SECOND) as u64);
        delay.saturating_sub(self.untidy_since.get_or_insert_with(Instant::now).elapsed())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The longest pause and the greatest debt, when so much is added before each and a shortest pause pays 100.
    fn worst(additions: impl IntoIterator<Item = usize>) -> (u32, usize) {
        let (mut allowance, mut debt, mut worst) = (Allowance::default(), 0, (0, 0));
        for added in additions {
            debt += added;
            let length = allowance.next_pause(debt).div_duration_f64(SHORTEST_PAUSE).round() as u32;
            worst = (worst.0.max(length), worst.1.max(debt));
            debt = debt.saturating_sub(100 * length as usize);
            allowance.note_pause(debt);
        }
        worst
    }

    #[test]
    fn the_nurseries_settle_at_the_largest_size_that_is_collected_quickly() {
        let (mut allowance, mut halvings) = (Allowance::default(), 0);
        for (micros_if_whole, expected) in [(2000, 2), (100_000, MAX_HALVINGS), (600, 1), (300, 0)] {
            for _ in 0..5 {
                halvings = allowance.halvings_after(Duration::from_micros(micros_if_whole >> halvings));
            }
            assert_eq!(halvings, expected);
        }
    }

    #[test]
    fn one_huge_debt_is_paid_in_the_shortest_pauses() {
        assert_eq!(worst([1_000_000].into_iter().chain([50; 1000])).0, 1);
    }

    #[test]
    fn a_program_that_outruns_the_shortest_pauses_gets_longer_ones() {
        let (longest, debt) = worst([1000; 1000]);
        assert!(longest <= 32 && debt < 10_000, "{longest}, {debt}");
    }
}
