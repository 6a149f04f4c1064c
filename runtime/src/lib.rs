//! The runtime that compiled Orc programs link against.
//!
//! A [`Runtime`] is one scheduler with one heap. Sites are safe Rust written against [`site`].

pub mod config;
mod entry;
pub mod fault;
pub mod heap;
pub mod io;
mod native;
pub mod process;
mod scheduler;
pub mod site;
pub mod sites;
pub mod value;

pub use orcc_abi::Kind;

pub use crate::fault::{ErrorClass, Fault};
pub use crate::scheduler::Runtime;
pub use crate::site::{Call, Class, Interrupt, Method, Reply, Shown, Site, method};
pub use crate::value::Value;
