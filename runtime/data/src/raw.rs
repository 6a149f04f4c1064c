//! Ways between checked values and the heap's words, for the scheduler and the site API alone.

use std::marker::PhantomData;

use orcc_heap::{Heap, Word};

pub use crate::value::{values, words};
use crate::{Arena, Object, Traits, Value};

/// The value that `word` is.
///
/// # Safety
/// It must be no future and no frame, and its heap must not be collected during `'h`.
#[inline(always)]
pub unsafe fn value<'h>(word: Word) -> Value<'h> {
    Value(word, PhantomData)
}

#[inline(always)]
pub fn word(value: Value) -> Word {
    value.0
}

/// # Safety
/// While the arena lives, the heap must not be collected, nor be in use during any of its methods.
#[inline(always)]
pub unsafe fn arena(heap: *mut Heap) -> Arena {
    Arena { heap }
}

#[inline(always)]
pub fn heap(arena: &Arena) -> *mut Heap {
    arena.heap
}

/// Lends the heap as an arena. Borrowing the heap is what keeps it from being collected meanwhile.
#[inline]
pub fn with_arena<T>(heap: &mut Heap, work: impl FnOnce(&Arena) -> T) -> T {
    work(&Arena { heap })
}

/// The traits of an instance, and its fields, with no proof that the caller is its class.
#[inline(always)]
pub fn instance(value: Value<'_>) -> Option<(&'static Traits, Object<'_>)> {
    value.instance()
}

/// The number in the heap of one of an object's own fields.
#[inline(always)]
pub fn slot_of(object: Object, field: usize) -> usize {
    object.slot_of(field)
}

/// The elements that a list, an array or a collection has now.
pub fn items_of(value: Value<'_>) -> Option<Vec<Value<'_>>> {
    if value.is_list() {
        return Some(value.elements().collect());
    }
    let (traits, object) = value.instance()?;
    Some(traits.items?(object))
}

/// # Safety
/// The value must be of a kind that has a class.
#[inline(always)]
pub unsafe fn known_instance(value: Value<'_>) -> Object<'_> {
    Object::of_instance(value)
}
