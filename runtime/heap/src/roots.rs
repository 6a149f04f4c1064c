//! Roots: the values that Rust's memory keeps alive.

use std::cell::Cell;
use std::rc::{Rc, Weak};

use slab::Slab;

use crate::Word;

/// Something that has roots. There may be millions, so nothing visits them all at once: a minor
/// collection takes the new ones, and a cycle goes through the rest in steps.
pub trait Holder {
    /// Visits at least the roots that have been added or changed since this was last called.
    fn visit_new(&mut self, visit: &mut impl FnMut(&mut Word));

    /// Begins a pass over the roots that there are now.
    fn rewind(&mut self) {}

    /// Goes on with that pass for about `count` entries, and returns how many it took: none at the end.
    fn visit_more(&mut self, _count: usize, _visit: &mut impl FnMut(&mut Word)) -> usize {
        0
    }
}

/// A few roots, which all count as new.
impl Holder for [Word] {
    fn visit_new(&mut self, visit: &mut impl FnMut(&mut Word)) {
        self.iter_mut().for_each(visit);
    }
}

impl<A: Holder + ?Sized, B: Holder + ?Sized> Holder for (&mut A, &mut B) {
    fn visit_new(&mut self, visit: &mut impl FnMut(&mut Word)) {
        self.0.visit_new(visit);
        self.1.visit_new(visit);
    }

    fn rewind(&mut self) {
        self.0.rewind();
        self.1.rewind();
    }

    fn visit_more(&mut self, count: usize, visit: &mut impl FnMut(&mut Word)) -> usize {
        self.0.visit_more(count, visit) + self.1.visit_more(count, visit)
    }
}

/// A value that is kept alive, and followed as it moves, until [`Heap::release`].
#[derive(Debug)]
#[must_use]
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Root(pub(crate) usize);

/// A value that is kept alive for as long as this handle, which a task may own and drop.
pub struct Kept {
    pub(crate) value: Rc<Cell<Word>>,
    pub(crate) heap: Rc<()>,
}

#[derive(Default)]
pub(crate) struct Roots {
    /// Tells this heap's [`Kept`] values from those of another, even one that is gone.
    pub(crate) identity: Rc<()>,
    kept: Vec<Weak<Cell<Word>>>,
    pub(crate) new_kept: Vec<Weak<Cell<Word>>>,
    pub(crate) values: Slab<Word>,
    pub(crate) new_values: Vec<usize>,
    /// The pass has still to visit the entries below these.
    unvisited_kept: usize,
    unvisited_values: usize,
}

impl Roots {
    pub fn capacity(&self) -> usize {
        self.kept.len() + self.values.capacity()
    }
}

/// Returns whether its handle is still there.
fn visit_kept(kept: &Weak<Cell<Word>>, visit: &mut impl FnMut(&mut Word)) -> bool {
    let Some(cell) = kept.upgrade() else { return false };
    let mut value = cell.get();
    visit(&mut value);
    cell.set(value);
    true
}

impl Holder for Roots {
    fn visit_new(&mut self, visit: &mut impl FnMut(&mut Word)) {
        self.kept.extend(self.new_kept.drain(..).filter(|kept| visit_kept(kept, visit)));
        for index in self.new_values.drain(..) {
            self.values.get_mut(index).into_iter().for_each(&mut *visit);
        }
    }

    fn rewind(&mut self) {
        (self.unvisited_kept, self.unvisited_values) = (self.kept.len(), self.values.capacity());
    }

    fn visit_more(&mut self, count: usize, visit: &mut impl FnMut(&mut Word)) -> usize {
        let next = |unvisited: &mut usize| {
            let end = std::mem::replace(unvisited, unvisited.saturating_sub(count));
            *unvisited..end
        };
        let (kept, values) = (next(&mut self.unvisited_kept), next(&mut self.unvisited_values));
        let taken = kept.len() + values.len();
        for index in kept.rev() {
            if !visit_kept(&self.kept[index], visit) {
                self.kept.swap_remove(index);
            }
        }
        values.for_each(|index| self.values.get_mut(index).into_iter().for_each(&mut *visit));
        taken
    }
}
