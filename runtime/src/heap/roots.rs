//! Links between the heap and Rust's memory: roots, which keep a value alive, and resources,
//! which a value keeps alive. Both list their young entries, so that a minor collection costs
//! nothing for the rest.

use std::any::Any;
use std::cell::Cell;
use std::rc::{Rc, Weak};

use slab::Slab;

use super::{Heap, Tracer};
use crate::site::Class;
use crate::value::Value;

/// What a resource counts for when deciding to collect: enough that descriptors do not pile up.
const RESOURCE_BYTES: usize = 8 << 10;

/// A value that is kept alive, and followed as it moves, until [`Heap::release`].
#[derive(Debug)]
#[must_use]
pub struct Root(usize);

/// A value that is kept alive for as long as this handle, which a task may own and drop.
pub struct Kept(Rc<Cell<Value>>);

impl Kept {
    pub fn get(&self) -> Value {
        self.0.get()
    }
}

#[derive(Default)]
pub(super) struct Roots {
    /// There are few of these, so every collection looks at them all.
    kept: Vec<Weak<Cell<Value>>>,
    values: Slab<Value>,
    young: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Resources {
    owned: Slab<(Value, Rc<dyn Any>)>,
    young: Vec<usize>,
    /// Whether any was added since the last major collection.
    grown: bool,
}

impl Heap {
    pub fn root(&mut self, value: Value) -> Root {
        let index = self.roots.values.insert(value);
        self.roots.young.push(index);
        Root(index)
    }

    pub fn keep(&mut self, value: Value) -> Kept {
        let kept = Rc::new(Cell::new(value));
        self.roots.kept.push(Rc::downgrade(&kept));
        Kept(kept)
    }

    pub fn rooted(&self, root: &Root) -> Value {
        self.roots.values[root.0]
    }

    pub fn release(&mut self, root: Root) -> Value {
        self.roots.values.remove(root.0)
    }

    /// An instance that owns `resource` until it is unreachable. `fields` are numbered from 2.
    pub fn owner<T: Any>(&mut self, class: &'static Class, resource: Rc<T>, fields: &[Value]) -> Value {
        let index = Value::from(self.resources.owned.vacant_key());
        let object = self.prefixed(orcc_abi::Kind::Instance, &[Value::address_of(class), index], fields);
        self.resources.young.push(self.resources.owned.insert((object, resource)));
        self.resources.grown = true;
        self.spend(64);
        object
    }

    pub(crate) fn drop_resources(&mut self) {
        self.resources = Resources::default();
    }

    pub(crate) fn has_new_resources(&self) -> bool {
        self.resources.grown
    }

    /// The resource of an instance made by [`Heap::owner`].
    pub fn resource<T: Any>(&self, object: Value) -> Rc<T> {
        let (_, resource) = &self.resources.owned[object.get(1).count() as usize];
        resource.clone().downcast().expect("a class has one type of resource")
    }
}

impl Roots {
    pub(super) fn trace(&mut self, tracer: &mut Tracer) {
        self.kept.retain(|kept| kept.strong_count() > 0);
        for kept in self.kept.iter().filter_map(Weak::upgrade) {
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
    pub(super) fn sweep(&mut self, tracer: &Tracer) -> usize {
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
