//! End-to-end tests. Those marked `ignore` need programs other than Rust and `cc`.

mod bounds;
mod cleaning;
mod command_line;
mod congestion;
mod crashes;
mod databases;
mod diagnostics;
mod distribution;
mod documents;
mod durable;
mod edges;
mod editing;
mod examples;
mod files;
mod formatting;
mod fuzz;
mod growth;
mod guesses;
mod http_bodies;
mod http_client;
mod http_leaving;
mod http_server;
mod http_streams;
#[path = "../layout/mod.rs"]
mod layout;
mod loopback;
mod memory;
mod native;
mod nats;
mod people;
mod postgres;
mod postgres_settings;
mod processes;
mod program_interface;
mod programs;
mod races;
mod saved_text;
mod sqlite;
mod stopping;
mod structure;
mod support;
mod switches;
mod system;
#[path = "../toolchain/mod.rs"]
mod toolchain;
