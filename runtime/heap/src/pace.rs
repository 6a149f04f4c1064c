//! When a cycle of the old generation begins, and how fast it has to go.
//!
//! With 600 MB live, a cycle begins at 900 MB. Each byte that is promoted then adds six to a *debt* of
//! bytes to mark, so marking ends by 1,000 MB. The peak is thus five thirds of the live data.

use orcc_io::process;

use crate::old::RETAINED;
use crate::region::available_memory;

/// The old generation is not collected while it is smaller than this.
const MIN_TRIGGER: usize = 1 << 20;
/// Up to this size, it may reach eight times its live data.
const ROOMY: usize = 4 << 20;
/// Collecting a heap that is mostly live gains little.
const ROOMY_WHILE_GROWING: usize = 32 << 20;
/// A heap may triple between cycles as long as that takes no more than this.
const CHEAP_HEADROOM: usize = 16 << 20;
const MARKED_PER_BYTE: usize = 6;
/// Enough for a small heap to be done at once.
const FIRST_DEBT: usize = 1 << 20;
/// So that a cycle ends even if nothing more is promoted.
const DEBT_PER_MINOR_COLLECTION: usize = 16 << 10;
/// Smaller heaps are not worth asking the system how much memory there is.
const CHECKED_SIZE: usize = 32 << 20;

pub struct Pace {
    /// What the last cycle found alive and all that has been added since, with an estimate for resources.
    pub used: usize,
    used_at_start: usize,
    trigger: usize,
    /// Counts only during a cycle. It is negative when that is ahead.
    debt: isize,
    max_bytes: Option<usize>,
}

impl Pace {
    pub fn new(max_bytes: Option<usize>) -> Pace {
        Pace { used: 0, used_at_start: 0, trigger: MIN_TRIGGER, debt: 0, max_bytes }
    }

    pub fn note_growth(&mut self, bytes: usize) {
        self.used += bytes;
        self.debt = self.debt.saturating_add_unsigned(MARKED_PER_BYTE * bytes);
    }

    pub fn note_minor_collection(&mut self) {
        self.debt = self.debt.saturating_add_unsigned(DEBT_PER_MINOR_COLLECTION);
    }

    /// Makes growth by so much no reason to collect.
    pub fn excuse(&mut self, bytes: usize) {
        if self.max_bytes.is_none() {
            self.trigger += bytes;
        }
    }

    pub fn is_due(&self) -> bool {
        self.used > self.trigger
    }

    pub fn begin(&mut self) {
        (self.used_at_start, self.debt) = (self.used, FIRST_DEBT as isize);
    }

    pub fn debt(&self) -> usize {
        self.debt.max(0) as usize
    }

    pub fn pay(&mut self, bytes: usize) {
        self.debt -= bytes as isize;
    }

    pub fn check_within_maximum(&self, bytes: usize) {
        if let Some(max) = self.max_bytes.filter(|&max| bytes > max) {
            process::fail(&format!("out of memory: the heap would pass ORC_MAX_HEAP ({} MB)", max >> 20));
        }
    }

    /// Marking has found this much, all of which was alive when the cycle began.
    pub fn note_survivors(&mut self, objects: usize, resources: usize) {
        self.check_within_maximum(objects);
        let live = objects + resources;
        let roomy = if live > self.used_at_start / 4 * 3 { ROOMY_WHILE_GROWING } else { ROOMY };
        let headroom = (live / 2).max(CHEAP_HEADROOM.min(2 * live));
        self.used = live + (self.used - self.used_at_start);
        self.trigger = MIN_TRIGGER.max(live + headroom).max(roomy.min(8 * live));
        // The sweep must not wait because marking was ahead.
        self.debt = self.debt.max(FIRST_DEBT as isize);
        // Near a limit, collect sooner, so that only live data can break it.
        let soon = live + live / 8;
        if let Some(max) = self.max_bytes {
            self.trigger = self.trigger.min(soon.max(max + resources));
        }
        if objects > CHECKED_SIZE {
            let room = available_memory() / 10 * 9 / (MARKED_PER_BYTE + 1) * MARKED_PER_BYTE;
            if objects + objects / 8 > room {
                process::out_of_memory();
            }
            self.trigger = self.trigger.min(room + resources);
        }
    }

    /// Puts the next cycle off until it is worth this much work that does not depend on what is live.
    pub fn allow_for_overhead(&mut self, bytes: usize) {
        self.trigger = self.trigger.max(self.used + bytes);
    }

    /// The memory that the next cycle will have come to need.
    pub fn needed(&self) -> usize {
        RETAINED.max(self.trigger + self.trigger / MARKED_PER_BYTE)
    }
}
