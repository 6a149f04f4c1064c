//! Ranges of address space, which take memory only where they are touched.

use orcc_abi::WORD;

const PAGE: usize = 4096;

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

    pub fn end(&self) -> u64 {
        self.start + self.size as u64
    }

    /// Asks for huge pages from `offset` on, which makes first touches several times cheaper.
    pub fn prefer_huge_pages(&self, offset: usize) {
        self.advise(offset, self.size, libc::MADV_HUGEPAGE);
    }

    /// Gives the memory from `offset` to `end` back to the system.
    pub fn release(&self, offset: usize, end: usize) {
        self.advise(offset, end.next_multiple_of(PAGE), libc::MADV_DONTNEED);
    }

    fn advise(&self, offset: usize, end: usize, advice: i32) {
        if offset < end {
            // SAFETY: the range lies within this mapping, and released pages hold nothing live.
            unsafe {
                libc::madvise((self.start as usize + offset) as *mut _, end.min(self.size) - offset, advice)
            };
        }
    }

    /// Overwrites dead objects, so that a stale pointer fails at once rather than by luck.
    pub fn poison(&self, from: u64, to: u64) {
        assert!(self.start <= from && to <= self.end());
        // SAFETY: the range was just checked to lie within this mapping.
        unsafe { std::slice::from_raw_parts_mut(from as *mut u64, (to - from) as usize / WORD) }
            .fill(0xdead_0001);
    }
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
