//! The minor collection: Cheney's copying, from the nurseries into the old generation's runs.
//!
//! A moved object's header is replaced by its new pointer; a moved list cell's head by `MOVED`
//! and its tail by the pointer. References to bound futures are replaced by their values.

use std::ops::Range;

use orcc_abi::{WORD, YOUNG_SPAN, header, immediate, tag};

use crate::marking::Marker;
use crate::old::Old;
use crate::region::poison;
use crate::roots::Holder;
use crate::{Heap, RUNTIME_NURSERY, Word};

/// A list that one long call has made longer than this is not kept for reuse.
const MAX_IDLE_REMEMBERED: usize = 1 << 16;

const CELLS_TOGETHER: usize = 32;

struct Promoter<'a> {
    young: u64,
    old: &'a mut Old,
    /// While marking goes on.
    marker: Option<&'a mut Marker>,
}

impl Promoter<'_> {
    #[inline(always)]
    fn is_young(&self, address: u64) -> bool {
        address.wrapping_sub(self.young) < YOUNG_SPAN
    }

    /// Keeps the value in `slot` alive, and updates it.
    #[inline(always)]
    fn visit(&mut self, slot: &mut Word) {
        if slot.is_pointer() {
            // SAFETY: a pointer in a root or a live object refers to an object.
            *slot = unsafe { self.forward(*slot) };
        }
    }

    /// # Safety
    /// `word` must point at a list cell or an object, which may have been moved.
    #[inline(always)]
    unsafe fn forward(&mut self, mut word: Word) -> Word {
        if word.is_future()
            && let Some(value) = word.bound_value()
        {
            word = value;
            if !word.is_pointer() {
                return word;
            }
        }
        if !self.is_young(word.0) {
            if let Some(marker) = &mut self.marker {
                marker.shade(self.old, word);
            }
            return word;
        }
        let from = word.address();
        // SAFETY: reads stay within the object, and writes within it and the room for its copy.
        unsafe {
            let first = *from;
            if word.tag() == tag::CONS {
                if first == immediate::MOVED {
                    return Word(*from.add(1));
                }
                return self.move_cells(word);
            }
            if first & 3 == tag::OBJECT {
                return Word(first).with_tag(word.tag());
            }
            let size = word.size();
            let to = self.old.allocate(size);
            *to = first;
            for index in 1..size {
                to.add(index).write_volatile(*from.add(index));
            }
            *from = to as u64 | tag::OBJECT;
            Word(to as u64 | word.tag())
        }
    }

    /// Moves a list cell and some that follow it. Breadth first, the cells of many short lists would be shuffled together.
    ///
    /// # Safety
    /// It must be young, and not have been moved.
    #[inline(always)]
    unsafe fn move_cells(&mut self, first: Word) -> Word {
        let mut cell = first;
        // SAFETY: each is a young cell that has not been moved. The scan will update the tails of the copies.
        unsafe {
            for _ in 0..CELLS_TOGETHER {
                let (from, to) = (cell.address().cast::<[u64; 2]>(), self.old.allocate(2));
                let [head, tail] = from.replace([immediate::MOVED, to as u64 | tag::CONS]);
                to.cast::<[u64; 2]>().write([head, tail]);
                cell = Word(tail);
                if cell.tag() != tag::CONS || !self.is_young(tail) || *cell.address() == immediate::MOVED {
                    break;
                }
            }
            Word(*first.address().add(1))
        }
    }

    /// Copies everything reachable from the old objects that have not been scanned.
    fn drain(&mut self) {
        while let Some(Range { start: mut address, end }) = self.old.take_unscanned() {
            while address < end {
                // SAFETY: this is a run of whole objects, and no value looks like a header.
                let slot = unsafe { &mut *(address as *mut Word) };
                if slot.is_pointer() {
                    self.visit(slot);
                } else if slot.0 & 0xff == header::RAW {
                    address += (header::length(slot.0) * WORD) as u64;
                }
                address += WORD as u64;
            }
        }
    }

    /// Where an object went, if it is old or anything reached it.
    fn survivor(&self, object: Word) -> Option<Word> {
        let header = object.header();
        if self.is_young(object.0) {
            (header & 3 == tag::OBJECT).then_some(Word(header))
        } else {
            Some(object)
        }
    }
}

impl Heap {
    pub(crate) fn collect_young(&mut self, holder: &mut (impl Holder + ?Sized)) {
        let young = self.young.start;
        self.has_run = self.has_run();
        self.overflowed = false;
        self.context.cursor = Default::default();
        let marker = self.is_marking().then_some(&mut self.marker);
        let mut promoter = Promoter { young, old: &mut self.old, marker };
        let mut entry = std::mem::take(&mut self.context.remembered) as *const u64;
        // SAFETY: generated code links pairs of a slot address and the next pair, and every
        // remembered slot is a field of an object that was alive when it was written.
        unsafe {
            while !entry.is_null() {
                if !promoter.is_young(*entry) {
                    promoter.visit(&mut *(*entry as *mut Word));
                }
                entry = *entry.add(1) as *const u64;
            }
            self.remembered.drain(..).for_each(|slot| promoter.visit(&mut *slot.cast()));
        }
        self.remembered.shrink_to(MAX_IDLE_REMEMBERED);
        holder.visit_new(&mut |slot| promoter.visit(slot));
        self.roots.visit_new(&mut |slot| promoter.visit(slot));
        promoter.drain();
        let resources = self.resources.sweep_young(|owner| promoter.survivor(owner));
        self.pace.note_growth(self.old.take_allocated() + resources);
        if self.old.poisons {
            // SAFETY: whatever was alive in the nurseries has been moved.
            [young..self.top, young + RUNTIME_NURSERY..self.hp]
                .into_iter()
                .for_each(|it| unsafe { poison(it) });
        }
        (self.top, self.hp) = (young, young + RUNTIME_NURSERY);
    }
}
