//! The turn that a printing thread gives to others.
//!
//! Adding a `Println` must not decide a race, so the printer keeps the branches that it carries, and
//! is the next to run at length. But what it has already set going should not wait until it ends:
//! in `c.put(1) >> Println("sent")`, a reader of `c` gets a *brief turn* before the text is written.

use super::Runtime;
use super::run_queue::Thread;
use super::waiting::State;
use crate::process;
use crate::site::{Interrupt, Reply};
use crate::value::Value;
use crate::value::print::{self, Quote};

const STEPS_PER_PRINT: usize = 16;
/// Enough for a value to pass through a short pipeline.
const BRIEF_TURNS: usize = 8;
/// In bytes of allocation: a few calls, or 32 rounds of the tightest loop.
const BRIEF_TURN: u64 = 512;

#[derive(Default)]
pub(super) struct Printing {
    /// The text of the calls that have not been answered.
    held: String,
    /// The printer, then the threads that were stopped in their brief turns. No collection happens
    /// while there are any.
    paused: Vec<Thread>,
}

impl Printing {
    pub fn is_giving_way(&self) -> bool {
        !self.paused.is_empty()
    }

    pub fn write(&mut self) {
        process::print(|out| out.push_str(&self.held));
        self.held.clear();
    }
}

impl Runtime {
    /// Answers a call that writes to standard output.
    pub(crate) fn print(&mut self, text: &str) -> Reply {
        self.spend(STEPS_PER_PRINT + text.len() / 4);
        if self.queue.has_recent() || self.printing.is_giving_way() {
            self.printing.held.push_str(text);
            self.new_waiter(State::PRINTING, Value::ABSENT, 0, Value::SIGNAL);
            return Err(Interrupt::Suspended);
        }
        process::print(|out| out.push_str(text));
        Ok(Value::SIGNAL)
    }

    pub(super) fn print_publication(&mut self, value: Value) {
        let printed = process::print(|out| {
            let start = out.len();
            print::write(value, Quote::All, out)?;
            out.push('\n');
            Ok(out.len() - start)
        });
        match printed {
            Ok(length) => self.spend(STEPS_PER_PRINT + length / 4),
            Err(fault) => self.report(&fault, self.at),
        }
    }

    /// Takes the place of parking, for a thread that is printing.
    #[cold]
    pub(super) fn give_way(&mut self, printer: Thread) {
        self.printing.paused.push(printer);
        if self.printing.paused.len() > 1 {
            return;
        }
        for _ in 0..BRIEF_TURNS {
            let Some(thread) = self.queue.pop_recent() else { break };
            if !super::groups::is_dead(thread.group) {
                self.heap.allow(BRIEF_TURN);
                self.resume(thread);
            }
            if self.published.is_some() {
                break;
            }
        }
        self.heap.allow(u64::MAX);
        self.printing.write();
        while let Some(thread) = self.printing.paused.pop() {
            self.queue.push_first(thread);
        }
    }

    pub(super) fn end_brief_turn(&mut self) {
        self.printing.paused.push(self.running_thread());
    }
}
