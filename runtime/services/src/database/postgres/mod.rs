//! PostgreSQL, by its own protocol, on a task for each connection.

mod dialling;
mod keywords;
mod opening;
mod server;
mod session;
mod types;
mod wire;

pub use self::server::Server;
pub use self::session::connect;
