//! Large arrays that keep a byte for each element. See [`Kind::Flags`].

use orcc_abi::immediate::BYTE_SHIFT;
use orcc_abi::{Kind, field, header, tag};

use crate::allocate::LARGE_OBJECT;
use crate::{Heap, Word};

impl Heap {
    /// An array with every element `filler`, if it is large enough to gain by this form and that is one of its values.
    pub fn flags(&mut self, class: Word, length: usize, filler: Word) -> Option<Word> {
        (length >= LARGE_OBJECT && [Word::FALSE, Word::TRUE, Word::NULL].contains(&filler)).then(|| {
            let array = self.filled(Kind::Array, length + field::ARRAY_ELEMENTS, Word::small(0));
            self.init_slot(array, field::CLASS, class);
            // SAFETY: the bytes are within the object.
            unsafe {
                *array.address() = header::new(Kind::Flags, length + field::ARRAY_ELEMENTS);
                if filler.0 >> BYTE_SHIFT != 0 {
                    array.elements().cast::<u8>().write_bytes((filler.0 >> BYTE_SHIFT) as u8, length);
                }
            }
            array
        })
    }
}

impl Word {
    fn elements(self) -> *mut u64 {
        self.address().wrapping_add(1 + field::ARRAY_ELEMENTS)
    }

    /// Whether it is an instance. An array of flags becomes an ordinary one first, so no site ever sees the other form.
    #[inline(always)]
    pub fn has_class(self) -> bool {
        match self.kind() {
            Some(Kind::Flags) => {
                self.widen();
                true
            }
            kind => kind.is_some_and(Kind::has_class),
        }
    }

    /// Makes an ordinary array of one of flags, where it is.
    #[cold]
    pub fn widen(self) {
        assert!(self.is(Kind::Flags));
        // SAFETY: it has room for a word for each element, and from the end no word covers a byte that is still to be read.
        // The words are no pointers, so the collector need not be told.
        unsafe {
            for index in (0..self.words().len() - field::ARRAY_ELEMENTS).rev() {
                *self.elements().add(index) =
                    u64::from(*self.elements().cast::<u8>().add(index)) << BYTE_SHIFT | tag::IMMEDIATE;
            }
            *self.address() ^= header::new(Kind::Flags, 0) ^ header::new(Kind::Array, 0);
        }
    }
}
