//! A precise generational heap, owned by one scheduler.
//!
//! The *young* generation has two nurseries: generated code allocates in one through its `hp`
//! register and the runtime in the other, so neither has to tell the other where it is. Survivors
//! are copied to the *old* generation, where they stay. That is marked and swept in short steps.
//! Allocation never collects: when room runs out, it lowers the context's limit, carries on in the
//! old generation, and the scheduler collects at the next safe point.
//!
//! | file | job |
//! | --- | --- |
//! | `word`, `allocate` | Reading objects, and making them |
//! | `young` | The minor collection |
//! | `cycle`, `pace`, `marking` | The collection of the old generation |
//! | `old`, `holes`, `marks`, `large`, `region`, `paging` | Its memory |
//! | `roots`, `resources`, `links` | Links from Rust's memory, and to it |
//! | `parcel` | Copies for other cores |
//! | `walk` | Listing what is reachable, and checking the collector |
//!
//! This floor trusts its callers to know each object's layout, and to keep no [`Word`] past a
//! collection. Sites never see it: they have the checked values of `orcc-data`.

mod allocate;
mod cycle;
mod flags;
mod holes;
mod large;
mod links;
mod marking;
mod marks;
mod old;
mod pace;
mod paging;
mod parcel;
mod region;
mod resources;
mod roots;
mod walk;
mod word;
mod young;

#[cfg(test)]
mod tests;

use std::cell::Cell;

use orcc_abi::{Context, YOUNG_SPAN, header, tag};

pub use self::cycle::{Generations, STEP};
use self::marking::Marker;
use self::old::Old;
use self::pace::Pace;
pub use self::parcel::{Packing, Parcel};
use self::region::Region;
use self::resources::Resources;
use self::roots::Roots;
pub use self::roots::{Holder, Kept, Root};
pub use self::word::Word;

/// A program mostly fills one nursery or the other, so each is sized for a second-level cache.
const CODE_NURSERY: u64 = 512 << 10;
const RUNTIME_NURSERY: u64 = 768 << 10;
/// A step of work takes about as long as generated code takes to allocate this much.
const BYTES_PER_STEP: u64 = 16;

/// Of a cycle.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Idle,
    Marking,
    /// Dropping the resources of objects that were not marked.
    Finalising,
    Sweeping,
    /// Giving memory back to the system.
    Releasing,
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
    /// The sum of the two allocation pointers when the grant began.
    grant_start: u64,
    /// Something was allocated outside the nurseries.
    overflowed: bool,
    /// The runtime's allocation pointer, and where it ends the grant.
    top: u64,
    top_limit: u64,
    young: Region,
    /// How many times the nurseries have been halved.
    halvings: u32,
    old: Old,
    phase: Phase,
    marker: Marker,
    pace: Pace,
    /// Whether a minor collection has found anything in the nurseries since the last cycle began.
    has_run: bool,
    /// Slots outside the young generation that the runtime gave a young value.
    remembered: Vec<*mut u64>,
    roots: Roots,
    resources: Resources,
    identities: u64,
}

impl Heap {
    /// `None` if there is not the address space for one.
    pub fn new(slack: u64, max_bytes: Option<usize>) -> Option<Heap> {
        assert!(CODE_NURSERY + RUNTIME_NURSERY + slack <= YOUNG_SPAN, "the compiler bounds allocation");
        let young = Region::reserve(YOUNG_SPAN as usize)?;
        let start = young.start;
        Some(Heap {
            context: Context { young: start, watched: YOUNG_SPAN, ..Context::default() },
            hp: start + RUNTIME_NURSERY,
            grant_end: 0,
            spent: Cell::new(0),
            grant_start: 0,
            overflowed: false,
            top: start,
            top_limit: start + RUNTIME_NURSERY,
            young,
            halvings: 0,
            old: Old::new()?,
            phase: Phase::Idle,
            marker: Marker::default(),
            pace: Pace::new(max_bytes),
            has_run: false,
            remembered: Vec::new(),
            roots: Roots::default(),
            resources: Resources::default(),
            identities: 0,
        })
    }

    /// From now on, dead objects are overwritten and each cycle is verified.
    pub fn check_itself(&mut self) {
        self.old.poisons = true;
    }

    #[inline]
    fn nursery_end(&self) -> u64 {
        self.young.start + RUNTIME_NURSERY + (CODE_NURSERY >> self.halvings)
    }

    fn top_end(&self) -> u64 {
        self.young.start + (RUNTIME_NURSERY >> self.halvings)
    }

    /// Just after a collection: uses only a part of each nursery, so that the next ones are shorter.
    pub fn halve_nurseries(&mut self, halvings: u32) {
        assert!(self.top == self.young.start);
        self.halvings = halvings;
        self.top_limit = self.top_end();
    }

    /// Lets code run for `bytes` of allocation, or until the nursery is full.
    pub fn grant(&mut self, bytes: u64) {
        self.grant_end = self.nursery_end().min(self.hp.saturating_add(bytes));
        self.top_limit = self.top_end();
        self.grant_start = self.hp + self.top;
        self.spent.set(0);
        self.context.limit.set(self.grant_end);
    }

    /// Also ends the current grant when the runtime has allocated `bytes`.
    pub fn ration(&mut self, bytes: u64) {
        self.top_limit = self.top_limit.min(self.top + bytes);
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
        self.hp >= self.nursery_end() || self.top_end() - self.top < 1024 || self.overflowed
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

    /// All that has been allocated or charged in the current grant.
    pub fn work_done(&self) -> u64 {
        (self.hp + self.top).saturating_sub(self.grant_start) + self.spent()
    }

    #[inline]
    pub fn is_young(&self, value: Word) -> bool {
        value.0.wrapping_sub(self.context.young) < YOUNG_SPAN
    }

    fn has_run(&self) -> bool {
        self.has_run || self.allocated_by_code() > 0 || self.top > self.young.start
    }

    /// Writes a field, with the barrier: the collector hears of a young value in an old object, and while it is
    /// marking of any value there.
    #[inline(always)]
    pub fn set_slot(&mut self, object: Word, field: usize, value: Word) {
        debug_assert!(field < object.fields().len());
        // SAFETY: the field is within the object.
        let (slot, earlier) = unsafe {
            let slot = object.address().add(1 + field);
            (slot, Word(slot.replace(value.0)))
        };
        if !self.is_young(object) && value.0.wrapping_sub(self.context.young) < self.context.watched {
            if self.is_young(value) {
                // The collector will already look at a slot that held a young object.
                if !(matches!(earlier.tag(), tag::OBJECT | tag::CONS) && self.is_young(earlier)) {
                    self.remembered.push(slot);
                }
            } else if value.is_pointer() {
                self.shade(value);
            }
        }
    }

    /// [`Heap::set_slot`] without the barrier: for a value that is no pointer, or for an object
    /// that was made since the last collection, which will scan it wherever it is.
    #[inline(always)]
    pub fn init_slot(&mut self, object: Word, field: usize, value: Word) {
        debug_assert!(field < object.fields().len());
        debug_assert!(!value.is_pointer() || self.is_young(object) || self.overflowed);
        // SAFETY: the field is within the object.
        unsafe { *object.address().add(1 + field) = value.0 };
    }

    #[cold]
    fn shade(&mut self, pointer: Word) {
        self.marker.shade(&mut self.old, pointer);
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
        // SAFETY: the frame only shrinks, and the words after it are still values to any scan.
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
