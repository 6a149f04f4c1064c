//! A precise generational heap, owned by one scheduler.
//!
//! The *young* generation has two nurseries: generated code allocates in one through its `hp`
//! register and the runtime in the other, so neither has to tell the other where it is. Survivors
//! are copied to the *old* generation, a pair of semispaces. *Large* objects have a mapping each
//! and never move. Allocation never collects: when room runs out, it lowers the context's limit,
//! carries on in the old generation, and the scheduler collects at the next safe point.
//!
//! This floor trusts its callers to know each object's layout, and to keep no [`Word`] past a
//! collection. Sites never see it: they have the checked values of `orcc-data`.

mod allocate;
mod collect;
mod parcel;
mod region;
mod roots;
mod word;

#[cfg(test)]
mod tests;

use std::cell::Cell;

use orcc_abi::{Context, WORD, YOUNG_SPAN, header, tag};

pub use self::collect::{Generations, Tracer};
pub use self::parcel::{Packing, Parcel};
use self::region::Region;
pub use self::roots::{Kept, Root};
use self::roots::{Resources, Roots};
pub use self::word::Word;
use orcc_io::process;

/// A program mostly fills one nursery or the other, so each is sized for a second-level cache.
const CODE_NURSERY: u64 = 512 << 10;
const RUNTIME_NURSERY: u64 = 768 << 10;
/// Objects of this many bytes cost more to copy than to map.
const LARGE_OBJECT: usize = 128 << 10;
/// A step of work takes about as long as generated code takes to allocate this much.
const BYTES_PER_STEP: u64 = 16;
/// The old generation is not collected while it is smaller than this.
const MIN_OLD_THRESHOLD: usize = 1 << 20;
/// Semispaces keep this much memory between collections and use small pages for it.
const RETAINED: usize = 6 << 20;

struct LargeObject {
    region: Region,
    marked: bool,
}

#[repr(C)]
pub struct Heap {
    /// First, so that generated code's context pointer is also a pointer to the heap.
    pub context: Context,
    /// Generated code's allocation pointer, while the scheduler has control.
    pub hp: u64,
    /// Where the current grant ends, before work that allocates nothing is taken off.
    grant_end: u64,
    /// That work, in bytes of allocation.
    spent: Cell<u64>,
    /// Something was allocated outside the nurseries.
    overflowed: bool,
    /// The runtime's allocation pointer and its bound.
    top: u64,
    top_limit: u64,
    young: Region,
    old: Region,
    spare: Region,
    old_top: u64,
    /// Old objects from here up have not been scanned for young pointers.
    old_scanned: u64,
    /// Sorted by address.
    large: Vec<LargeObject>,
    /// Bytes in large objects, and an estimate for outside resources.
    extra_bytes: usize,
    threshold: usize,
    max_bytes: Option<usize>,
    /// Slots outside the young generation that the runtime gave a young value.
    remembered: Vec<*mut u64>,
    roots: Roots,
    resources: Resources,
    identities: u64,
    /// Whether dead objects are overwritten, so that a stale pointer fails at once.
    poisons: bool,
}

impl Heap {
    /// `None` if there is not the address space for one.
    pub fn new(slack: u64, max_bytes: Option<usize>) -> Option<Heap> {
        assert!(CODE_NURSERY + RUNTIME_NURSERY + slack <= YOUNG_SPAN, "the compiler bounds allocation");
        let young = Region::reserve(YOUNG_SPAN as usize)?;
        // Address space is plentiful unless `ulimit -v` or a debugger says otherwise.
        let (old, spare) =
            (24..=38).rev().find_map(|bits| Region::reserve(1 << bits).zip(Region::reserve(1 << bits)))?;
        let start = young.start;
        Some(Heap {
            context: Context { young: start, ..Context::default() },
            hp: start + RUNTIME_NURSERY,
            grant_end: 0,
            spent: Cell::new(0),
            overflowed: false,
            top: start,
            top_limit: start + RUNTIME_NURSERY,
            old_top: old.start,
            old_scanned: old.start,
            young,
            old,
            spare,
            large: Vec::new(),
            extra_bytes: 0,
            threshold: max_bytes.map_or(MIN_OLD_THRESHOLD, |max| max.min(MIN_OLD_THRESHOLD)),
            max_bytes,
            remembered: Vec::new(),
            roots: Roots::default(),
            resources: Resources::default(),
            identities: 0,
            poisons: false,
        })
    }

    pub fn poison_dead_objects(&mut self) {
        self.poisons = true;
    }

    #[inline]
    fn nursery_end(&self) -> u64 {
        self.young.start + RUNTIME_NURSERY + CODE_NURSERY
    }

    /// Lets code run for `bytes` of allocation, or until the nursery is full.
    pub fn grant(&mut self, bytes: u64) {
        self.grant_end = self.nursery_end().min(self.hp.saturating_add(bytes));
        self.spent.set(0);
        self.context.limit.set(self.grant_end);
    }

    /// Stops code after at most `bytes` more of the current grant, until this is called again.
    pub fn allow(&mut self, bytes: u64) {
        let rest_of_grant = self.grant_end.saturating_sub(self.spent.get());
        self.context.limit.set(rest_of_grant.min(self.hp.saturating_add(bytes)));
    }

    /// Ends the grant, so that the running thread stops at its next check of the limit.
    pub fn interrupt(&mut self) {
        self.grant_end = 0;
        self.context.limit.set(0);
    }

    fn overflow(&mut self) {
        self.overflowed = true;
        self.interrupt();
    }

    #[inline]
    pub fn is_at_limit(&self) -> bool {
        self.hp >= self.context.limit.get()
    }

    pub fn needs_collection(&self) -> bool {
        self.hp >= self.nursery_end() || self.top_limit - self.top < 1024 || self.overflowed
    }

    /// Charges `steps` of work that allocates nothing, so that it brings the next safe point nearer.
    #[inline]
    pub fn spend(&self, steps: usize) {
        let bytes = steps as u64 * BYTES_PER_STEP;
        self.spent.set(self.spent.get() + bytes);
        self.context.limit.set(self.context.limit.get().saturating_sub(bytes));
    }

    /// Charges one pass over so many bytes of text or data.
    #[inline]
    pub fn spend_on_bytes(&self, bytes: usize) {
        self.spend(bytes / BYTES_PER_STEP as usize);
    }

    /// How far generated code has moved its pointer since the last collection.
    pub fn allocated_by_code(&self) -> u64 {
        self.hp - self.young.start - RUNTIME_NURSERY
    }

    /// What has been charged to the current grant, in bytes of allocation.
    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    #[inline]
    pub fn is_young(&self, value: Word) -> bool {
        value.0.wrapping_sub(self.context.young) < YOUNG_SPAN
    }

    fn used_bytes(&self) -> usize {
        (self.old_top - self.old.start) as usize + self.extra_bytes
    }

    /// Room for `words` words, all of which the caller fills before the next safe point.
    #[inline]
    fn reserve(&mut self, words: usize) -> *mut u64 {
        let start = self.top;
        let end = start + (words * WORD) as u64;
        if end > self.top_limit {
            return self.reserve_old(words);
        }
        self.top = end;
        start as *mut u64
    }

    #[cold]
    fn reserve_old(&mut self, words: usize) -> *mut u64 {
        self.overflow();
        let start = self.old_top;
        self.old_top += (words * WORD) as u64;
        if self.old_top + YOUNG_SPAN / 16 > self.old.end() {
            process::out_of_memory();
        }
        start as *mut u64
    }

    /// Like `reserve`, for an object that is given no young value without the write barrier.
    #[inline]
    fn reserve_unscanned(&mut self, words: usize) -> *mut u64 {
        if words < LARGE_OBJECT / WORD { self.reserve(words) } else { self.reserve_large(words) }
    }

    #[cold]
    fn reserve_large(&mut self, words: usize) -> *mut u64 {
        let bytes = words.saturating_mul(WORD);
        if words > header::MAX_LENGTH {
            process::fail("a single value is larger than the limit of 2 GB");
        }
        self.check_within_maximum(bytes);
        let region = Region::reserve(bytes).unwrap_or_else(|| process::out_of_memory());
        region.prefer_huge_pages(0);
        let start = region.start;
        let position = self.large.partition_point(|object| object.region.start < start);
        if self.large.is_empty() && self.max_bytes.is_none() {
            // A program's first large object is rarely garbage, so it is no reason to collect.
            self.threshold += region.size;
        }
        self.extra_bytes += region.size;
        self.large.insert(position, LargeObject { region, marked: false });
        self.overflow();
        self.spend_on_bytes(bytes);
        start as *mut u64
    }

    fn check_within_maximum(&self, bytes: usize) {
        if let Some(max) = self.max_bytes.filter(|&max| bytes > max) {
            process::fail(&format!("out of memory: the heap would pass ORC_MAX_HEAP ({} MB)", max >> 20));
        }
    }

    /// Writes a field, and remembers it if it now points from the old generation to the young.
    #[inline(always)]
    pub fn set_slot(&mut self, object: Word, field: usize, value: Word) {
        debug_assert!(field < object.fields().len());
        // SAFETY: the field is within the object.
        let slot = unsafe {
            let slot = object.address().add(1 + field);
            *slot = value.0;
            slot
        };
        if !self.is_young(object) && self.is_young(value) {
            self.remember(slot);
        }
    }

    /// [`Heap::set_slot`] without the barrier: for a value that is no pointer, or for an object
    /// that was made since the last collection, which will scan it wherever it is.
    #[inline(always)]
    pub fn init_slot(&mut self, object: Word, field: usize, value: Word) {
        debug_assert!(field < object.fields().len());
        debug_assert!(!value.is_pointer() || self.is_young(object) || object.0 >= self.old_scanned);
        // SAFETY: the field is within the object.
        unsafe { *object.address().add(1 + field) = value.0 };
    }

    #[inline]
    fn remember(&mut self, slot: *mut u64) {
        self.remembered.push(slot);
    }

    /// Adds to a field that holds a count, and returns the sum.
    #[inline(always)]
    pub fn add_to_slot(&mut self, object: Word, field: usize, change: i64) -> i64 {
        let sum = object.slot(field).count() + change;
        self.init_slot(object, field, Word::small(sum));
        sum
    }

    /// Turns a frame into one of another descriptor that has no more fields.
    #[inline]
    pub fn redescribe(&mut self, frame: Word, descriptor: &'static orcc_abi::Descriptor) {
        assert!(descriptor.length as usize <= frame.fields().len());
        // SAFETY: the frame only shrinks; spaces are scanned word by word, so the rest is harmless.
        unsafe { *frame.address() = descriptor as *const _ as u64 };
    }

    /// Undoes a [`Heap::redescribe`] that was made since the last collection.
    pub fn restore(&mut self, frame: Word, descriptor: &'static orcc_abi::Descriptor) {
        // SAFETY: the frame's other fields are still there, as it has not been copied.
        unsafe { *frame.address() = descriptor as *const _ as u64 };
    }

    /// A number that stays with a mutable object as it moves. Different objects may share one.
    pub fn identity(&mut self, object: Word) -> u64 {
        assert!(object.tag() == tag::OBJECT && object.kind().is_some());
        if object.header() >> header::HASH_SHIFT == 0 {
            self.identities = self.identities % (u64::MAX >> header::HASH_SHIFT) + 1;
            // SAFETY: the hash bits of a plain header mean nothing to anyone else.
            unsafe { *object.address() |= self.identities << header::HASH_SHIFT };
        }
        object.header() >> header::HASH_SHIFT
    }
}
