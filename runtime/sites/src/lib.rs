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

orcc_site::direct_methods! {
    "get" 0 (): channel::CHANNEL, channel::BOUNDED;
    "put" 1 (item): channel::CHANNEL, channel::BOUNDED;
    "get" 1 (key): map::MAP;
    "put" 2 (key, value): map::MAP;
    "getOrDefault" 2 (key, default): map::MAP;
    "containsKey" 1 (key): map::MAP;
    "add" 1 (item): map::SET;
    "contains" 1 (item): map::SET, string::STRING;
    "inc" 0 (): semaphore::COUNTER;
    "dec" 0 (): semaphore::COUNTER;
    "read" 0 (): reference::CELL;
    "write" 1 (value): reference::CELL;
    "codePointAt" 1 (position): string::STRING;
    "indexOf" 1 (wanted): string::STRING;
    "indexOf" 2 (wanted, from): string::STRING;
    "replace" 2 (from, to): string::STRING;
    "startsWith" 1 (prefix): string::STRING;
    "substring" 1 (start): string::STRING;
    "substring" 2 (start, end): string::STRING;
    "toLowerCase" 0 (): string::STRING;
    "trim" 0 (): string::STRING;
}
