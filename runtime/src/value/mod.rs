//! One-word values and read access to the objects behind them.
//!
//! The collector runs only between steps of a thread, never during a site call. A [`Value`] is
//! therefore good for the call that received it; to keep one longer, store it in a heap object or
//! take a [`Root`](crate::heap::Root).

pub mod compare;
pub mod hash;
pub mod number;
pub mod print;

use orcc_abi::{Descriptor, Kind, Role, SMALL_MAX, SMALL_MIN, WORD, header, immediate, tag};

use crate::fault::Fault;
use crate::site::Class;

/// What is left of the largest object after a string's header and counts.
pub const MAX_TEXT_BYTES: usize = (header::MAX_LENGTH - 3) * WORD;

/// To be asked before making a text whose size the program chooses.
pub fn check_text_size(bytes: usize) -> Result<(), Fault> {
    if bytes > MAX_TEXT_BYTES {
        Err(Fault::invalid("the text would be larger than the limit of 2 GB"))
    } else {
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(pub(crate) u64);

impl Value {
    pub const NIL: Value = Value(immediate::NIL);
    pub const SIGNAL: Value = Value(immediate::SIGNAL);
    pub const NULL: Value = Value(immediate::NULL);
    pub const TRUE: Value = Value(immediate::TRUE);
    pub const FALSE: Value = Value(immediate::FALSE);
    /// An empty slot, which must not reach the program.
    pub const ABSENT: Value = Value(immediate::ABSENT);
    pub(crate) const STOPPED: Value = Value(immediate::STOPPED);
    pub(crate) const SUSPENDED: Value = Value(immediate::SUSPENDED);

    /// An integer that is known to fit 63 bits, such as a count.
    #[inline]
    pub const fn small(n: i64) -> Value {
        Value((n << 1) as u64)
    }

    #[inline]
    pub fn try_small(n: i64) -> Option<Value> {
        (SMALL_MIN..=SMALL_MAX).contains(&n).then_some(Value::small(n))
    }

    /// Hides an aligned static address in a field, where it passes for an integer.
    pub(crate) fn address_of<T>(item: &'static T) -> Value {
        Value(item as *const T as u64)
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    /// The integer in a field that holds nothing else.
    #[inline]
    pub fn count(self) -> i64 {
        debug_assert!(self.as_small().is_some());
        self.0 as i64 >> 1
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        (self == Value::TRUE || self == Value::FALSE).then_some(self == Value::TRUE)
    }

    #[inline]
    pub fn present(self) -> Option<Value> {
        (self != Value::ABSENT).then_some(self)
    }

    #[inline]
    pub(crate) fn tag(self) -> u64 {
        self.0 & tag::MASK
    }

    #[inline]
    pub(crate) fn with_tag(self, tag: u64) -> Value {
        Value(self.0 & !tag::MASK | tag)
    }

    #[inline]
    pub(crate) fn is_future(self) -> bool {
        self.tag() == tag::FUTURE
    }

    #[inline]
    pub(crate) fn is_pointer(self) -> bool {
        self.0 & 1 == 1 && self.tag() != tag::IMMEDIATE && self != Value::STOPPED
    }

    #[inline]
    pub(crate) fn address(self) -> *mut u64 {
        (self.0 & !tag::MASK) as *mut u64
    }

    #[inline]
    pub(crate) fn header(self) -> u64 {
        assert!(self.0 & 3 == tag::OBJECT, "not an object");
        // SAFETY: both tags that pass the check point at a live object's header.
        unsafe { *self.address() }
    }

    /// The kind of a plain object; `None` for anything else, functions included.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        (self.tag() == tag::OBJECT).then(|| self.header_kind())?
    }

    #[inline]
    pub(crate) fn header_kind(self) -> Option<Kind> {
        let word = self.header();
        // SAFETY: an odd header was made by `header::new` from a `Kind`.
        (word & 1 == 1).then(|| unsafe { std::mem::transmute((word >> header::KIND_SHIFT) as u8) })
    }

    #[inline]
    pub fn is(self, kind: Kind) -> bool {
        self.kind() == Some(kind)
    }

    #[inline]
    pub(crate) fn descriptor(self) -> Option<&'static Descriptor> {
        let word = self.header();
        // SAFETY: an even header is the address of a static descriptor.
        (word & 1 == 0).then(|| unsafe { &*(word as *const Descriptor) })
    }

    #[inline]
    pub(crate) fn role(self) -> Role {
        debug_assert!(self.descriptor().is_some());
        // SAFETY: the scheduler asks this only of frames, which start with their descriptor's address.
        unsafe { (*(*self.address() as *const Descriptor)).role }
    }

    #[inline]
    pub(crate) fn as_function(self) -> Option<&'static Descriptor> {
        (self.tag() == tag::OBJECT).then(|| self.descriptor())?
    }

    pub fn is_function(self) -> bool {
        self.as_function().is_some()
    }

    /// The words after an object's header, whatever they hold.
    #[inline]
    pub(crate) fn words<'a>(self) -> &'a [u64] {
        let length = self.descriptor().map_or_else(|| header::length(self.header()), |d| d.length as usize);
        // SAFETY: the header gives the number of words that follow it.
        unsafe { std::slice::from_raw_parts(self.address().add(1), length) }
    }

    /// The fields of an object that is not raw. Do not hold them across a write to the object.
    #[inline]
    pub fn fields<'a>(self) -> &'a [Value] {
        debug_assert!(self.header() & 0xff != header::RAW);
        let words = self.words();
        // SAFETY: `Value` is a transparent word.
        unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), words.len()) }
    }

    #[inline]
    pub fn get(self, field: usize) -> Value {
        self.fields()[field]
    }

    /// [`Value::get`] without its checks, for the scheduler's own objects. Their layouts are fixed,
    /// and no program or site can put another value where one of them is expected.
    #[inline(always)]
    pub(crate) fn slot(self, field: usize) -> Value {
        debug_assert!(field < self.fields().len());
        // SAFETY: see above.
        unsafe { Value(*self.address().add(1 + field)) }
    }

    /// The static item whose address [`Value::address_of`] put in `field`.
    ///
    /// # Safety
    /// The field must hold the address of a `T`.
    #[inline]
    pub(crate) unsafe fn static_at<T>(self, field: usize) -> &'static T {
        // SAFETY: the caller's promise.
        unsafe { &*(self.slot(field).0 as *const T) }
    }

    #[inline]
    pub fn as_cons(self) -> Option<(Value, Value)> {
        // SAFETY: a list cell is two values.
        (self.tag() == tag::CONS).then(|| unsafe { (Value(*self.address()), Value(*self.address().add(1))) })
    }

    #[inline]
    pub fn is_list(self) -> bool {
        self == Value::NIL || self.tag() == tag::CONS
    }

    /// The elements of a list; nothing for any other value.
    pub fn elements(self) -> impl Iterator<Item = Value> {
        std::iter::successors(self.as_cons(), |(_, tail)| tail.as_cons()).map(|(head, _)| head)
    }

    #[inline]
    pub fn as_str<'a>(self) -> Option<&'a str> {
        self.is(Kind::String).then(|| {
            let words = self.words();
            debug_assert!(words[0] as usize <= (words.len() - 2) * WORD);
            // SAFETY: a string holds its length, its character count and that much valid UTF-8.
            unsafe {
                let bytes = std::slice::from_raw_parts(words.as_ptr().add(2).cast(), words[0] as usize);
                std::str::from_utf8_unchecked(bytes)
            }
        })
    }

    #[inline]
    pub fn as_double(self) -> Option<f64> {
        self.is(Kind::Double).then(|| f64::from_bits(self.words()[0]))
    }

    /// The text in a field that holds nothing else.
    pub fn text<'a>(self) -> &'a str {
        self.as_str().expect("a string")
    }

    /// A string's length in Unicode scalar values.
    pub fn character_count(self) -> usize {
        self.words()[1] as usize
    }

    /// The size of a string or a number, which is what it costs to read; 0 for anything else.
    pub(crate) fn size_in_bytes(self) -> usize {
        match self.kind() {
            Some(Kind::String | Kind::BigInteger) => self.words().len() * WORD,
            Some(Kind::Decimal) => self.get(0).size_in_bytes() + self.get(1).count().unsigned_abs() as usize,
            _ => 0,
        }
    }

    pub fn as_tuple<'a>(self) -> Option<&'a [Value]> {
        self.is(Kind::Tuple).then(|| self.fields())
    }

    /// A record's keys and values, in the order they were first given.
    pub fn entries(self) -> Option<impl Iterator<Item = (Value, Value)>> {
        self.is(Kind::Record).then(|| self.fields().chunks_exact(2).map(|pair| (pair[0], pair[1])))
    }

    /// A record's value for `key`.
    pub fn entry(self, key: &str) -> Option<Value> {
        self.entries()?.find(|(name, _)| name.as_str() == Some(key)).map(|(_, value)| value)
    }

    /// The class of an instance.
    #[inline]
    pub fn class(self) -> Option<&'static Class> {
        // SAFETY: these kinds start with the address of their class.
        matches!(self.kind(), Some(Kind::Instance | Kind::Ref | Kind::Array))
            .then(|| unsafe { self.static_at(0) })
    }

    #[inline]
    pub fn is_instance(self, class: &'static Class) -> bool {
        self.class().is_some_and(|own| std::ptr::eq(own, class))
    }

    /// The number inside one of the JVM's boxed numbers.
    pub(crate) fn unboxed(self) -> Option<Value> {
        self.class().filter(|class| class.boxes_number).map(|_| self.get(1))
    }

    pub(crate) fn as_site(self) -> Option<&'static crate::site::Site> {
        // SAFETY: a site value starts with the address of its site.
        self.is(Kind::Site).then(|| unsafe { self.static_at(0) })
    }

    pub(crate) fn as_method(self) -> Option<(Value, &'static crate::site::Method)> {
        // SAFETY: a method value is a receiver and the address of a method.
        self.is(Kind::Method).then(|| (self.get(0), unsafe { self.static_at(1) }))
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Value {
        if truth { Value::TRUE } else { Value::FALSE }
    }
}

impl From<usize> for Value {
    #[inline]
    fn from(count: usize) -> Value {
        Value::small(count as i64)
    }
}
