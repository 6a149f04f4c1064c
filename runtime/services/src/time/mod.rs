//! Dates on the calendar, and instants.

pub mod date;
pub mod instant;
