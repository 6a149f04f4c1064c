//! Instances and their storage: the objects that sites define and change.

use std::cell::Cell;

use orcc_abi::{Kind, field, header};
use orcc_heap::Word;

use crate::Value;

/// The fields of an instance or of storage, numbered from 0. An instance's class is not among them.
///
/// Only code that can name a class gets one for its instances, so a private class has private fields.
#[derive(Clone, Copy)]
pub struct Object<'h> {
    value: Value<'h>,
    fields: &'h [Cell<Word>],
}

/// How an instance prints.
pub enum Shown<'h> {
    Text(String),
    /// Values between an opening and a closing text.
    Items(&'static str, Vec<Value<'h>>, &'static str),
    Pairs(Vec<(Value<'h>, Value<'h>)>),
}

/// When two instances of a class are equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Equality {
    Identity,
    Fields,
    /// When their fields are; and they are in the order of the first.
    OrderedByFirst,
    /// When their first fields are, and they are in the order of those.
    FirstAlone,
    /// An instance counts as the number in its first field.
    BoxedNumber,
}

/// What equality, printing and list patterns need to know of a class.
pub struct Traits {
    pub name: &'static str,
    pub equality: Equality,
    /// It is also given the most items that will be looked at.
    pub show: Option<for<'h> fn(Object<'h>, usize) -> Shown<'h>>,
    /// The elements that list patterns see.
    pub items: Option<for<'h> fn(Object<'h>) -> Vec<Value<'h>>>,
    /// What stands for it in a format that has no such type, as JSON has no dates.
    pub text_form: Option<fn(Object) -> String>,
}

impl<'h> Object<'h> {
    #[inline(always)]
    fn from_slot(value: Value<'h>, first: usize) -> Object<'h> {
        let length = header::length(value.0.header()) - first;
        // SAFETY: those are the object's words, which stay where they are during `'h`.
        let fields = unsafe { std::slice::from_raw_parts(value.0.address().add(1 + first).cast(), length) };
        Object { value, fields }
    }

    #[inline(always)]
    pub(crate) fn slot_of(self, field: usize) -> usize {
        assert!(field < self.fields.len());
        // SAFETY: the fields are within the object.
        unsafe { self.fields.as_ptr().cast::<u64>().offset_from_unsigned(self.value.0.address()) - 1 + field }
    }

    #[inline(always)]
    pub fn value(self) -> Value<'h> {
        self.value
    }

    #[inline(always)]
    pub fn get(self, field: usize) -> Value<'h> {
        Value::of(self.fields[field].get())
    }

    /// A field that holds a count.
    #[inline(always)]
    pub fn count(self, field: usize) -> usize {
        self.get(field).count() as usize
    }

    /// A field that holds storage, or else is `ABSENT`.
    #[inline(always)]
    pub fn link(self, field: usize) -> Option<Object<'h>> {
        self.get(field).as_storage()
    }

    /// A field that holds storage.
    #[inline(always)]
    pub fn storage(self, field: usize) -> Object<'h> {
        self.link(field).expect("storage")
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        self.fields.len()
    }

    /// Each field is read when the iterator comes to it.
    #[inline]
    pub fn values(self) -> impl DoubleEndedIterator<Item = Value<'h>> + ExactSizeIterator {
        self.fields.iter().map(|field| Value::of(field.get()))
    }

    #[inline(always)]
    pub(crate) fn of_instance(value: Value<'h>) -> Object<'h> {
        Object::from_slot(value, 1 + field::CLASS)
    }

    #[inline(always)]
    pub(crate) fn of_storage(word: Word) -> Object<'h> {
        Object::from_slot(Value::of(word), 0)
    }
}

impl<'h> From<Object<'h>> for Value<'h> {
    #[inline(always)]
    fn from(object: Object<'h>) -> Value<'h> {
        object.value
    }
}

impl<'h> Value<'h> {
    #[inline(always)]
    pub(crate) fn instance(self) -> Option<(&'static Traits, Object<'h>)> {
        // SAFETY: these kinds start with the address of their class, which starts with its traits.
        let traits = || unsafe { self.0.static_at(field::CLASS) };
        self.0.has_class().then(|| (traits(), Object::of_instance(self)))
    }

    /// No program can hold storage, so this is for what a site has handed to the scheduler.
    #[inline(always)]
    pub fn as_storage(self) -> Option<Object<'h>> {
        self.is(Kind::Storage).then(|| Object::from_slot(self, 0))
    }

    #[inline]
    pub fn instance_of(self, class: &'static Traits) -> Option<Object<'h>> {
        self.instance().filter(|(own, _)| std::ptr::eq(*own, class)).map(|(_, object)| object)
    }

    #[inline]
    pub fn is_instance(self, class: &'static Traits) -> bool {
        self.instance_of(class).is_some()
    }

    pub fn class_name(self) -> Option<&'static str> {
        self.instance().map(|(traits, _)| traits.name)
    }

    pub fn text_form(self) -> Option<String> {
        self.instance().and_then(|(traits, object)| Some(traits.text_form?(object)))
    }

    /// Whether list patterns accept it.
    pub fn is_collection(self) -> bool {
        self.is_list() || self.instance().is_some_and(|(traits, _)| traits.items.is_some())
    }

    /// The first field of an instance whose class has this equality.
    #[inline]
    pub(crate) fn first_field(self, equality: Equality) -> Option<Value<'h>> {
        self.instance().filter(|(traits, _)| traits.equality == equality).map(|(_, object)| object.get(0))
    }

    /// The number inside one of the JVM's boxed numbers.
    #[inline]
    pub fn unboxed(self) -> Option<Value<'h>> {
        self.first_field(Equality::BoxedNumber)
    }
}
