//! Lines that wait to be written to the server.

use std::collections::VecDeque;

/// An urgent line waits for no more than so many bytes, or one message.
const BATCH_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct Output {
    /// Heartbeats, which on a slow link would otherwise come too late behind the answers.
    pub urgent: Vec<u8>,
    batches: VecDeque<Vec<u8>>,
    /// How many bytes of those there have ever been, and how many have been taken.
    pub written: u64,
    pub taken: u64,
}

impl Output {
    pub fn write(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        if self.batches.back().is_none_or(|last| last.len() >= BATCH_BYTES) {
            self.batches.push_back(Vec::new());
        }
        let batch = self.batches.back_mut().expect("there is one now");
        let before = batch.len();
        write(batch);
        self.written += (batch.len() - before) as u64;
    }

    pub fn len(&self) -> usize {
        (self.written - self.taken) as usize
    }

    /// Whether there is more than will be taken next.
    pub fn is_backed_up(&self) -> bool {
        self.len() > BATCH_BYTES
    }

    /// Whole lines.
    pub fn take(&mut self) -> Option<Vec<u8>> {
        if !self.urgent.is_empty() {
            return Some(std::mem::take(&mut self.urgent));
        }
        self.batches.pop_front().inspect(|batch| self.taken += batch.len() as u64)
    }
}
