//! HTTP/1.1 on hyper, driven by the scheduler's own reactor.

mod backlog;
mod body;
pub mod client;
mod client_sites;
mod coding;
mod connections;
pub mod content;
mod conversation;
mod events;
pub mod headers;
mod probing;
mod proxy;
mod responding;
mod server;
mod server_sites;
mod streamed;
mod streaming_sites;
mod transport;
