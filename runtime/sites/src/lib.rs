//! The sites that need nothing from the outside. Each is declared in `stdlib/`.

#![forbid(unsafe_code)]

pub mod array;
pub mod bytes;
mod channel;
mod checks;
mod collection;
mod data;
pub mod interval;
mod java;
pub mod map;
mod members;
mod number;
mod operators;
pub mod random;
mod read;
mod reference;
mod regex;
mod search;
mod semaphore;
mod sorting;
mod string;
pub mod table;
mod text;
mod time;
mod witness;

orcc_site::dispatch_with! {
    string: &string::STRING,
    number: &number::NUMBER,
    tuple: &members::TUPLE,
    constructor: &members::CONSTRUCTOR,
    method: &members::METHOD,
    exception: &members::EXCEPTION,
    list: &collection::LIST,
    any: &members::ANY_VALUE,
}
