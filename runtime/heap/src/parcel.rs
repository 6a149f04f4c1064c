//! Copies of object graphs that belong to no heap, and so can pass between schedulers.
//!
//! To a collector a parcel is like the program's static data: code can use its objects where they
//! lie, and they never move or change.

use indexmap::IndexMap;
use orcc_abi::{WORD, header, tag};
use rustc_hash::FxBuildHasher;

use crate::Heap;
use crate::Word;

/// Copying this many words costs about as much as finding one object.
const WORDS_PER_OBJECT: usize = 16;

pub struct Parcel(Box<[u64]>);

/// The objects chosen for a parcel, in order, each with the header that replaces it if it stays behind.
#[derive(Default)]
pub struct Packing {
    chosen: IndexMap<Word, Option<u64>, FxBuildHasher>,
    /// In objects, with those that were chosen and given up again.
    pub cost: usize,
}

/// A frame is one object whichever tag a link to it has.
fn object_of(pointer: Word) -> Word {
    if pointer.is_future() { pointer.with_tag(tag::OBJECT) } else { pointer }
}

/// All the words of an object or a list cell, and the index of the first that is a value.
fn extent<'a>(object: Word) -> (&'a [u64], usize) {
    let (length, first_value) = match object.tag() {
        tag::CONS => (2, 0),
        _ if object.header() & 0xff == header::RAW => (1 + object.words().len(), 1 + object.words().len()),
        _ => (1 + object.words().len(), 1),
    };
    // SAFETY: that is the object's length.
    (unsafe { std::slice::from_raw_parts(object.address(), length) }, first_value)
}

impl Packing {
    pub fn count(&self) -> usize {
        self.chosen.len()
    }

    pub fn objects(&self) -> impl Iterator<Item = Word> {
        self.chosen.keys().copied()
    }

    /// Chooses an object, and returns its values; none if it had been chosen already.
    pub fn choose<'a>(&mut self, pointer: Word) -> impl Iterator<Item = Word> + use<'a> {
        let (words, mut first_value) = extent(object_of(pointer));
        match self.chosen.entry(object_of(pointer)) {
            indexmap::map::Entry::Occupied(_) => first_value = words.len(),
            indexmap::map::Entry::Vacant(entry) => {
                entry.insert(None);
                self.cost += 1 + words.len() / WORDS_PER_OBJECT;
            }
        }
        words[first_value..].iter().map(|&word| Word(word))
    }

    pub fn has(&self, pointer: Word) -> bool {
        self.chosen.contains_key(&object_of(pointer))
    }

    pub fn is_left_behind(&self, frame: Word) -> bool {
        self.chosen.get(&object_of(frame)).is_some_and(Option::is_some)
    }

    /// Forgets all but the first `count` choices, and puts a stub of one field in place of `frame`.
    pub fn leave_behind(&mut self, count: usize, frame: Word, stub_header: u64) {
        self.chosen.truncate(count);
        self.chosen.insert(object_of(frame), Some(stub_header));
    }

    /// Copies the chosen objects, passing each of their values through `settle`, and points `roots`
    /// at the copies. Also returns each object's offset in words.
    pub fn pack(&self, roots: &mut [Word], mut settle: impl FnMut(Word) -> Word) -> (Parcel, Vec<usize>) {
        let (mut offsets, mut length) = (Vec::with_capacity(self.count()), 0);
        for (&object, stub) in &self.chosen {
            offsets.push(length);
            length += if stub.is_some() { 2 } else { extent(object).0.len() };
        }
        let mut copy = vec![0; length].into_boxed_slice();
        let start = copy.as_ptr() as u64;
        let mut moved = |value: Word| {
            let value = settle(value);
            let index = value.is_pointer().then(|| self.chosen.get_index_of(&object_of(value))).flatten();
            index.map_or(value, |index| Word((start + (offsets[index] * WORD) as u64) | value.tag()))
        };
        for ((&object, stub), &offset) in self.chosen.iter().zip(&offsets) {
            if let Some(header) = stub {
                copy[offset] = *header;
                continue;
            }
            let (words, first_value) = extent(object);
            let target = &mut copy[offset..offset + words.len()];
            target.copy_from_slice(words);
            target[first_value..].iter_mut().for_each(|word| *word = moved(Word(*word)).0);
        }
        roots.iter_mut().for_each(|root| *root = moved(*root));
        (Parcel(copy), offsets)
    }
}

impl Parcel {
    /// The offset in words of the object that `value` points at, if that is in this parcel.
    pub fn offset_of(&self, value: Word) -> Option<usize> {
        let offset = (value.0.wrapping_sub(self.0.as_ptr() as u64) / WORD as u64) as usize;
        (value.is_pointer() && offset < self.0.len()).then_some(offset)
    }
}

impl Heap {
    /// Whether `value` points into this heap, rather than at static data or a parcel.
    pub fn owns(&self, value: Word) -> bool {
        value.is_pointer() && (self.is_young(value) || self.old.contains(value.address() as u64))
    }

    /// Copies a parcel into the heap and points `roots` at the copy. Values that point elsewhere
    /// are passed through `adopt`.
    pub fn unpack(&mut self, parcel: &Parcel, roots: &mut [Word], adopt: impl Fn(Word) -> Word) {
        let start = self.reserve(parcel.0.len());
        let moved = |value: Word| match parcel.offset_of(value) {
            Some(offset) => Word((start as u64 + (offset * WORD) as u64) | value.tag()),
            None => adopt(value),
        };
        // SAFETY: the words were just reserved.
        let copy = unsafe { std::slice::from_raw_parts_mut(start, parcel.0.len()) };
        copy.copy_from_slice(&parcel.0);
        let mut next = 0;
        while let Some(word) = copy.get_mut(next) {
            if Word(*word).is_pointer() {
                *word = moved(Word(*word)).0;
            } else if *word & 0xff == header::RAW {
                next += header::length(*word);
            }
            next += 1;
        }
        roots.iter_mut().for_each(|root| *root = moved(*root));
    }
}
