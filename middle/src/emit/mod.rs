//! What fast code, general code and routines all use to write the specialised IR in terms of Orc's variables.

pub mod arrays;
mod boxes;
pub mod data;
pub mod frames;
mod path;

pub use self::boxes::to_double;
pub use self::path::{Expectations, Path};
