//! What each kind of call can do. Whatever reads an argument is charged for its size.

pub(crate) mod immediate;
mod pure;
mod reading;
mod waiting;
