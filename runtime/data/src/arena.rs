//! Makes values, and counts the work that is done on them.

use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;
use orcc_abi::Kind;
use orcc_heap::{Heap, Word};
use smallvec::SmallVec;

use crate::value::words;
use crate::{Object, Value};

/// A heap, for a time in which it is not collected.
pub struct Arena {
    pub(crate) heap: *mut Heap,
}

impl Arena {
    /// `work` must run no code of a site's, which could come back here.
    #[inline(always)]
    pub(crate) fn with_heap<T>(&self, work: impl FnOnce(&mut Heap) -> T) -> T {
        // SAFETY: the arena is the only way to the heap while it lives, and is not shared between threads.
        work(unsafe { &mut *self.heap })
    }

    #[inline(always)]
    pub(crate) fn make(&self, work: impl FnOnce(&mut Heap) -> Word) -> Value<'_> {
        Value::of(self.with_heap(work))
    }

    /// Charges `steps` of work that allocates nothing, so that it brings the next safe point nearer.
    #[inline]
    pub fn spend(&self, steps: usize) {
        self.with_heap(|heap| heap.spend(steps));
    }

    /// Charges one pass over so many bytes of text or data.
    #[inline]
    pub fn spend_on_bytes(&self, bytes: usize) {
        self.with_heap(|heap| heap.spend_on_bytes(bytes));
    }

    #[inline]
    pub fn double(&self, number: f64) -> Value<'_> {
        match orcc_abi::double::pack(number) {
            Some(packed) => Value::of(Word(packed)),
            None => self.make(|heap| heap.raw(Kind::Double, 1, |words| words[0] = number.to_bits())),
        }
    }

    #[inline]
    pub fn integer(&self, number: i64) -> Value<'_> {
        Word::try_small(number).map_or_else(|| self.big_integer(&number.into()), Value::of)
    }

    pub fn big_integer(&self, number: &BigInt) -> Value<'_> {
        if let Some(small) = number.to_i64().and_then(Word::try_small) {
            return Value::of(small);
        }
        let digits = number.iter_u64_digits();
        self.spend(digits.len());
        self.make(|heap| {
            heap.raw(Kind::BigInteger, 1 + digits.len(), |words| {
                words[0] = u64::from(number.sign() == Sign::Minus);
                words[1..].iter_mut().zip(digits).for_each(|(word, digit)| *word = digit);
            })
        })
    }

    /// # Panics
    /// If `tail` is not a list, which generated code would take on trust.
    #[inline]
    pub fn cons(&self, head: Value, tail: Value) -> Value<'_> {
        assert!(tail.is_list());
        self.make(|heap| heap.cons(head.0, tail.0))
    }

    pub fn list(&self, items: &[Value]) -> Value<'_> {
        self.make(|heap| items.iter().rfold(Word::NIL, |tail, head| heap.cons(head.0, tail)))
    }

    pub fn string_list<S: AsRef<str>>(&self, items: impl IntoIterator<Item = S>) -> Value<'_> {
        self.list(&items.into_iter().map(|item| self.string(item.as_ref())).collect::<SmallVec<[_; 16]>>())
    }

    #[inline]
    pub fn tuple(&self, items: &[Value]) -> Value<'_> {
        self.make(|heap| heap.object(Kind::Tuple, words(items)))
    }

    /// Values as one: a signal for none, the value for one, and a tuple for several.
    #[inline]
    pub fn bundle<'h>(&'h self, items: &[Value<'h>]) -> Value<'h> {
        match items {
            [] => Value::SIGNAL,
            [only] => *only,
            _ => self.tuple(items),
        }
    }

    /// Storage with these fields.
    #[inline]
    pub fn storage(&self, fields: &[Value]) -> Object<'_> {
        Object::of_storage(self.with_heap(|heap| heap.object(Kind::Storage, words(fields))))
    }

    /// Storage whose fields all hold `filler`, which must be a small integer or a constant.
    pub fn filled(&self, length: usize, filler: Value) -> Object<'_> {
        Object::of_storage(self.with_heap(|heap| heap.filled(Kind::Storage, length, filler.0)))
    }
}
