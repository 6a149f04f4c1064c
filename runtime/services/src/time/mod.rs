//! Dates on the calendar, and instants.

mod cron;
pub mod date;
pub mod instant;
mod moment;
mod reading;

pub use self::moment::Moment;
