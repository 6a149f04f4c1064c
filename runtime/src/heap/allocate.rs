//! Constructors for every kind of object.

use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;
use orcc_abi::{Descriptor, Kind, WORD, header, tag};

use super::Heap;
use crate::site::Class;
use crate::value::Value;

impl Heap {
    /// An object whose fields are `first` followed by `rest`.
    #[inline]
    pub(crate) fn assemble(&mut self, header: u64, first: &[Value], rest: &[Value]) -> Value {
        let start = self.reserve(1 + first.len() + rest.len());
        // SAFETY: exactly the reserved words are written, and they overlap no existing object.
        unsafe {
            *start = header;
            let fields = start.add(1).cast::<Value>();
            fields.copy_from_nonoverlapping(first.as_ptr(), first.len());
            // `first` mostly has a known length. For `rest`, a loop beats a call to memcpy.
            for (index, value) in rest.iter().enumerate() {
                fields.add(first.len() + index).write_volatile(*value);
            }
        }
        Value(start as u64 | tag::OBJECT)
    }

    #[inline]
    pub fn object(&mut self, kind: Kind, fields: &[Value]) -> Value {
        self.prefixed(kind, fields, &[])
    }

    #[inline]
    pub fn prefixed(&mut self, kind: Kind, first: &[Value], rest: &[Value]) -> Value {
        assert!(!kind.is_raw());
        self.assemble(header::new(kind, first.len() + rest.len()), first, rest)
    }

    #[inline]
    pub(crate) fn frame(&mut self, descriptor: &'static Descriptor, fields: &[Value]) -> Value {
        assert_eq!(fields.len(), descriptor.length as usize);
        self.assemble(descriptor as *const _ as u64, &[], fields)
    }

    /// An instance of `class`, whose own fields are numbered from 1.
    #[inline]
    pub fn instance(&mut self, class: &'static Class, fields: &[Value]) -> Value {
        self.prefixed(Kind::Instance, &[Value::address_of(class)], fields)
    }

    /// An object of `length` fields that all hold `filler`, which must not be a pointer.
    pub fn filled(&mut self, kind: Kind, length: usize, filler: Value) -> Value {
        assert!(!kind.is_raw() && !filler.is_pointer());
        let start = self.reserve_unscanned(1 + length);
        // SAFETY: exactly the reserved words are written.
        unsafe {
            *start = header::new(kind, length);
            std::slice::from_raw_parts_mut(start.add(1), length).fill(filler.0);
        }
        Value(start as u64 | tag::OBJECT)
    }

    /// A raw object of `length` words, which `fill` sets. The last word starts as zero.
    #[inline]
    pub(crate) fn raw(&mut self, kind: Kind, length: usize, fill: impl FnOnce(&mut [u64])) -> Value {
        assert!(kind.is_raw() && length > 0);
        let start = self.reserve_unscanned(1 + length);
        // SAFETY: the words are reserved, and mapped memory is always initialised.
        let words = unsafe { std::slice::from_raw_parts_mut(start, 1 + length) };
        words[0] = header::new(kind, length);
        words[length] = 0;
        fill(&mut words[1..]);
        Value(start as u64 | tag::OBJECT)
    }

    pub fn string(&mut self, text: &str) -> Value {
        self.joined(&[text], if text.is_ascii() { text.len() } else { text.chars().count() })
    }

    /// The concatenation of `parts`, which have `characters` characters in all.
    pub(crate) fn joined(&mut self, parts: &[&str], characters: usize) -> Value {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        self.raw(Kind::String, 2 + length.div_ceil(WORD), |words| {
            words[0] = length as u64;
            words[1] = characters as u64;
            let mut next = words[2..].as_mut_ptr().cast::<u8>();
            for part in parts {
                // SAFETY: the words after the two counts have room for all the parts.
                unsafe {
                    next.copy_from_nonoverlapping(part.as_ptr(), part.len());
                    next = next.add(part.len());
                }
            }
        })
    }

    pub fn double(&mut self, number: f64) -> Value {
        self.raw(Kind::Double, 1, |words| words[0] = number.to_bits())
    }

    #[inline]
    pub fn integer(&mut self, number: i64) -> Value {
        Value::try_small(number).unwrap_or_else(|| self.big_integer(&number.into()))
    }

    pub fn big_integer(&mut self, number: &BigInt) -> Value {
        if let Some(small) = number.to_i64().and_then(Value::try_small) {
            return small;
        }
        let digits = number.iter_u64_digits();
        self.spend(digits.len());
        self.raw(Kind::BigInteger, 1 + digits.len(), |words| {
            words[0] = u64::from(number.sign() == Sign::Minus);
            words[1..].iter_mut().zip(digits).for_each(|(word, digit)| *word = digit);
        })
    }

    #[inline]
    pub fn cons(&mut self, head: Value, tail: Value) -> Value {
        let start = self.reserve(2);
        // SAFETY: exactly the reserved words are written.
        unsafe { start.cast::<[Value; 2]>().write([head, tail]) };
        Value(start as u64 | tag::CONS)
    }

    pub fn list(&mut self, items: &[Value]) -> Value {
        items.iter().rev().fold(Value::NIL, |tail, &head| self.cons(head, tail))
    }

    pub fn string_list<S: AsRef<str>>(&mut self, items: impl IntoIterator<Item = S>) -> Value {
        let items: Vec<_> = items.into_iter().map(|item| self.string(item.as_ref())).collect();
        self.list(&items)
    }

    pub fn tuple(&mut self, items: &[Value]) -> Value {
        self.object(Kind::Tuple, items)
    }

    /// A record. Where a key is repeated, the last value takes the first one's place.
    pub fn record_of(&mut self, entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        let mut unique = indexmap::IndexMap::new();
        unique.extend(entries.into_iter().map(|(key, value)| (key.text(), [key, value])));
        let fields: Vec<_> = unique.into_values().flatten().collect();
        self.object(Kind::Record, &fields)
    }

    /// A record whose keys are distinct.
    pub fn record(&mut self, entries: &[(&str, Value)]) -> Value {
        let fields: Vec<_> = entries.iter().flat_map(|&(key, value)| [self.string(key), value]).collect();
        self.object(Kind::Record, &fields)
    }
}
