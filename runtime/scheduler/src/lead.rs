//! How long a lead lasts. `scheduler/racing.rs` says what one is.

use orcc_heap::{Heap, Root};

use crate::group::Group;
use crate::slice::{FIXED_SLICE_WORK, FULL_GRANT};

/// Work is only a rough measure of what sites do, so a lead also ends after this many time slices.
const MAX_SLICES: u32 = 16;
/// How many takes an overdue lead makes before it is known which prunings are around them all.
const TAKES_TO_LEARN: u32 = 32;
/// After this many, any take will do to stop at.
const MAX_TAKES: u32 = 8 * TAKES_TO_LEARN;
/// Prunings past this depth are not counted.
const MAX_DEPTH: usize = 64;
/// The least work that a thread gets in which to come to rest.
const MIN_SETTLING_WORK: u64 = 4 << 10;

#[derive(Clone, Copy, Default)]
struct Effort {
    work: u64,
    slices: u32,
}

impl Effort {
    fn add(&mut self, work: u64, ends_slice: bool) {
        self.work += work;
        self.slices += u32::from(ends_slice);
    }

    fn is_whole_slice(self) -> bool {
        self.work >= FIXED_SLICE_WORK || self.slices > MAX_SLICES
    }
}

/// Where an overdue lead has taken things.
#[derive(Default)]
struct Takes {
    count: u32,
    last: Option<Root>,
    /// The fewest prunings that have still been waiting for one take when the next came.
    fewest_open: Option<usize>,
}

/// What the lead has used. It is all zero until the lead meets a safe point.
#[derive(Default)]
pub struct Account {
    pub is_open: bool,
    since_take: Effort,
    /// Since a time slice ended in it.
    overtime: Option<Effort>,
    takes: Takes,
}

impl Account {
    /// At a safe point. Returns whether the lead may go on.
    pub fn charge(&mut self, has_taken: bool, work: u64, ends_slice: bool) -> bool {
        self.is_open = true;
        match &mut self.overtime {
            Some(overtime) => overtime.add(work, ends_slice),
            // One long call may have gone far past the end.
            None => {
                self.overtime =
                    ends_slice.then(|| Effort { work: work.saturating_sub(FULL_GRANT), slices: 0 })
            }
        }
        if has_taken {
            self.since_take = Effort::default();
        } else {
            self.since_take.add(work, ends_slice);
        }
        !self.since_take.is_whole_slice()
    }

    pub fn work_since_take(&self) -> u64 {
        self.since_take.work
    }

    pub fn renew(&mut self) {
        self.since_take = Effort::default();
    }

    /// Whether the end of a time slice is waiting for it.
    #[inline(always)]
    pub fn has_overstayed(&self) -> bool {
        self.overtime.is_some()
    }

    /// Whether only new takes are keeping it going, so that it has to stop before one of them.
    pub fn is_overdue(&self) -> bool {
        self.overtime.is_some_and(Effort::is_whole_slice)
    }

    /// For an overdue lead whose next take is in `group`: whether to stop before it. In a loop of
    /// `Let((a.get(), b.get()) | c.get())` that is so at `a`, and not at `b`, when a pruning is waiting for `a`'s item.
    pub fn should_stop_at(&mut self, heap: &mut Heap, group: Group) -> bool {
        // Its takes are too far apart to wait for a good one.
        if self.overtime.is_some_and(|it| it.work >= 2 * FIXED_SLICE_WORK || it.slices > MAX_SLICES + 1) {
            return true;
        }
        let Takes { count, last, fewest_open } = &mut self.takes;
        let Some(last) = last.replace(heap.root(group.0)).map(|last| Group(heap.release(last))) else {
            return false;
        };
        let open = last.killers().take(MAX_DEPTH).filter(|pruning| pruning.is_live()).count();
        let fewest = *fewest_open.insert(fewest_open.map_or(open, |fewest| fewest.min(open)));
        *count += 1;
        open == 0 || *count >= TAKES_TO_LEARN && open == fewest || *count >= MAX_TAKES
    }

    pub fn close(&mut self, heap: &mut Heap) {
        std::mem::take(self).takes.last.into_iter().for_each(|last| _ = heap.release(last));
    }
}

/// The threads that a seed or a stress setting has scattered, while they are brought to rest.
pub struct Settling {
    /// In the present lead.
    pub has_begun: bool,
    /// How many leaders there are up to the call that waits to take.
    pub taker: usize,
    /// How many there are that have not had their turn.
    pub waiting: usize,
    /// How many times in a row a thread has not come to rest. Each halves the work that the next may do,
    /// so that a loop beside a consumer does not cost a time slice for each item.
    restless: u32,
    was_restless: bool,
}

impl Settling {
    pub fn new() -> Settling {
        Settling { has_begun: false, taker: 0, waiting: 0, restless: 0, was_restless: false }
    }

    pub fn begin(&mut self, taker: usize, leaders: usize) {
        let restless = if self.was_restless { self.restless + 1 } else { 0 };
        *self = Settling { has_begun: true, taker, waiting: leaders, restless, was_restless: false };
    }

    /// Whether a thread that has done so much work has had its chance.
    pub fn gives_up_after(&mut self, work: u64) -> bool {
        let gives_up =
            work >= FIXED_SLICE_WORK.checked_shr(self.restless).unwrap_or(0).max(MIN_SETTLING_WORK);
        self.was_restless |= gives_up;
        gives_up
    }
}
