//! A scheduler that a host program drives, one publication at a time.

use super::Runtime;
use super::run_queue::Lane;
use crate::process;
use crate::value::Value;

impl Runtime {
    /// Puts the running thread aside, so that nothing more happens until the host asks.
    pub(super) fn publish_to_host(&mut self, value: Value) -> bool {
        self.published = Some(value);
        self.promote();
        self.halt();
        self.queue.push(Lane::Ready, self.running_thread());
        false
    }

    /// The value is good until this is called again.
    pub(crate) fn next_for_host(&mut self) -> Option<Value> {
        while self.published.is_none()
            && let Some(thread) = self.next_thread()
        {
            self.resume(thread);
        }
        process::flush();
        self.published.take()
    }

    pub(crate) fn end_for_host(mut self: Box<Self>) {
        // First, since closing some of them takes the reactor.
        self.heap.drop_resources();
        self.shut_down();
    }
}
