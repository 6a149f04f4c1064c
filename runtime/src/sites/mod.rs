//! The sites that need nothing from the outside. Each is declared in `stdlib/`.

pub mod array;
pub mod bytes;
mod channel;
pub(crate) mod collection;
mod control;
mod data;
pub mod interval;
mod java;
pub mod map;
pub(crate) mod members;
mod operators;
pub mod random;
mod read;
mod reference;
mod semaphore;
mod string;
mod text;
mod time;

use orcc_abi::Kind;

use crate::site::Class;
use crate::value::{Value, compare};

/// The class that holds a value's methods.
#[inline(always)]
pub(crate) fn class_of(value: Value) -> Option<&'static Class> {
    value.class().or_else(|| match value.kind() {
        Some(Kind::String) => Some(&string::STRING),
        Some(Kind::Constructor) => Some(&members::CONSTRUCTOR),
        Some(Kind::Method) => Some(&members::METHOD),
        Some(Kind::Tuple) => Some(&members::TUPLE),
        None if value.is_list() => Some(&collection::LIST),
        _ => compare::is_number(value).then_some(&members::NUMBER),
    })
}
