//! The old generation's memory: chunks of one region, in which objects never move.
//!
//! Objects are put one after another in a *run*, which is a hole or an empty chunk, so that promoting
//! is nearly as cheap as copying. Sweeping a chunk turns its unmarked words into holes.

use std::ops::Range;

use orcc_abi::WORD;
use orcc_io::process;

use crate::holes::Holes;
use crate::large::Large;
use crate::marks::Marks;
use crate::paging::Paging;
use crate::region::{HUGE_PAGE, Region, poison};

const CHUNK: u64 = HUGE_PAGE / 2;
/// This much is kept however little is live, and has small pages.
pub const RETAINED: usize = 8 << 20;
/// How many chunks an allocation sweeps before it takes an empty one.
const SWEEPS_ON_DEMAND: usize = 2;
/// A smaller hole is not worth a system call.
const RELEASED_HOLE: u64 = 32 << 10;
/// A heap under this size leaves holes under `SCATTERING_HOLE` unused. Filling them costs a cache miss an object.
const SMALL_HEAP: usize = 24 << 20;
const SCATTERING_HOLE: u64 = 256;
const MAX_POISONED: u64 = 4 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Chunk {
    /// Takes no memory.
    Released,
    Empty,
    Used,
    Unswept,
}

/// In order of address.
#[derive(Default)]
struct Run {
    /// Objects from here up have not been counted or marked.
    start: u64,
    /// Those from here up may hold young pointers.
    scanned: u64,
    top: u64,
    limit: u64,
}

pub struct Old {
    run: Run,
    /// What earlier runs have left to be scanned.
    unscanned: Vec<Range<u64>>,
    pub marks: Marks,
    pub large: Large,
    pub paging: Paging,
    /// Whether new objects are marked, which lets them survive the cycle under way.
    pub marks_new_objects: bool,
    /// Whether dead objects are overwritten, so that a stale pointer fails at once.
    pub poisons: bool,
    region: Region,
    chunks: Vec<Chunk>,
    holes: Holes,
    /// In bytes, since it was last asked for.
    allocated: usize,
    /// The chunks from here up have been swept.
    swept_from: usize,
    /// Whether so few objects are left that the pages between them are given back.
    is_sparse: bool,
    /// The smallest hole that the sweep keeps.
    useful_hole: u64,
}

impl Old {
    pub fn new() -> Option<Old> {
        let reserve = |bits: u32| {
            let region = Region::reserve_aligned(1 << bits)?;
            Some((Marks::covering(&region)?, region))
        };
        // Address space is plentiful unless `ulimit -v` or a debugger says otherwise.
        let (marks, region) = (24..=38).rev().find_map(reserve)?;
        Some(Old {
            run: Run::default(),
            unscanned: Vec::new(),
            marks,
            large: Large::default(),
            paging: Paging::default(),
            marks_new_objects: false,
            poisons: false,
            region,
            chunks: Vec::new(),
            holes: Holes::NONE,
            allocated: 0,
            swept_from: 0,
            is_sparse: false,
            useful_hole: 0,
        })
    }

    pub fn new_marks(&self) -> Marks {
        Marks::covering(&self.region).unwrap_or_else(|| process::out_of_memory())
    }

    #[inline]
    pub fn contains(&self, address: u64) -> bool {
        self.marks.covers(address) || self.large.mark_of(address).is_some()
    }

    pub fn is_marked(&self, address: u64) -> bool {
        self.marks.has(address) || self.large.mark_of(address) == Some(true)
    }

    /// Room that the next minor collection will scan.
    #[inline(always)]
    pub fn allocate(&mut self, words: usize) -> *mut u64 {
        let bytes = (words * WORD) as u64;
        if self.run.top + bytes > self.run.limit {
            self.begin_run(bytes);
        }
        self.run.top += bytes;
        (self.run.top - bytes) as *mut u64
    }

    /// Some objects that may hold young pointers, which the caller must scan.
    #[inline(always)]
    pub fn take_unscanned(&mut self) -> Option<Range<u64>> {
        let Run { scanned, top, .. } = &mut self.run;
        if scanned < top { Some(std::mem::replace(scanned, *top)..*top) } else { self.unscanned.pop() }
    }

    #[inline(never)]
    fn begin_run(&mut self, bytes: u64) {
        self.count_run();
        if self.run.scanned < self.run.top {
            self.unscanned.push(self.run.scanned..self.run.top);
        }
        self.holes.insert(self.run.top..self.run.limit);
        let Range { start, end } = self.holes.take(bytes).unwrap_or_else(|| self.make_room(bytes));
        self.run = Run { start, scanned: start, top: start, limit: end };
    }

    #[inline]
    fn count_run(&mut self) {
        let start = std::mem::replace(&mut self.run.start, self.run.top);
        self.allocated += (self.run.top - start) as usize;
        if self.marks_new_objects && start < self.run.top {
            self.marks.fill(start..self.run.top);
        }
    }

    /// The bytes that have been allocated since this was last called.
    pub fn take_allocated(&mut self) -> usize {
        self.count_run();
        std::mem::take(&mut self.allocated)
    }

    fn addresses(&self, chunks: Range<usize>) -> Range<u64> {
        self.region.start + chunks.start as u64 * CHUNK..self.region.start + chunks.end as u64 * CHUNK
    }

    #[cold]
    fn make_room(&mut self, bytes: u64) -> Range<u64> {
        for _ in 0..SWEEPS_ON_DEMAND {
            if let Some(hole) = self.sweep_chunk().and_then(|_| self.holes.take(bytes)) {
                return hole;
            }
        }
        let count = bytes.div_ceil(CHUNK) as usize;
        let lowest = |states: &[Chunk]| {
            self.chunks.windows(count).position(|chunks| chunks.iter().all(|chunk| states.contains(chunk)))
        };
        let first = lowest(&[Chunk::Empty]).or_else(|| lowest(&[Chunk::Empty, Chunk::Released]));
        let first = first.unwrap_or_else(|| self.extend(count));
        (first..first + count).for_each(|index| self.occupy(index));
        self.addresses(first..first + count)
    }

    fn occupy(&mut self, index: usize) {
        let is_released = |index: usize| self.chunks.get(index).is_none_or(|&chunk| chunk == Chunk::Released);
        if index >= RETAINED / CHUNK as usize && is_released(index) && is_released(index ^ 1) {
            self.paging.open(&self.region, self.addresses(index & !1..index).start);
        }
        self.chunks[index] = Chunk::Used;
    }

    /// Returns the first of the new chunks.
    fn extend(&mut self, count: usize) -> usize {
        let first = self.chunks.len();
        if self.addresses(first..first + count).end > self.region.end() {
            process::out_of_memory();
        }
        self.chunks.resize(first + count, Chunk::Released);
        first
    }

    fn bytes_in(&self, states: &[Chunk]) -> usize {
        self.chunks.iter().filter(|chunk| states.contains(chunk)).count() * CHUNK as usize
    }

    /// Of the chunks that have objects in them.
    pub fn occupied_bytes(&self) -> usize {
        self.bytes_in(&[Chunk::Used, Chunk::Unswept])
    }

    /// Forgets the holes, since the sweep will find them again, joined to what has died around them.
    /// Nothing may be left to scan.
    pub fn begin_sweep(&mut self, needed_bytes: usize) {
        (self.run, self.holes, self.marks_new_objects) = (Run::default(), Holes::NONE, false);
        self.is_sparse = self.occupied_bytes() > 2 * needed_bytes;
        let is_small = self.occupied_bytes() < SMALL_HEAP && !self.poisons;
        self.useful_hole = if is_small { SCATTERING_HOLE } else { 0 };
        self.chunks
            .iter_mut()
            .filter(|chunk| **chunk == Chunk::Used)
            .for_each(|chunk| *chunk = Chunk::Unswept);
        self.swept_from = self.chunks.len();
    }

    /// Returns the bytes swept, or `None` if all have been swept. It goes downwards, so that
    /// the lowest holes are the first to be used.
    pub fn sweep_chunk(&mut self) -> Option<usize> {
        let next = self.chunks[..self.swept_from].iter().rposition(|&chunk| chunk == Chunk::Unswept);
        self.swept_from = next.unwrap_or(0);
        let index = next?;
        self.chunks[index] = Chunk::Used;
        self.marks.drain(self.addresses(index..index + 1), |hole| {
            if self.poisons {
                // SAFETY: nothing in a hole is alive.
                unsafe { poison(hole.start..hole.end.min(hole.start + MAX_POISONED)) };
            }
            match hole.end - hole.start {
                CHUNK => return self.chunks[index] = Chunk::Empty,
                size if size < self.useful_hole => return,
                RELEASED_HOLE.. if self.is_sparse => self.region.release(hole.clone()),
                _ => {}
            }
            self.holes.insert(hole);
        });
        Some(CHUNK as usize)
    }

    /// Gives one or two empty chunks back to the system. Returns the bytes, or `None` if no more are spare.
    pub fn release_beyond(&mut self, needed_bytes: usize) -> Option<usize> {
        let has_spare = self.bytes_in(&[Chunk::Used, Chunk::Empty]) > needed_bytes;
        let last = self.chunks.iter().rposition(|&chunk| chunk == Chunk::Empty).filter(|_| has_spare)?;
        // A huge page is better not split.
        let first = if self.chunks[last & !1] == Chunk::Empty { last & !1 } else { last };
        self.chunks[first..=last].fill(Chunk::Released);
        self.region.release(self.addresses(first..last + 1));
        self.marks.release(self.addresses(first..last + 1));
        Some((last + 1 - first) * CHUNK as usize)
    }
}
