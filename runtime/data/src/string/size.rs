//! The limit on the size of a text.

use orcc_abi::{WORD, field, header};

use crate::Fault;

/// What is left of the largest object after a string's header and counts.
pub(crate) const MAX_TEXT_BYTES: usize = (header::MAX_LENGTH - 1 - field::STRING_TEXT) * WORD;

/// To be asked before making a text whose size the program chooses.
#[inline]
pub fn check_text_size(bytes: usize) -> Result<(), Fault> {
    if bytes > MAX_TEXT_BYTES {
        Err(Fault::invalid("the text would be larger than the limit of 2 GB"))
    } else {
        Ok(())
    }
}
