//! Ranges of address space, which take memory only where they are touched.

use std::ops::Range;

use orcc_abi::WORD;

pub const PAGE: usize = 4096;
pub const HUGE_PAGE: u64 = 2 << 20;
/// A pointer to nothing, and no header.
pub const POISON: u64 = 0xdead_0001;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pages {
    Small,
    Huge,
}

pub struct Region {
    pub start: u64,
    pub size: usize,
}

impl Region {
    pub fn reserve(size: usize) -> Option<Region> {
        let size = size.next_multiple_of(PAGE);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: an anonymous mapping at an address of the kernel's choice aliases nothing.
        let start = unsafe {
            libc::mmap(std::ptr::null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0)
        };
        (start != libc::MAP_FAILED).then(|| Region { start: start as u64, size })
    }

    /// One that starts where a huge page can.
    pub fn reserve_aligned(size: usize) -> Option<Region> {
        let mut region = Region::reserve(size + HUGE_PAGE as usize)?;
        let skipped = region.start.next_multiple_of(HUGE_PAGE) - region.start;
        drop(Region { start: region.start, size: skipped as usize });
        (region.start, region.size) = (region.start + skipped, region.size - skipped as usize);
        region.shrink(region.size - size);
        Some(region)
    }

    pub fn end(&self) -> u64 {
        self.start + self.size as u64
    }

    pub fn prefer(&self, pages: Pages, range: Range<u64>) {
        self.advise(range, if pages == Pages::Huge { libc::MADV_HUGEPAGE } else { libc::MADV_NOHUGEPAGE });
    }

    /// Gives the whole pages within `range` back to the system. They will read as 0.
    pub fn release(&self, range: Range<u64>) {
        let page = PAGE as u64;
        self.advise(range.start.next_multiple_of(page)..range.end / page * page, libc::MADV_DONTNEED);
    }

    fn advise(&self, Range { start, end }: Range<u64>, advice: i32) {
        if start < end {
            assert!(self.start <= start && end <= self.end());
            // SAFETY: the range lies within this mapping, and released pages hold nothing live.
            unsafe { libc::madvise(start as *mut _, (end - start) as usize, advice) };
        }
    }

    /// Unmaps whole pages from the end.
    pub fn shrink(&mut self, bytes: usize) {
        self.size -= bytes;
        drop(Region { start: self.end(), size: bytes });
    }
}

/// Overwrites dead objects, so that a stale pointer fails at once rather than by luck.
///
/// # Safety
/// The range must be mapped, and hold nothing live.
pub unsafe fn poison(Range { start, end }: Range<u64>) {
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts_mut(start as *mut u64, (end - start) as usize / WORD) }.fill(POISON);
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and nothing in it is used after its region.
        unsafe { libc::munmap(self.start as *mut _, self.size) };
    }
}

/// The memory that this process may use: the machine's, or its control group's if that is less.
pub fn available_memory() -> usize {
    // SAFETY: sysconf has no preconditions.
    let physical =
        unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) * libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
        .iter()
        .filter_map(|path| std::fs::read_to_string(path).ok()?.trim().parse().ok())
        .fold(physical, usize::min)
}
