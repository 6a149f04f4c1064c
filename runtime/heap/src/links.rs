//! The heap's own methods for its [roots](crate::roots) and its [resources](crate::resources).

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use orcc_abi::Kind;

use crate::resources::Resources;
use crate::roots::{Kept, Root};
use crate::{Heap, Word};

impl Heap {
    #[inline]
    pub fn root(&mut self, value: Word) -> Root {
        let index = self.roots.values.insert(value);
        self.roots.new_values.push(index);
        Root(index)
    }

    pub fn keep(&mut self, value: Word) -> Kept {
        let value = Rc::new(Cell::new(value));
        self.roots.new_kept.push(Rc::downgrade(&value));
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
        self.spend(64);
        object
    }

    pub fn drop_resources(&mut self) {
        self.resources = Resources::default();
    }

    /// The resource of an object made by [`Heap::owner`].
    pub fn resource<T: Any>(&self, object: Word) -> Rc<T> {
        let index = object.fields().last().expect("an owner has a field").count();
        let (_, resource) = &self.resources.owned[index as usize];
        resource.clone().downcast().expect("a class has one type of resource")
    }
}
