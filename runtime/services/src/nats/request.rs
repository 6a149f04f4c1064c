//! A worker's side of one call: what it has sent, and whether to go on.

use std::collections::VecDeque;
use std::time::Instant;

use super::bell::Bell;
use super::hub::Hub;
use super::message::{Dialect, Message};
use super::part::{self, Code, Part, WINDOW};
use super::subject;

pub struct Request {
    /// Its body is taken when the call begins.
    pub message: Message,
    /// `CALLER.NUMBER`, if it is from Orc. Any other client gets one reply, and cannot kill the call.
    pub call: Option<String>,
    is_plain: bool,
    /// As it arrived.
    pub weight: usize,
    pub began: Option<Instant>,
    pub silent_ticks: u32,
    /// Whether there is no one left to answer.
    pub is_over: bool,
    pub bell: Bell,
    /// The first value, for a moment: if the call then halts, one message says both.
    held: Option<Vec<u8>>,
    sent: u64,
    /// The sizes of the parts that the caller has yet to take, and their sum.
    untaken: VecDeque<usize>,
    untaken_bytes: usize,
}

impl Request {
    pub fn new(message: Message) -> Request {
        let is_valid = |call: &&str| {
            subject::is_addressable(call) && call.bytes().filter(|&byte| byte == b'.').count() == 1
        };
        Request {
            call: message.header(part::CALL).filter(is_valid).map(String::from),
            is_plain: message.header(part::PLAIN).is_some(),
            weight: message.weight(),
            message,
            began: None,
            silent_ticks: 0,
            is_over: false,
            bell: Bell::default(),
            held: None,
            sent: 0,
            untaken: VecDeque::new(),
            untaken_bytes: 0,
        }
    }

    /// That of the body.
    pub fn own_dialect(&self) -> Dialect {
        if self.is_plain { Dialect::Plain } else { self.dialect() }
    }

    /// That of the replies.
    pub fn dialect(&self) -> Dialect {
        if self.call.is_some() { Dialect::Orc } else { Dialect::Plain }
    }

    pub fn is_holding(&self) -> bool {
        self.held.is_some()
    }

    pub fn must_pause(&self) -> bool {
        self.is_over || self.untaken.len() as u64 >= WINDOW.parts || self.untaken_bytes >= WINDOW.bytes
    }

    pub fn conclude(&mut self, hub: &Hub) {
        (self.is_over, self.held) = (true, None);
        self.bell.ring(hub);
    }

    fn conclude_with(&mut self, hub: &Hub, message: Message) {
        if !self.is_over && !message.subject.is_empty() {
            hub.publish(message);
        }
        self.conclude(hub);
    }

    pub fn refuse(&mut self, hub: &Hub, code: Code, description: &str) {
        self.release(hub);
        self.conclude_with(hub, part::refusal(&self.message.reply, code, description));
    }

    fn send_numbered(&mut self, hub: &Hub, part: Part) {
        let message = part.numbered(&self.message.reply, self.sent);
        self.sent += 1;
        self.untaken.push_back(message.size());
        self.untaken_bytes += message.size();
        hub.publish(message);
    }

    pub fn release(&mut self, hub: &Hub) {
        if let Some(body) = self.held.take() {
            self.send_numbered(hub, Part::Value(body));
        }
    }

    pub fn send(&mut self, hub: &Hub, part: Part) {
        match part {
            _ if self.is_over => {}
            _ if self.call.is_none() => self.conclude_with(hub, part.alone(&self.message.reply)),
            Part::Value(body) if self.sent == 0 && self.held.is_none() && !self.is_plain => {
                self.held = Some(body)
            }
            Part::End if let Some(body) = self.held.take() => {
                self.conclude_with(hub, Message::to(&self.message.reply, body))
            }
            Part::End => self.conclude_with(hub, part.numbered(&self.message.reply, self.sent)),
            _ => {
                self.release(hub);
                self.send_numbered(hub, part);
            }
        }
    }

    /// The caller is alive, and has taken so many parts in all.
    pub fn note_taken(&mut self, hub: &Hub, taken: u64) {
        let was_paused = self.must_pause();
        let newly = (self.untaken.len() as u64).saturating_sub(self.sent.saturating_sub(taken));
        self.untaken_bytes -= self.untaken.drain(..newly as usize).sum::<usize>();
        self.silent_ticks = 0;
        if was_paused && !self.must_pause() {
            self.bell.ring(hub);
        }
    }
}
