//! SQLite, on a thread for each connection.

mod link;
mod place;
mod readers;
mod session;
mod sql;
mod times;
mod types;

pub use self::readers::{Readers, pools};
