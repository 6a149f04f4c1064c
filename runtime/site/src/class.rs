//! Defining methods and classes.

use std::marker::PhantomData;

use orcc_data::{Equality, Object, Shown, Traits, Value};

use crate::call::{Body, Builtin, Class, Code, Lookup, Method, Reading, Releaser, Waiting};

pub const fn method(name: &'static str, arity: usize, body: Body<Waiting>) -> Method {
    Method { name, code: Code::new(arity..=arity, body), passes_control: false, effect: PhantomData }
}

/// A method that changes nothing.
pub const fn reading_method(name: &'static str, arity: usize, body: Body<Reading>) -> Method<Reading> {
    Method { name, code: Code::new(arity..=arity, body), passes_control: false, effect: PhantomData }
}

impl<C> Method<C> {
    /// Makes further arguments optional.
    pub const fn up_to(mut self, most: usize) -> Method<C> {
        self.code.most = most;
        self
    }

    pub(crate) const fn passing_control(mut self) -> Method<C> {
        self.passes_control = true;
        self
    }
}

impl Builtin {
    pub const fn new(name: &'static str, methods: &'static [Method<Reading>]) -> Builtin {
        // SAFETY: the parameter of a method's type is only a mark.
        Builtin(Class::new(name, unsafe {
            std::slice::from_raw_parts(methods.as_ptr().cast(), methods.len())
        }))
    }

    /// The class of boxes that have these methods, and count as the number in their first field.
    pub const fn boxed(&self) -> Class {
        Class::new(self.0.traits.name, self.0.methods).equal_by(Equality::BoxedNumber)
    }
}

impl Class {
    pub const fn new(name: &'static str, methods: &'static [Method]) -> Class {
        Class {
            traits: Traits { name, equality: Equality::Identity, show: None, items: None, text_form: None },
            methods,
            member: None,
            release: None,
        }
    }

    /// Gives it members that are not methods.
    pub const fn with_members(mut self, lookup: Lookup) -> Class {
        self.member = Some(lookup);
        self
    }

    pub const fn shown_as(mut self, show: for<'h> fn(Object<'h>, usize) -> Shown<'h>) -> Class {
        self.traits.show = Some(show);
        self
    }

    /// Gives the elements that list patterns see.
    pub const fn listed_as(mut self, items: for<'h> fn(Object<'h>) -> Vec<Value<'h>>) -> Class {
        self.traits.items = Some(items);
        self
    }

    pub const fn released_by(mut self, release: Releaser) -> Class {
        self.release = Some(release);
        self
    }

    /// Instances are equal when their fields are.
    pub const fn structural(self) -> Class {
        self.equal_by(Equality::Fields)
    }

    /// Instances are equal when their fields are, and are ordered by the first.
    pub const fn ordered(self) -> Class {
        self.equal_by(Equality::OrderedByFirst)
    }

    /// Instances are compared and ordered by their first field alone.
    pub const fn keyed(self) -> Class {
        self.equal_by(Equality::FirstAlone)
    }

    /// Gives the text that stands for an instance in JSON and the like.
    pub const fn written_as(mut self, text_form: fn(Object) -> String) -> Class {
        self.traits.text_form = Some(text_form);
        self
    }

    const fn equal_by(mut self, equality: Equality) -> Class {
        self.traits.equality = equality;
        self
    }

    pub(crate) fn method_named(&self, name: &str) -> Option<&'static Method> {
        self.methods.iter().find(|method| method.name == name)
    }
}
