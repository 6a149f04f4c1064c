//! The sites that reach outside the program. Each is declared in `stdlib/`, and is linked only
//! into programs that use it. None blocks the scheduler: they wait on its reactor or in its pool.

#![forbid(unsafe_code)]

mod causes;
mod csv;
mod database;
mod digests;
mod files;
mod flags;
mod http;
mod inflow;
mod json;
mod log;
mod mail;
mod nats;
mod net;
mod numbers;
mod options;
mod outflow;
mod portable;
mod process;
mod soap;
mod system;
mod text;
mod time;
mod toml;
mod upkeep;
mod urls;
mod xml;
