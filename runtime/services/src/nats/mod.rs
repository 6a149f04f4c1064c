//! Sites on other machines, and events, through NATS. `docs/distribution.md` describes the messages.
//!
//! A program has one [`hub::Hub`], through which its *parties* send and receive: its calls, each of its offers and each
//! subscription. With no server the hub routes their messages itself, so the rest of the code is the same either way.

mod access;
mod bell;
mod calling;
mod connection;
mod discovery;
mod draining;
mod events;
mod handles;
mod hub;
mod linking;
mod message;
mod offer;
mod output;
mod pacing;
mod part;
mod pings;
mod request;
mod serving;
mod settings;
mod subject;
mod wire;
