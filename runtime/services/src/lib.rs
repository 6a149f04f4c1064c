//! The sites that reach outside the program. Each is declared in `stdlib/`, and is linked only
//! into programs that use it. None blocks the scheduler: they wait on its reactor or in its pool.

#![forbid(unsafe_code)]

mod causes;
mod date;
mod files;
mod http;
mod inflow;
mod json;
mod mail;
mod net;
mod options;
mod outflow;
mod process;
mod soap;
mod system;
mod text;
mod urls;
mod xml;
