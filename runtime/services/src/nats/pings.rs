//! A server answers a ping after all that came before it, in either direction. So pings tell what it has
//! had, and whether this program has heard all that there is to hear.

use std::collections::VecDeque;

#[derive(Default)]
pub struct Pings {
    sent: u64,
    /// For each that has no answer yet, how many events went between it and the one before.
    open: VecDeque<u64>,
    events_since: u64,
}

impl Pings {
    pub fn note_event(&mut self) {
        self.events_since += 1;
    }

    /// Gives its number, from 1.
    pub fn send(&mut self) -> u64 {
        self.open.push_back(std::mem::take(&mut self.events_since));
        self.sent += 1;
        self.sent
    }

    pub fn answer(&mut self) {
        self.open.pop_front();
    }

    pub fn unanswered(&self) -> usize {
        self.open.len()
    }

    /// Or given up on.
    pub fn is_answered(&self, number: u64) -> bool {
        number <= self.sent - self.open.len() as u64
    }

    pub fn has_unconfirmed_events(&self) -> bool {
        self.events_since > 0 || self.open.iter().any(|&events| events > 0)
    }

    /// Gives up on the oldest so many, and returns how many events those were to confirm.
    pub fn abandon(&mut self, count: usize) -> u64 {
        self.open.drain(..count).sum()
    }
}
