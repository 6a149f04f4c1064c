//! `Database`: SQLite and PostgreSQL behind one interface.
//!
//! Each connection is served in order by a thread or a task of its own, which takes [jobs](job::Job). So a call that is
//! killed only has to say so: the server of the connection stops the work and leaves it fit for the next job.

mod cell;
mod cursor;
mod job;
mod pool;
mod postgres;
mod sites;
mod spool;
mod sqlite;
mod transaction;
