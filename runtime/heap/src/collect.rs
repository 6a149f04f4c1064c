//! Cheney's copying collection, for the young generation (minor) and for the old one (major).
//!
//! A moved object's header is replaced by its new pointer; a moved list cell's head by `MOVED`
//! and its tail by the pointer. References to bound futures are replaced by their values.

use orcc_abi::{Descriptor, Kind, WORD, YOUNG_SPAN, field, header, immediate, tag};

use crate::Word;
use crate::region::available_memory;
use crate::{Heap, LargeObject, MIN_OLD_THRESHOLD, RETAINED, RUNTIME_NURSERY};
use orcc_io::process;

/// Smaller heaps are not worth asking the system how much memory there is.
const CHECKED_SIZE: usize = 32 << 20;

/// The old generation may reach twice its live data or, up to this size, eight times.
const ROOMY: usize = 4 << 20;
/// Collecting a heap that is mostly live gains little.
const ROOMY_WHILE_GROWING: usize = 32 << 20;

/// What a collection covers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Generations {
    /// The young one, and the old one if it has grown enough.
    AsNeeded,
    All,
}

pub struct Tracer<'a> {
    from_start: u64,
    from_size: u64,
    /// Where the next copy goes.
    top: u64,
    /// In a major collection, the large objects.
    large: Option<&'a mut [LargeObject]>,
    unscanned_large: Vec<u64>,
}

impl Tracer<'_> {
    #[inline]
    pub fn is_major(&self) -> bool {
        self.large.is_some()
    }

    #[inline]
    fn is_condemned(&self, word: u64) -> bool {
        word.wrapping_sub(self.from_start) < self.from_size
    }

    /// Keeps the value in `slot` alive, and updates it.
    #[inline]
    pub fn visit(&mut self, slot: &mut Word) {
        if slot.is_pointer() {
            // SAFETY: a pointer in a root or a live object refers to an object.
            slot.0 = unsafe { self.forward(slot.0) };
        }
    }

    /// Where an object went, if anything reached it.
    pub(crate) fn survivor(&self, object: Word) -> Option<Word> {
        let header = object.header();
        if self.is_condemned(object.0) {
            (header & 3 == tag::OBJECT).then_some(Word(header))
        } else {
            Some(object)
        }
    }

    /// # Safety
    /// `word` must point at a list cell or an object, which may have been moved.
    #[inline(always)]
    unsafe fn forward(&mut self, mut word: u64) -> u64 {
        // SAFETY: reads stay within the object, and the destination has room for all of from-space.
        unsafe {
            if word & tag::MASK == tag::FUTURE {
                let future = (word - tag::FUTURE) as *const u64;
                let outcome = future.add(1 + field::FUTURE_OUTCOME);
                if *future == header::new(Kind::Future, 2) && *outcome != immediate::ABSENT {
                    word = *outcome;
                    if !Word(word).is_pointer() {
                        return word;
                    }
                }
            }
            if !self.is_condemned(word) {
                if self.large.is_some() {
                    self.mark_large(word & !tag::MASK);
                }
                return word;
            }
            let (from, to) = ((word & !tag::MASK) as *mut u64, self.top as *mut u64);
            let first = *from;
            let moved = self.top | word & tag::MASK;
            if word & tag::MASK == tag::CONS {
                if first == immediate::MOVED {
                    return *from.add(1);
                }
                to.cast::<[u64; 2]>().write([first, *from.add(1)]);
                from.cast::<[u64; 2]>().write([immediate::MOVED, moved]);
                self.top += 2 * WORD as u64;
                return moved;
            }
            if first & 3 == tag::OBJECT {
                return first & !tag::MASK | word & tag::MASK;
            }
            let length = if first & 1 == 0 {
                (*(first as *const Descriptor)).length as usize
            } else {
                header::length(first)
            };
            *to = first;
            for index in 1..=length {
                to.add(index).write_volatile(*from.add(index));
            }
            *from = self.top | tag::OBJECT;
            self.top += ((1 + length) * WORD) as u64;
            moved
        }
    }

    fn mark_large(&mut self, address: u64) {
        let large = self.large.as_deref_mut().unwrap_or_default();
        if let Ok(index) = large.binary_search_by_key(&address, |object| object.region.start)
            && !std::mem::replace(&mut large[index].marked, true)
        {
            self.unscanned_large.push(address);
        }
    }

    /// Forwards the word at `address` and returns the address of the next word to look at.
    ///
    /// # Safety
    /// `address` must hold a header or a value.
    #[inline(always)]
    unsafe fn scan_word(&mut self, address: u64) -> u64 {
        // SAFETY: the caller's promise.
        unsafe {
            let word = *(address as *const u64);
            if Word(word).is_pointer() {
                *(address as *mut u64) = self.forward(word);
            } else if word & 0xff == header::RAW {
                return address + ((1 + header::length(word)) * WORD) as u64;
            }
        }
        address + WORD as u64
    }

    /// Copies everything reachable from the objects at `scan` and after.
    fn drain(&mut self, mut scan: u64) {
        loop {
            while scan < self.top {
                // SAFETY: to-space is a run of whole objects.
                scan = unsafe { self.scan_word(scan) };
            }
            let Some(mut address) = self.unscanned_large.pop() else { return };
            let end = address + ((1 + Word(address | tag::OBJECT).words().len()) * WORD) as u64;
            while address < end {
                // SAFETY: the address is within a large object.
                address = unsafe { self.scan_word(address) };
            }
        }
    }
}

impl Heap {
    /// `trace` visits the scheduler's own roots.
    pub fn collect(&mut self, generations: Generations, mut trace: impl FnMut(&mut Tracer)) {
        self.overflowed = false;
        self.context.cursor = Default::default();
        self.collect_young(&mut trace);
        if generations == Generations::All || self.used_bytes() > self.threshold {
            self.collect_old(&mut trace);
        }
    }

    /// The old objects of a kind that is not raw. Just after a full collection, that is all that are reachable.
    pub fn old_objects(&self, kind: Kind) -> impl Iterator<Item = Word> + use<> {
        // SAFETY: the old generation is a run of whole objects, and no value looks like a header.
        let read = |address: u64| unsafe { *(address as *const u64) };
        let next = move |&address: &u64| {
            let skipped = if read(address) & 0xff == header::RAW { header::length(read(address)) } else { 0 };
            Some(address + ((1 + skipped) * WORD) as u64)
        };
        let (end, wanted) = (self.old_top, header::new(kind, 0) as u16);
        let addresses =
            std::iter::successors(Some(self.old.start), next).take_while(move |&address| address < end);
        addresses
            .filter(move |&address| read(address) as u16 == wanted)
            .map(|address| Word(address | tag::OBJECT))
    }

    fn collect_young(&mut self, trace: &mut impl FnMut(&mut Tracer)) {
        let young = self.young.start;
        if self.old_top + (self.hp - young) > self.old.end() {
            process::out_of_memory();
        }
        let mut tracer = Tracer {
            from_start: young,
            from_size: YOUNG_SPAN,
            top: self.old_top,
            large: None,
            unscanned_large: vec![],
        };
        let mut entry = std::mem::take(&mut self.context.remembered) as *const u64;
        // SAFETY: generated code links pairs of a slot address and the next pair, and every
        // remembered slot is a field of an object that has not moved since it was written.
        unsafe {
            while !entry.is_null() {
                if !tracer.is_condemned(*entry) {
                    tracer.scan_word(*entry);
                }
                entry = *entry.add(1) as *const u64;
            }
            for slot in self.remembered.drain(..) {
                tracer.scan_word(slot as u64);
            }
        }
        trace(&mut tracer);
        self.roots.trace(&mut tracer);
        tracer.drain(self.old_scanned);
        self.extra_bytes += self.resources.sweep(&tracer);
        (self.old_top, self.old_scanned) = (tracer.top, tracer.top);
        if self.poisons {
            self.young.poison(young, self.top);
            self.young.poison(young + RUNTIME_NURSERY, self.hp);
        }
        (self.top, self.hp) = (young, young + RUNTIME_NURSERY);
    }

    fn collect_old(&mut self, trace: &mut impl FnMut(&mut Tracer)) {
        let used = (self.old_top - self.old.start) as usize;
        self.spare.prefer_huge_pages(RETAINED);
        let mut tracer = Tracer {
            from_start: self.old.start,
            from_size: used as u64,
            top: self.spare.start,
            large: Some(&mut self.large),
            unscanned_large: Vec::new(),
        };
        trace(&mut tracer);
        self.roots.trace(&mut tracer);
        tracer.drain(self.spare.start);
        let resource_bytes = self.resources.sweep(&tracer);
        if self.poisons {
            self.old.poison(self.old.start, self.old_top);
        }
        (self.old_top, self.old_scanned) = (tracer.top, tracer.top);
        self.large.retain_mut(|object| std::mem::take(&mut object.marked));
        let large_bytes: usize = self.large.iter().map(|object| object.region.size).sum();
        self.old.release(RETAINED, used);
        std::mem::swap(&mut self.old, &mut self.spare);

        let copied = (self.old_top - self.old.start) as usize;
        self.extra_bytes = large_bytes + resource_bytes;
        self.check_within_maximum(copied + large_bytes);
        let (live, roomy) =
            (self.used_bytes(), if copied > used / 4 * 3 { ROOMY_WHILE_GROWING } else { ROOMY });
        self.threshold = MIN_OLD_THRESHOLD.max(2 * live).max(roomy.min(8 * live));
        // Near a limit, collect sooner, so that only live data can break it.
        let soon = self.used_bytes() + self.used_bytes() / 8;
        if let Some(max) = self.max_bytes {
            self.threshold = self.threshold.min(soon.max(max + resource_bytes));
        }
        if copied + large_bytes > CHECKED_SIZE {
            // The next collection needs room for the old generation and for its copy.
            let room = (available_memory() / 10 * 9).saturating_sub(large_bytes) / 2;
            if copied + copied / 8 > room {
                process::out_of_memory();
            }
            self.threshold = self.threshold.min(room + self.extra_bytes);
        }
    }
}
