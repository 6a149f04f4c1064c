//! Finds the old objects that are alive, a little at a time.
//!
//! An object is *white* until it is found, *grey* until its fields have been looked at, and then *black*.
//! The program runs in between, and could hide a white object in a black one. So while marking goes on,
//! the write barrier reports old values as well as young ones, and a minor collection shades whatever the
//! new roots and the objects that it promotes point to. Marking is over when nothing is grey just after one.

use std::ops::Range;

use orcc_abi::{WORD, header, tag};

use crate::old::Old;
use crate::word::{Word, prefetch};

/// A longer object is looked at in stretches of this many bytes.
const STRETCH: u64 = 128 * WORD as u64;
/// No more grey objects than this are in one vector, so that none takes long to grow or to free.
const MAX_GREY: usize = 4096;
/// How many objects are on their way into the cache while one is looked at.
const LOOKAHEAD: usize = 16;

/// Grey objects that have been prefetched, oldest first. Taken straight from the stack, each node of a tree
/// would be read just after it was found, and wait for memory.
struct Arriving {
    objects: [Word; LOOKAHEAD],
    added: usize,
    taken: usize,
}

impl Arriving {
    #[inline(always)]
    fn refill(&mut self, grey: &mut Vec<Word>) {
        while self.added - self.taken < LOOKAHEAD
            && let Some(pointer) = grey.pop()
        {
            prefetch(pointer.0);
            prefetch(pointer.0 + 4 * WORD as u64);
            self.objects[self.added % LOOKAHEAD] = pointer;
            self.added += 1;
        }
    }

    #[inline(always)]
    fn take(&mut self) -> Option<Word> {
        (self.taken < self.added).then(|| {
            self.taken += 1;
            self.objects[(self.taken - 1) % LOOKAHEAD]
        })
    }
}

#[derive(Default)]
pub struct Marker {
    grey: Vec<Word>,
    /// More grey objects, which were found earlier.
    shelved: Vec<Vec<Word>>,
    /// The rest of the fields of long objects.
    stretches: Vec<Range<u64>>,
    /// The bytes of the objects that have been looked at.
    pub found: usize,
}

impl Marker {
    /// Makes the object behind any pointer grey, if it is old and white.
    #[inline(always)]
    pub fn shade(&mut self, old: &mut Old, pointer: Word) {
        let address = pointer.address() as u64;
        if if old.marks.covers(address) { old.marks.insert(address) } else { old.large.mark(address) } {
            if self.grey.len() >= MAX_GREY {
                self.shelve();
            }
            self.grey.push(pointer);
        }
    }

    #[cold]
    fn shelve(&mut self) {
        self.shelved.push(self.grey.drain(..MAX_GREY / 2).collect());
    }

    /// Shades the value in a slot, after replacing a bound future by its value.
    #[inline(always)]
    pub fn visit(&mut self, old: &mut Old, slot: &mut Word) {
        // A young value would need the barrier, so that is left for another cycle.
        if slot.is_future()
            && old.marks.covers(slot.0)
            && let Some(value) = slot.bound_value().filter(|it| !it.is_pointer() || old.marks.covers(it.0))
        {
            *slot = value;
        }
        if slot.is_pointer() {
            self.shade(old, *slot);
        }
    }

    /// Looks at about `effort` words. Returns whether nothing is left grey.
    pub fn advance(&mut self, old: &mut Old, effort: usize) -> bool {
        let mut arriving = Arriving { objects: [Word(0); LOOKAHEAD], added: 0, taken: 0 };
        let mut spent = 0;
        while spent < effort {
            arriving.refill(&mut self.grey);
            let mut fields = match arriving.take() {
                Some(pointer) => self.blacken(old, pointer),
                None if let Some(earlier) = self.shelved.pop() => {
                    self.grey.extend(earlier);
                    continue;
                }
                None if let Some(rest) = self.stretches.pop() => rest,
                None => break,
            };
            if fields.end - fields.start > STRETCH {
                self.stretches.push(fields.start + STRETCH..fields.end);
                fields.end = fields.start + STRETCH;
            }
            let count = (fields.end - fields.start) as usize / WORD;
            // SAFETY: these are fields of an old object, which stays where it is until a sweep.
            let slots = unsafe { std::slice::from_raw_parts_mut(fields.start as *mut Word, count) };
            // From the last, so that a list's tail waits while its head is done, and few are grey at once.
            slots.iter_mut().rev().for_each(|slot| self.visit(old, slot));
            self.found += count * WORD;
            spent += count + 2;
        }
        self.grey.extend(std::iter::from_fn(|| arriving.take()));
        self.grey.is_empty() && self.shelved.is_empty() && self.stretches.is_empty()
    }

    /// Marks all of an object's words, and returns those that are values.
    #[inline(always)]
    fn blacken(&mut self, old: &mut Old, pointer: Word) -> Range<u64> {
        let start = pointer.address() as u64;
        let end = start + (pointer.size() * WORD) as u64;
        if old.marks.covers(start) {
            old.marks.fill(start..end);
        }
        let first = match pointer.tag() {
            tag::CONS => start,
            _ if pointer.header() & 0xff == header::RAW => end,
            _ => start + WORD as u64,
        };
        self.found += (first - start) as usize;
        first..end
    }
}
