//! Orc's values: numbers, text and records, with equality, hashing, printing and faults.
//!
//! A [`Value`] borrows from the [`Arena`] that it came through, and the heap is never collected
//! while there is one. Everything here is safe to hand to a site, but for [`raw`].

mod arena;
pub mod compare;
pub mod digits;
mod fault;
pub mod hash;
pub mod number;
mod object;
pub mod print;
pub mod raw;
mod record;
pub mod small_decimal;
mod string;
mod value;

pub use self::arena::Arena;
pub use self::fault::{Detail, ErrorClass, Fault, Origin};
pub use self::object::{Equality, Object, Shown, Traits};
pub use self::string::check_text_size;
pub use self::value::Value;
