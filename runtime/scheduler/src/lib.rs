//! The scheduler: green threads on one heap and one operating-system thread.
//!
//! A *thread* is a frame to resume, a value, a halt chain and a group. Concurrency starts lazy:
//! `|`, pruning and `;` only push a frame on the running thread's *halt chain*, which is resumed
//! when the thread halts. If the thread blocks or outlasts a time slice, its chain is *promoted*
//! into real threads, futures and *groups*.
//!
//! Each part keeps its own state, and is given what else it needs:
//!
//! | part | keeps |
//! | --- | --- |
//! | `running` | The heap, and the thread that has it |
//! | `threads`, `run_queue` | The threads that are blocked, and those that can run |
//! | `group`, `waiter`, `future`, `ring`, `valve` | Nothing: they are views of objects on the heap |
//! | `clean_up` | The clean-ups that are still to run |
//! | `promotion` | Buffers for turning a halt chain into threads |
//! | `slice`, `stopwatch` | How much of its time slice the program has used |
//! | `lead` | How long a thread that has taken something has kept others waiting |
//! | `allowance` | How far the collector is behind |
//! | `outside`, `timers`, `clocks` | The calls that wait for something other than a thread |
//! | `hand_off`, `pool` | The threads that are lent to other cores |
//! | `complaints`, `mismatches`, `strict` | What has gone wrong, and how often |
//! | `printing`, `trace` | Output that is on its way |
//! | `unwinding`, `slots` | Nothing: they write frames for calls on the native stack, and for general code |
//!
//! `scheduler` alone sees them all, and decides what happens next.

mod alarms;
mod allowance;
mod clean_up;
mod clocks;
mod coded;
mod complaints;
mod config;
pub mod future;
mod group;
mod hand_off;
mod lead;
mod location;
mod mismatches;
mod outside;
mod pool;
mod printing;
mod promotion;
mod reply;
mod ring;
mod run_queue;
mod running;
mod scheduler;
mod slice;
mod slots;
mod stopwatch;
mod strict;
mod threads;
mod timers;
mod trace;
mod turns;
mod unwinding;
mod valve;
mod waiter;

#[cfg(test)]
mod tests;

pub use self::clocks::{Clock, ClockKind, Hold, Time};
pub use self::config::Config;
pub use self::group::Grip;
pub use self::location::Location;
pub use self::outside::Expectation;
pub use self::reply::{Interrupt, Reply};
pub use self::scheduler::{Ending, Hooks, Release, Scheduler};
pub use self::threads::{Handover, LOAN};
pub use self::valve::Valve;
pub use self::waiter::WaitQueue;
