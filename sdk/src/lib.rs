//! Write Orc sites in Rust with [`site!`] and [`Object`], and call Orc from Rust with [`library!`].
//!
//! This is a safe layer over the C interface in `include/orc.h`. The functions behind it come from
//! the runtime that `orcc` links in, so a site need not be built with the same Rust as `orcc` was.

mod ffi;
mod host;
mod site;
mod value;

#[doc(hidden)]
pub use crate::ffi::RawLibrary;
pub use crate::host::{Library, Run};
pub use crate::site::{Call, Member, Object, Refusal, Reply};
pub use crate::value::{Kind, Value};
