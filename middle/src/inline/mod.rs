//! The inline forms of built-in operations and methods. `builtins.rs` says which has which.
//!
//! A form is given the arguments, after the receiver if it is a method's. It guards against anything unusual by going
//! to [`Path::exit`](crate::emit::Path::exit), and has no effect until it has passed them all. It may also decline.

pub mod collections;
mod decimals;
pub mod equality;
pub mod locks;
pub mod numbers;
pub mod operator;
pub mod records;
pub mod text;
pub mod values;
