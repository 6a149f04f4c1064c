//! Links between the heap and Rust's memory: roots, which keep a value alive, and resources,
//! which a value keeps alive. Both list their young entries, so that a minor collection costs
//! nothing for the rest.

use std::any::Any;
use std::cell::Cell;
use std::rc::{Rc, Weak};

use orcc_abi::Kind;
use slab::Slab;

use crate::Word;
use crate::{Heap, Tracer};

/// What a resource counts for when deciding to collect: enough that descriptors do not pile up.
const RESOURCE_BYTES: usize = 8 << 10;

/// A value that is kept alive, and followed as it moves, until [`Heap::release`].
#[derive(Debug)]
#[must_use]
pub struct Root(usize);

/// A value that is kept alive for as long as this handle, which a task may own and drop.
pub struct Kept {
    value: Rc<Cell<Word>>,
    heap: Rc<()>,
}

#[derive(Default)]
pub(crate) struct Roots {
    /// Tells this heap's [`Kept`] values from those of another, even one that is gone.
    identity: Rc<()>,
    kept: Vec<Weak<Cell<Word>>>,
    /// How many of those have been through a collection.
    old_kept: usize,
    values: Slab<Word>,
    young: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Resources {
    owned: Slab<(Word, Rc<dyn Any>)>,
    young: Vec<usize>,
    /// Whether any was added since the last major collection.
    grown: bool,
}

impl Heap {
    #[inline]
    pub fn root(&mut self, value: Word) -> Root {
        let index = self.roots.values.insert(value);
        self.roots.young.push(index);
        Root(index)
    }

    pub fn keep(&mut self, value: Word) -> Kept {
        let value = Rc::new(Cell::new(value));
        self.roots.kept.push(Rc::downgrade(&value));
        Kept { value, heap: self.roots.identity.clone() }
    }

    pub fn kept(&self, kept: &Kept) -> Word {
        assert!(Rc::ptr_eq(&kept.heap, &self.roots.identity), "the value belongs to another heap");
        kept.value.get()
    }

    #[inline]
    pub fn rooted(&self, root: &Root) -> Word {
        self.roots.values[root.0]
    }

    #[inline]
    pub fn release(&mut self, root: Root) -> Word {
        self.roots.values.remove(root.0)
    }

    /// An object that owns `resource` until it is unreachable. One more field follows `fields`.
    pub fn owner(&mut self, kind: Kind, fields: &[Word], resource: Rc<dyn Any>) -> Word {
        let object = self.prefixed(kind, fields, &[self.resources.owned.vacant_key().into()]);
        self.resources.young.push(self.resources.owned.insert((object, resource)));
        self.resources.grown = true;
        self.spend(64);
        object
    }

    pub fn drop_resources(&mut self) {
        self.resources = Resources::default();
    }

    pub fn has_new_resources(&self) -> bool {
        self.resources.grown
    }

    /// The resource of an object made by [`Heap::owner`].
    pub fn resource<T: Any>(&self, object: Word) -> Rc<T> {
        let index = object.fields().last().expect("an owner has a field").count();
        let (_, resource) = &self.resources.owned[index as usize];
        resource.clone().downcast().expect("a class has one type of resource")
    }
}

impl Roots {
    pub(crate) fn trace(&mut self, tracer: &mut Tracer) {
        let first = if tracer.is_major() { 0 } else { self.old_kept };
        self.kept.extract_if(first.., |kept| kept.strong_count() == 0).for_each(drop);
        self.old_kept = self.kept.len();
        for kept in self.kept[first..].iter().filter_map(Weak::upgrade) {
            let mut value = kept.get();
            tracer.visit(&mut value);
            kept.set(value);
        }
        if tracer.is_major() {
            self.values.iter_mut().for_each(|(_, value)| tracer.visit(value));
        }
        for index in self.young.drain(..) {
            if let Some(value) = self.values.get_mut(index) {
                tracer.visit(value);
            }
        }
    }
}

impl Resources {
    /// Drops the resources of dead owners, and returns the weight of the survivors it looked at.
    pub(crate) fn sweep(&mut self, tracer: &Tracer) -> usize {
        let young = std::mem::take(&mut self.young);
        let suspects =
            if tracer.is_major() { self.owned.iter().map(|(index, _)| index).collect() } else { young };
        self.grown &= !tracer.is_major();
        let mut weight = 0;
        for index in suspects {
            match tracer.survivor(self.owned[index].0) {
                Some(moved) => {
                    self.owned[index].0 = moved;
                    weight += RESOURCE_BYTES;
                }
                None => drop(self.owned.remove(index)),
            }
        }
        weight
    }
}
