//! The C interface of `sdk/include/orc.h`, which states the contract that each `unsafe` function
//! here relies on.

mod c_values;
mod calls;
mod convert;
mod datum;
mod embedding;
mod objects;
mod sites;
