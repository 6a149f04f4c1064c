//! How calls on the native stack become frames on the heap.
//!
//! A *returning* function is given no continuation. It answers `(hp, outcome)`, where the outcome is a
//! value or `STOPPED`. If it has to wait, is at a limit or has guessed wrong, it *unwinds*: it leaves
//! its next step in the context, writes the frames that it would have had, and returns. Each caller
//! then does the same, until the thread is wholly on the heap and the scheduler takes over.
//!
//! Frames are thus written from the innermost, before those that they point to:
//!
//! ```text
//! count(1) writes   A: Strict [next: ?, continuation: ?]     and returns the place of its last `?`
//! count(2) writes   B: Strict [next: ?, continuation: ?]     and fills both of A's with B
//! main writes       C: Strict [next: Base]                   and fills both of B's with C
//! ```
//!
//! The slots that await the continuation are *holes*. Each holds the address of the one before, and
//! the outcome is the address of the last with the tag `FUTURE`, which no value has.

/// Ends a list of holes. With the tag it must not be `STOPPED`.
pub const NO_HOLE: u64 = 8;

/// How much of the native stack returning functions may take.
pub const STACK_BYTES: u64 = 128 << 10;
/// The most variables that one of them may have in its frames at once.
pub const MAX_FRAME_WORDS: usize = 96;

// A native frame is at least two words, and a variable at most five with its box.
const _: () = assert!(STACK_BYTES / 2 * 5 * MAX_FRAME_WORDS as u64 + (2 << 20) <= crate::YOUNG_SPAN / 2);

#[repr(C)]
#[derive(Default)]
pub struct State {
    /// A function unwinds if the stack pointer is below this.
    pub stack_limit: u64,
    /// The top of the halt chain that has been written so far.
    pub chain: u64,
    /// The address of the link at its bottom, or of `chain` while it is empty.
    pub open_link: u64,
}
