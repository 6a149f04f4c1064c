//! The turn that a printing thread gives to others.
//!
//! Adding a `Println` must not decide a race, so the printer keeps the branches that it carries, and
//! is the next to run at length. But what it has already set going should not wait until it ends:
//! in `c.put(1) >> Println("sent")`, a reader of `c` gets a *brief turn* before the text is written.

use orcc_io::process;

use crate::run_queue::{RunQueue, Thread};

/// Enough for a value to pass through a short pipeline.
const BRIEF_TURNS: usize = 8;
/// In bytes of allocation: a few calls, or 32 rounds of the tightest loop.
pub const BRIEF_TURN: u64 = 512;

#[derive(Default)]
pub struct Printing {
    /// The text of the calls that have not been answered.
    held: String,
    /// The printer, then the threads that were stopped in their brief turns. No collection happens
    /// while there are any.
    paused: Vec<Thread>,
    turns_given: usize,
}

/// What printing so much text costs, in steps.
pub fn cost(length: usize) -> usize {
    16 + length / 4
}

impl Printing {
    #[inline]
    pub fn is_giving_way(&self) -> bool {
        !self.paused.is_empty()
    }

    pub fn hold(&mut self, text: &str) {
        self.held.push_str(text);
    }

    pub fn pause(&mut self, thread: Thread) {
        self.paused.push(thread);
    }

    /// Whether the next thread is to have a brief turn.
    pub fn gives_another_turn(&mut self, queue: &RunQueue) -> bool {
        self.turns_given += 1;
        self.turns_given <= BRIEF_TURNS && queue.has_recent()
    }

    pub fn write(&mut self) {
        process::print(|out| out.push_str(&self.held));
        self.held.clear();
    }

    /// Writes the text, and makes the printer and the threads that were paused the next to run.
    pub fn finish(&mut self, queue: &mut RunQueue) {
        self.write();
        self.turns_given = 0;
        while let Some(thread) = self.paused.pop() {
            queue.push_first(thread);
        }
    }
}
