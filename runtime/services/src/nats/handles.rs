//! State that an instance names by a number. An owned resource would last until the next collection, and bring
//! that nearer; a call's state can go at once, since the library always closes it.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use orcc_site::{Class, Immediate, Value, fields};
use slab::Slab;

fields!(NUMBER, pub EXTRA);

#[derive(Default)]
pub struct Handles(RefCell<Slab<Rc<dyn Any>>>);

impl Handles {
    pub fn open<'c>(
        &self,
        call: &'c Immediate,
        class: &'static Class,
        state: Rc<dyn Any>,
        extra: Value<'c>,
    ) -> Value<'c> {
        call.instance(class, &[self.0.borrow_mut().insert(state).into(), extra]).value()
    }

    /// Of the instance whose method this is.
    pub fn own<T: Any>(&self, call: &Immediate) -> Rc<T> {
        self.0.borrow()[call.this().count(NUMBER)].clone().downcast().expect("a class has one type of state")
    }

    pub fn close<T: Any>(&self, call: &Immediate) -> Rc<T> {
        self.0
            .borrow_mut()
            .remove(call.this().count(NUMBER))
            .downcast()
            .expect("a class has one type of state")
    }
}
