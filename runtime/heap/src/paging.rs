//! Chooses between huge pages and small ones.
//!
//! A huge page makes first touches several times cheaper, but its fault cannot be interrupted. That takes ten
//! milliseconds when the kernel must first compact memory, or a virtual machine's host must supply it.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::region::{HUGE_PAGE, Pages, Region};

const SLOW_FAULT: Duration = Duration::from_micros(1500);
/// After a slow fault, so many huge pages are declined. That doubles while the next is slow too.
const DECLINED: Range<u32> = 4..128;

#[derive(Default)]
pub struct Paging {
    to_decline: u32,
    last_declined: u32,
}

impl Paging {
    pub fn preference(&self) -> Pages {
        if self.to_decline == 0 { Pages::Huge } else { Pages::Small }
    }

    /// Begins to use a huge page's worth of the region, which holds nothing yet.
    pub fn open(&mut self, region: &Region, start: u64) {
        region.prefer(self.preference(), start..start + HUGE_PAGE);
        let started = Instant::now();
        // SAFETY: the address is in the region, and nothing is kept there.
        unsafe { (start as *mut u64).write_volatile(0) };
        self.note_fault(started.elapsed());
    }

    fn note_fault(&mut self, time: Duration) {
        if self.to_decline > 0 {
            self.to_decline -= 1;
        } else if time < SLOW_FAULT {
            self.last_declined = 0;
        } else {
            self.last_declined = (2 * self.last_declined).clamp(DECLINED.start, DECLINED.end);
            self.to_decline = self.last_declined;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of a thousand pages are huge, if each that is takes so long.
    fn huge_pages(paging: &mut Paging, fault: Duration) -> usize {
        let is_huge = |_: &u32| {
            let is_huge = paging.preference() == Pages::Huge;
            paging.note_fault(if is_huge { fault } else { Duration::ZERO });
            is_huge
        };
        (0..1000).filter(is_huge).count()
    }

    #[test]
    fn huge_pages_are_rare_while_they_are_slow_and_come_back_when_they_are_not() {
        let mut paging = Paging::default();
        assert_eq!(huge_pages(&mut paging, SLOW_FAULT / 5), 1000);
        assert!(huge_pages(&mut paging, SLOW_FAULT * 5) < 15);
        assert!(huge_pages(&mut paging, SLOW_FAULT / 5) >= 1000 - DECLINED.end as usize);
    }
}
