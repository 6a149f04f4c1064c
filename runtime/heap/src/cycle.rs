//! A *cycle* collects the old generation, in steps that are each short whatever the heap's size.
//!
//! The heap says how much work is owed, and its owner chooses when to do it. A step may include a minor
//! collection, so it is taken only where one could be.

use orcc_abi::{WORD, YOUNG_SPAN};

use crate::old::RETAINED;
use crate::roots::Holder;
use crate::{Heap, Phase, Word};

/// The effort of a step that takes some tens of microseconds, in words marked.
pub const STEP: usize = 4096;
/// Visiting a root, or looking at a resource, takes as long as marking this many words.
const ROOT_EFFORT: usize = 8;
/// Sweeping or giving back so many bytes counts as marking one. They must be quick, to make room.
const FREED_PER_BYTE: usize = 32;

/// What a collection covers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Generations {
    /// The young one. A cycle begins if the old one has grown enough.
    AsNeeded,
    /// Both, at once.
    All,
}

impl Heap {
    pub fn collect(&mut self, generations: Generations, holder: &mut (impl Holder + ?Sized)) {
        self.collect_young(holder);
        self.pace.note_minor_collection();
        if generations == Generations::All {
            // One that is under way keeps what has died since it began.
            self.finish_cycle(holder);
            self.begin_cycle(holder);
            self.finish_cycle(holder);
        } else if self.pace.is_due() {
            self.begin_cycle(holder);
        }
    }

    fn finish_cycle(&mut self, holder: &mut (impl Holder + ?Sized)) {
        while self.is_in_cycle() {
            self.advance(STEP, holder);
        }
    }

    /// Unless one is under way.
    pub fn begin_cycle(&mut self, holder: &mut (impl Holder + ?Sized)) {
        if self.phase == Phase::Idle {
            (self.phase, self.context.watched, self.old.marks_new_objects) = (Phase::Marking, u64::MAX, true);
            self.old.large.clear_marks();
            self.pace.begin();
            self.has_run = false;
            (holder, &mut self.roots).rewind();
        }
    }

    #[inline]
    pub fn is_in_cycle(&self) -> bool {
        self.phase != Phase::Idle
    }

    pub(crate) fn is_marking(&self) -> bool {
        self.phase == Phase::Marking
    }

    /// How far the cycle is behind the program, in bytes to mark.
    #[inline]
    pub fn debt(&self) -> usize {
        if self.is_in_cycle() { self.pace.debt() } else { 0 }
    }

    /// The old generation's size in bytes, if a cycle might give back memory or close something.
    pub fn untidy_bytes(&self) -> Option<usize> {
        let has_much = self.pace.used > RETAINED || !self.resources.is_empty();
        (has_much && self.has_run() && !self.is_in_cycle()).then_some(self.pace.used)
    }

    /// Takes a step of the cycle.
    pub fn advance(&mut self, effort: usize, holder: &mut (impl Holder + ?Sized)) {
        // So that all that is old has been scanned and counted.
        if self.overflowed {
            self.collect_young(holder);
        }
        let paid = match self.phase {
            Phase::Idle => 0,
            Phase::Marking => self.mark(effort, holder),
            Phase::Finalising => self.finalise(effort),
            Phase::Sweeping => self.sweep(),
            Phase::Releasing => self.release_memory(),
        };
        self.pace.pay(paid);
    }

    fn mark(&mut self, effort: usize, holder: &mut (impl Holder + ?Sized)) -> usize {
        let (before, mut roots) = (self.marker.found, 0);
        if self.marker.advance(&mut self.old, effort) {
            let visit = &mut |slot: &mut Word| self.marker.visit(&mut self.old, slot);
            roots = (&mut *holder, &mut self.roots).visit_more(effort.div_ceil(ROOT_EFFORT), visit);
            if roots == 0 {
                self.collect_young(holder);
                if self.marker.advance(&mut self.old, effort) {
                    self.end_marking(holder);
                }
            }
        }
        self.marker.found - before + roots * WORD
    }

    fn end_marking(&mut self, holder: &mut (impl Holder + ?Sized)) {
        if self.old.poisons {
            self.verify(holder);
        }
        (self.phase, self.context.watched) = (Phase::Finalising, YOUNG_SPAN);
        self.resources.rewind();
    }

    fn finalise(&mut self, effort: usize) -> usize {
        // An owner that is young has been made since marking ended.
        let is_alive = |owner: Word| {
            let address = owner.address() as u64;
            !self.old.contains(address) || self.old.is_marked(address)
        };
        if let Some(resources) = self.resources.sweep_more(effort.div_ceil(ROOT_EFFORT), is_alive) {
            self.pace.note_survivors(std::mem::take(&mut self.marker).found, resources);
            self.old.begin_sweep(self.pace.needed());
            self.phase = Phase::Sweeping;
        }
        effort * WORD
    }

    fn sweep(&mut self) -> usize {
        let freed = self.old.large.sweep().or_else(|| self.old.sweep_chunk());
        if freed.is_none() {
            let tables = (self.roots.capacity() + self.resources.capacity()) * WORD;
            self.pace.allow_for_overhead(self.old.occupied_bytes() / FREED_PER_BYTE + tables);
            self.phase = Phase::Releasing;
        }
        freed.unwrap_or(0) / FREED_PER_BYTE
    }

    fn release_memory(&mut self) -> usize {
        let freed = self.old.release_beyond(self.pace.needed());
        if freed.is_none() {
            self.phase = Phase::Idle;
        }
        freed.unwrap_or(0) / FREED_PER_BYTE
    }
}

#[cfg(test)]
mod tests;
