//! End-to-end tests. Those marked `ignore` need programs other than Rust and `cc`.

mod cleaning;
mod command_line;
mod diagnostics;
mod documents;
mod edges;
mod examples;
mod files;
mod fuzz;
mod guesses;
mod http_bodies;
mod http_client;
mod http_server;
mod http_streams;
mod loopback;
mod native;
mod processes;
mod program_interface;
mod programs;
mod saved_text;
mod stopping;
mod structure;
mod support;
mod switches;
mod system;
mod workflows;
