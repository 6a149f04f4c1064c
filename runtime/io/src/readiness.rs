//! What the reactor has heard of one descriptor.

use std::task::Waker;

/// How much of a connection the other side has closed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hangup {
    None,
    /// It will send no more. It may or may not still be reading.
    Half,
    Whole,
}

/// For each direction: whether an operation is worth trying, and who waits until it is.
pub(crate) struct Readiness {
    pub ready: [bool; 2],
    pub wakers: [Vec<Waker>; 2],
    /// After one, no further event may come, so readiness must not be given up on a guess.
    pub hangup: Hangup,
    pub watcher: Option<Waker>,
}

impl Readiness {
    pub fn update(&mut self, event: &mio::event::Event) {
        if event.is_read_closed() || event.is_error() {
            let is_whole = event.is_error() || event.is_write_closed();
            self.hangup = self.hangup.max(if is_whole { Hangup::Whole } else { Hangup::Half });
            self.watcher.iter().for_each(Waker::wake_by_ref);
        }
        let readable = event.is_readable() || event.is_read_closed();
        let writable = event.is_writable() || event.is_write_closed();
        for (direction, happened) in [readable, writable].into_iter().enumerate() {
            if happened || event.is_error() {
                self.ready[direction] = true;
                self.wakers[direction].drain(..).for_each(Waker::wake);
            }
        }
    }
}
