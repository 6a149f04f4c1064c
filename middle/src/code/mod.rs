//! The specialised IR, which is what the backend translates.
//!
//! A piece of [`Code`] becomes one machine function. Its values are typed, and each is assigned once. A block may be left
//! in the middle, by a *guard*: to a label, or to the exit of a *checkpoint*, which goes on in general code.
//!
//! ```text
//! l1(x0):
//!   checkpoint c0 at b0                 nothing has an effect from here to the last guard that names c0
//!   guard room else c0                  the safe point
//!   guard x0 is Small else c0
//!   x1 = Add x0, 1 else c0              on overflow
//!   x2 = box [Double/1, x3]             all that is allocated is written out, as is each frame
//! ```

mod builder;
mod ops;
mod print;
mod program;
mod state;
mod verify;

pub(crate) use self::builder::{Builder, context};
pub use self::ops::*;
pub use self::program::*;
pub(crate) use self::state::{Deferred, Fact, HaltChain, MAX_CARRIED, Operand, Round, State};
pub(crate) use self::verify::verify;
