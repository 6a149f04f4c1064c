//! One word of the heap, and read access to the object behind it.

use orcc_abi::{
    Descriptor, FunctionDescriptor, Kind, Role, SMALL_MAX, SMALL_MIN, field, header, immediate, tag,
};

/// A value, a future or a frame. A pointer is good until the next collection, unless that updates it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Word(pub u64);

impl Word {
    pub const NIL: Word = Word(immediate::NIL);
    pub const SIGNAL: Word = Word(immediate::SIGNAL);
    pub const NULL: Word = Word(immediate::NULL);
    pub const TRUE: Word = Word(immediate::TRUE);
    pub const FALSE: Word = Word(immediate::FALSE);
    pub const ABSENT: Word = Word(immediate::ABSENT);
    pub const STOPPED: Word = Word(immediate::STOPPED);
    pub const SUSPENDED: Word = Word(immediate::SUSPENDED);

    /// An integer that is known to fit 63 bits, such as a count.
    #[inline]
    pub const fn small(n: i64) -> Word {
        Word((n << 1) as u64)
    }

    #[inline]
    pub fn try_small(n: i64) -> Option<Word> {
        (SMALL_MIN..=SMALL_MAX).contains(&n).then_some(Word::small(n))
    }

    /// Hides an aligned static address in a field, where it passes for an integer.
    #[inline]
    pub fn address_of<T>(item: &'static T) -> Word {
        Word(item as *const T as u64)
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
    pub fn present(self) -> Option<Word> {
        (self != Word::ABSENT).then_some(self)
    }

    #[inline]
    pub fn tag(self) -> u64 {
        self.0 & tag::MASK
    }

    #[inline]
    pub fn with_tag(self, tag: u64) -> Word {
        Word(self.0 & !tag::MASK | tag)
    }

    #[inline]
    pub fn is_future(self) -> bool {
        self.tag() == tag::FUTURE
    }

    #[inline]
    pub fn is_pointer(self) -> bool {
        self.0 & 1 == 1 && self.tag() != tag::IMMEDIATE && self != Word::STOPPED
    }

    #[inline]
    pub fn address(self) -> *mut u64 {
        (self.0 & !tag::MASK) as *mut u64
    }

    #[inline]
    pub fn header(self) -> u64 {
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
    pub fn header_kind(self) -> Option<Kind> {
        let word = self.header();
        // SAFETY: an odd header was made by `header::new` from a `Kind`.
        (word & 1 == 1).then(|| unsafe { std::mem::transmute((word >> header::KIND_SHIFT) as u8) })
    }

    #[inline]
    pub fn is(self, kind: Kind) -> bool {
        self.tag() == tag::OBJECT && self.header() as u16 == header::new(kind, 0) as u16
    }

    #[inline]
    pub fn descriptor(self) -> Option<&'static Descriptor> {
        let word = self.header();
        // SAFETY: an even header is the address of a static descriptor.
        (word & 1 == 0).then(|| unsafe { &*(word as *const Descriptor) })
    }

    #[inline]
    pub fn role(self) -> Role {
        debug_assert!(self.descriptor().is_some());
        // SAFETY: the scheduler asks this only of frames, which start with their descriptor's address.
        unsafe { (*(*self.address() as *const Descriptor)).role }
    }

    #[inline]
    pub fn as_function(self) -> Option<&'static FunctionDescriptor> {
        let descriptor = (self.tag() == tag::OBJECT).then(|| self.descriptor())??;
        // SAFETY: the role says what the header is the address of.
        (descriptor.role == Role::Function).then(|| unsafe { &*(self.header() as *const FunctionDescriptor) })
    }

    /// The words after an object's header, whatever they hold. Do not keep them across a write.
    #[inline]
    pub fn words<'a>(self) -> &'a [u64] {
        let length = self.descriptor().map_or_else(|| header::length(self.header()), |d| d.length as usize);
        // SAFETY: the header gives the number of words that follow it.
        unsafe { std::slice::from_raw_parts(self.address().add(1), length) }
    }

    /// How many words the list cell or the object behind a pointer takes.
    #[inline(always)]
    pub(crate) fn size(self) -> usize {
        if self.tag() == tag::CONS { 2 } else { 1 + self.words().len() }
    }

    /// For a pointer with a future's tag, which gates and links to frames have too. It may have been moved.
    #[inline(always)]
    pub(crate) fn bound_value(self) -> Option<Word> {
        (self.header() == header::new(Kind::Future, 2)).then(|| self.slot(field::FUTURE_OUTCOME).present())?
    }

    /// The fields of an object that is not raw. Do not keep them across a write.
    #[inline]
    pub fn fields<'a>(self) -> &'a [Word] {
        debug_assert!(self.header() & 0xff != header::RAW);
        let words = self.words();
        // SAFETY: `Word` is transparent.
        unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), words.len()) }
    }

    /// A field of an object whose layout is known.
    #[inline(always)]
    pub fn slot(self, field: usize) -> Word {
        debug_assert!(field < self.words().len());
        // SAFETY: the caller knows the layout.
        unsafe { Word(*self.address().add(1 + field)) }
    }

    /// The static item whose address [`Word::address_of`] put in `field`.
    ///
    /// # Safety
    /// The field must hold the address of a `T`.
    #[inline]
    pub unsafe fn static_at<T>(self, field: usize) -> &'static T {
        // SAFETY: the caller's promise.
        unsafe { &*(self.slot(field).0 as *const T) }
    }

    #[inline]
    pub fn as_cons(self) -> Option<(Word, Word)> {
        // SAFETY: a list cell is two words.
        (self.tag() == tag::CONS).then(|| unsafe { (Word(*self.address()), Word(*self.address().add(1))) })
    }
}

/// Asks for memory that is about to be read. Any address will do.
#[inline(always)]
pub(crate) fn prefetch(_address: u64) {
    // SAFETY: a prefetch never faults.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address as *const i8)
    };
}

impl From<bool> for Word {
    #[inline]
    fn from(truth: bool) -> Word {
        if truth { Word::TRUE } else { Word::FALSE }
    }
}

impl From<usize> for Word {
    #[inline]
    fn from(count: usize) -> Word {
        Word::small(count as i64)
    }
}
