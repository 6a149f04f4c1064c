//! Errors and `throw`. Either halts the call; a handler runs as a new thread beside its `try`.

use super::run_queue::Lane;
use super::{Location, Runtime};
use crate::fault::Fault;
use crate::process;
use crate::value::{Value, print};

impl Runtime {
    /// Handles or reports a fault of the call being made.
    #[cold]
    pub(crate) fn raise(&mut self, fault: &Fault) {
        if self.oversteps() {
            return;
        }
        if self.handler().is_none() {
            return self.report(fault, self.at);
        }
        let exception = fault.store(self);
        self.throw(exception, self.at);
    }

    /// Handlers also receive the location, to pass on if none of their patterns matches.
    pub(crate) fn throw(&mut self, exception: Value, at: Location) {
        let Some(handler) = self.handler() else {
            let uncaught = || Fault::invalid(format!("uncaught exception: {}", print::excerpt(exception)));
            return self.report(&Fault::of(exception).unwrap_or_else(uncaught), at);
        };
        let frame = self.entry_frame(handler.function, &[exception, at.0], handler.continuation);
        let thread =
            self.new_thread_in(handler.group, frame.expect("a handler takes two arguments"), Value::SIGNAL);
        self.queue.push(Lane::Ready, thread);
    }

    pub(super) fn report(&mut self, fault: &Fault, at: Location) {
        if !fault.outside && self.first_error.is_none() {
            self.first_error = Some(format!("{}: {}", self.location_text(at), fault.message));
        }
        self.spend(256);
        let severity = if fault.outside { "warning" } else { "error" };
        let message =
            if fault.outside { fault.message.replace(['\r', '\n'], " ") } else { fault.message.clone() };
        process::print_error(&format!("{}: {severity}: {message}\n", self.location_text(at)));
    }
}
