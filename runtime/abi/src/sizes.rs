//! In bytes.

pub const WORD: usize = 8;
pub const YOUNG_SPAN: u64 = 1 << 26;
