//! Values, and reading those that never change.

use std::marker::PhantomData;

use orcc_abi::{Kind, WORD, double, field};
use orcc_heap::Word;

/// Anything that an Orc program can hold. It is good for `'h`, during which the collector does not
/// run, and it cannot leave its thread. `==` compares identity, not content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value<'h>(pub(crate) Word, pub(crate) PhantomData<&'h *const ()>);

/// # Safety
/// They must be no futures and no frames, and their heap must not be collected during `'h`.
#[inline(always)]
pub unsafe fn values<'h>(words: &'h [Word]) -> &'h [Value<'h>] {
    // SAFETY: `Value` is a transparent word.
    unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), words.len()) }
}

#[inline(always)]
pub fn words<'a>(values: &'a [Value]) -> &'a [Word] {
    // SAFETY: `Value` is a transparent word.
    unsafe { std::slice::from_raw_parts(values.as_ptr().cast(), values.len()) }
}

impl<'h> Value<'h> {
    pub const NIL: Value<'h> = Value::of(Word::NIL);
    pub const SIGNAL: Value<'h> = Value::of(Word::SIGNAL);
    pub const NULL: Value<'h> = Value::of(Word::NULL);
    pub const TRUE: Value<'h> = Value::of(Word::TRUE);
    pub const FALSE: Value<'h> = Value::of(Word::FALSE);
    /// An empty field, which should not reach the program.
    pub const ABSENT: Value<'h> = Value::of(Word::ABSENT);

    #[inline(always)]
    pub(crate) const fn of(word: Word) -> Value<'h> {
        Value(word, PhantomData)
    }

    /// An integer that is known to fit 63 bits, such as a count.
    #[inline]
    pub const fn small(n: i64) -> Value<'h> {
        Value::of(Word::small(n))
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        self.0.as_small()
    }

    /// The integer in a field that holds nothing else.
    #[inline]
    pub fn count(self) -> i64 {
        self.0.count()
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        (self == Value::TRUE || self == Value::FALSE).then_some(self == Value::TRUE)
    }

    #[inline]
    pub fn present(self) -> Option<Value<'h>> {
        (self != Value::ABSENT).then_some(self)
    }

    /// The kind of a plain object; `None` for anything else, including lists, functions and most doubles.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        self.0.kind()
    }

    #[inline]
    pub fn is(self, kind: Kind) -> bool {
        self.0.is(kind)
    }

    #[inline]
    pub fn is_function(self) -> bool {
        self.0.as_function().is_some()
    }

    #[inline]
    pub fn is_number(self) -> bool {
        self.as_small().is_some()
            || self.is_packed_double()
            || matches!(self.kind(), Some(Kind::BigInteger | Kind::Decimal | Kind::Double))
            || self.unboxed().is_some()
    }

    /// A field of an immutable object of this kind.
    #[inline]
    pub(crate) fn part(self, kind: Kind, field: usize) -> Option<Value<'h>> {
        self.is(kind).then(|| Value::of(self.0.slot(field)))
    }

    /// The fields of an immutable object of this kind.
    #[inline]
    pub(crate) fn parts(self, kind: Kind) -> Option<&'h [Value<'h>]> {
        // SAFETY: they are values that live as long as this one.
        self.is(kind).then(|| unsafe { values(self.0.fields()) })
    }

    #[inline]
    pub fn as_cons(self) -> Option<(Value<'h>, Value<'h>)> {
        self.0.as_cons().map(|(head, tail)| (Value::of(head), Value::of(tail)))
    }

    #[inline]
    pub fn is_list(self) -> bool {
        self == Value::NIL || self.0.as_cons().is_some()
    }

    /// The elements of a list; nothing for any other value.
    #[inline]
    pub fn elements(self) -> impl Iterator<Item = Value<'h>> {
        std::iter::successors(self.as_cons(), |(_, tail)| tail.as_cons()).map(|(head, _)| head)
    }

    #[inline]
    pub fn as_double(self) -> Option<f64> {
        double::unpack(self.0.0).or_else(|| self.is(Kind::Double).then(|| f64::from_bits(self.0.slot(0).0)))
    }

    #[inline]
    pub(crate) fn is_packed_double(self) -> bool {
        double::is_packed(self.0.0)
    }

    /// A double, or the one nearest a small integer.
    #[inline]
    pub fn to_double(self) -> Option<f64> {
        self.as_small().map(|small| small as f64).or_else(|| self.as_double())
    }

    /// A decimal's digits, which are an integer, and its scale.
    #[inline]
    pub(crate) fn as_decimal(self) -> Option<(Value<'h>, i64)> {
        Some((self.part(Kind::Decimal, field::DECIMAL_DIGITS)?, self.0.slot(field::DECIMAL_SCALE).count()))
    }

    /// The size of a string or a number, which is what it costs to read; 0 for anything else.
    #[inline]
    pub fn size_in_bytes(self) -> usize {
        let (whole, scale) = self.as_decimal().unwrap_or((self, 0));
        let of_text = || whole.as_str().map_or(0, str::len);
        (if whole.is(Kind::BigInteger) { whole.0.words().len() * WORD } else { of_text() })
            + scale.unsigned_abs() as usize
    }

    #[inline]
    pub fn as_tuple(self) -> Option<&'h [Value<'h>]> {
        self.parts(Kind::Tuple)
    }

    /// A datatype's value: its constructor, and that constructor's arguments.
    #[inline]
    pub fn as_variant(self) -> Option<(Value<'h>, &'h [Value<'h>])> {
        self.parts(Kind::Variant)
            .map(|parts| (parts[field::VARIANT_CONSTRUCTOR], &parts[field::VARIANT_ARGUMENTS..]))
    }

    /// The name of a function, a site or a constructor.
    pub fn name(self) -> Option<Value<'h>> {
        let of_function = || self.0.as_function().map(|function| Value::of(Word(function.name())));
        self.part(Kind::Site, field::SITE_NAME)
            .or(self.part(Kind::Constructor, field::CONSTRUCTOR_NAME))
            .or_else(of_function)
    }

    /// What a method that was taken as a value belongs to, and its name.
    pub fn as_method(self) -> Option<(Value<'h>, &'static str)> {
        let receiver = self.part(Kind::Method, field::METHOD_RECEIVER)?;
        // SAFETY: a method starts with its name.
        Some((receiver, unsafe { self.0.static_at::<&str>(field::METHOD_ADDRESS) }))
    }
}

impl From<bool> for Value<'_> {
    #[inline]
    fn from(truth: bool) -> Self {
        Value::of(truth.into())
    }
}

impl From<usize> for Value<'_> {
    #[inline]
    fn from(count: usize) -> Self {
        Value::of(count.into())
    }
}
