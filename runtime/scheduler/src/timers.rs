//! Real timers, and the virtual time that can stand in for real time.

use std::collections::BTreeMap;
use std::time::{Duration, Instant, SystemTime};

/// Where the calendar starts under virtual time, so that runs repeat: 2000-01-01 00:00 UTC.
const VIRTUAL_EPOCH: Duration = Duration::from_secs(946_684_800);

/// A time since the program started, and a number that orders the timers due then.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Deadline(pub Duration, u64);

pub struct Timers {
    started: Instant,
    virtual_now: Option<Duration>,
    /// The outside wait that each deadline ends.
    pending: BTreeMap<Deadline, usize>,
    /// The last that was set, which is not among those. A timeout is mostly cancelled before another begins.
    newest: Option<(Deadline, usize)>,
    issued: u64,
    /// How many had been issued when virtual time last moved.
    issued_earlier: u64,
}

impl Timers {
    pub fn in_virtual_time() -> Timers {
        Timers { virtual_now: Some(Duration::ZERO), ..Timers::in_real_time() }
    }

    pub fn in_real_time() -> Timers {
        Timers {
            started: Instant::now(),
            virtual_now: None,
            pending: BTreeMap::new(),
            newest: None,
            issued: 0,
            issued_earlier: 0,
        }
    }

    pub fn now(&self) -> Duration {
        self.virtual_now.unwrap_or_else(|| self.started.elapsed())
    }

    pub fn since_epoch(&self) -> Duration {
        let real = || SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        self.virtual_now.map_or_else(real, |now| VIRTUAL_EPOCH.saturating_add(now))
    }

    pub fn is_virtual(&self) -> bool {
        self.virtual_now.is_some()
    }

    /// Moves virtual time on, but never past a timer. Real time needs no help.
    pub fn pass(&mut self, time: Duration) {
        let step = self.time_to_next().map_or(time, |next| next.min(time));
        if let Some(now) = self.virtual_now.as_mut().filter(|_| !step.is_zero()) {
            self.issued_earlier = self.issued;
            *now = now.saturating_add(step);
        }
    }

    pub fn insert(&mut self, delay: Duration, wait: usize) -> Deadline {
        self.issued += 1;
        let deadline = Deadline(self.now().saturating_add(delay), self.issued);
        if let Some((earlier, wait)) = self.newest.replace((deadline, wait)) {
            self.pending.insert(earlier, wait);
        }
        deadline
    }

    pub fn remove(&mut self, deadline: Deadline) {
        if self.newest.take_if(|(newest, _)| *newest == deadline).is_none() {
            self.pending.remove(&deadline);
        }
    }

    fn next(&self) -> Option<(Deadline, usize)> {
        self.pending
            .first_key_value()
            .map(|(&deadline, &wait)| (deadline, wait))
            .into_iter()
            .chain(self.newest)
            .min()
    }

    pub fn is_empty(&self) -> bool {
        self.pending.is_empty() && self.newest.is_none()
    }

    /// Whether the next timer was set at this very moment of virtual time, for this moment.
    pub fn is_next_instant(&self) -> bool {
        let is_instant =
            |(Deadline(time, number), _)| Some(time) == self.virtual_now && number > self.issued_earlier;
        self.is_virtual() && self.next().is_some_and(is_instant)
    }

    pub fn time_to_next(&self) -> Option<Duration> {
        self.next().map(|(deadline, _)| deadline.0.saturating_sub(self.now()))
    }

    /// Removes the earliest timer, if it is due at `now`.
    pub fn pop_due(&mut self, now: Duration) -> Option<usize> {
        let (deadline, wait) = self.next().filter(|(deadline, _)| deadline.0 <= now)?;
        if self.newest.take_if(|(newest, _)| *newest == deadline).is_none() {
            self.pending.pop_first();
        }
        Some(wait)
    }
}
