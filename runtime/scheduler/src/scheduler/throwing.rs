//! Entering and leaving a `try`, and calling its handler.
//!
//! A handler runs beside the rest of its `try`. While that is only a frame, the exception waits in the frame, and the
//! handler is called when the body has halted. So `try f() catch (e) g(e)` makes no thread unless `f` blocks or has more to do.

use orcc_abi::field::{ATTEMPT_CAUGHT, ATTEMPT_CONTINUATION, NEXT};
use orcc_abi::{Lead, Role};
use orcc_data::{Fault, print, raw};
use orcc_heap::Word;

use super::{Release, Scheduler};
use crate::location::Location;
use crate::promotion::is_alone_in;
use crate::reply::Interrupt;
use crate::run_queue::Lane;
use crate::threads::Kinship;
use crate::trace;
use crate::waiter::State;

impl Scheduler {
    /// Returns the continuation that leads out.
    pub fn enter_try(&mut self, handler: Word, continuation: Word) -> Word {
        let Scheduler { running, .. } = self;
        let frame =
            running.shared_frame(Role::Attempt, &[running.halt_chain(), continuation, handler, Word::NIL]);
        running.set_halt_chain(frame);
        frame
    }

    /// If there is more than one thing to do next, promotes the frame, and leaves the step to be taken again.
    pub(super) fn leave_attempt(&mut self, frame: Word, value: Word) {
        let Scheduler { running, .. } = self;
        let is_top = running.halt_chain() == frame;
        match (frame.slot(ATTEMPT_CAUGHT).as_cons(), value) {
            (None, Word::STOPPED) => running.halt(),
            (None, _) if is_top => running.go(frame.slot(ATTEMPT_CONTINUATION), value),
            (Some((item, Word::NIL)), Word::STOPPED) => {
                let call = running.call_for_caught(frame, item);
                running.go(call, Word::SIGNAL)
            }
            _ => {
                if value == Word::STOPPED {
                    running.halt();
                }
                return self.promote();
            }
        }
        running.set_halt_chain(frame.slot(NEXT));
    }

    /// Handles or reports a fault of the call being made.
    #[cold]
    pub fn raise(&mut self, fault: &Fault) {
        if self.stay_pure().is_err() {
            return;
        }
        let attempt = self.promoter.lazy_attempt(&mut self.running);
        if attempt.is_none() && self.running.group.handler().is_none() {
            return self.report(fault, self.running.at);
        }
        let exception = raw::with_arena(&mut self.running.heap, |arena| raw::word(fault.store(arena)));
        self.throw_to(attempt, exception, self.running.at);
    }

    /// For `throw` itself. What a leader throws may be what it took, so the handler must run before the thread's other branches.
    pub fn throw_in_turn(&mut self, exception: Word, at: Location) -> Interrupt {
        let attempt = self.promoter.lazy_attempt(&mut self.running);
        let is_caught_in_race = || self.running.group.handler().is_some_and(|attempt| attempt.is_in_race());
        if self.running.heap.context.lead >= Lead::Held && (attempt.is_some() || is_caught_in_race()) {
            self.threads.block(&mut self.running.heap, State::Throwing, self.running.at, at.0, exception);
            return Interrupt::Suspended;
        }
        self.throw_to(attempt, exception, at);
        Interrupt::Halt
    }

    /// In place of parking a call that is `Throwing`, now that all its frames can be seen: throws at once if it has no
    /// other branches. Returns whether it did.
    pub(super) fn throw_if_alone(&mut self) -> bool {
        let attempt =
            self.promoter.lazy_attempt(&mut self.running).filter(|&it| is_alone_in(&self.running, it));
        if attempt.is_some() {
            let call = self.threads.parking();
            self.threads.forget_parking();
            self.trace_end_of_wait(call, trace::Outcome::Halted);
            self.throw_to(attempt, call.payload(), Location(call.owner()));
        }
        attempt.is_some()
    }

    /// `attempt` is the nearest `try`, if that is still a frame.
    pub(super) fn throw_to(&mut self, attempt: Option<Word>, exception: Word, at: Location) {
        if let Some(attempt) = attempt {
            let heap = &mut self.running.heap;
            let item = heap.cons(exception, at.0);
            let caught = heap.cons(item, attempt.slot(ATTEMPT_CAUGHT));
            return heap.set_slot(attempt, ATTEMPT_CAUGHT, caught);
        }
        let Some(attempt) = self.running.group.handler() else {
            // SAFETY: only values are thrown, and this one is read at once.
            let exception = unsafe { raw::value(exception) };
            let uncaught = || Fault::invalid(format!("uncaught exception: {}", print::excerpt(exception)));
            return self.report(&Fault::of(exception).unwrap_or_else(uncaught), at);
        };
        let around_handler = attempt.witnessed().next();
        for left in self.running.group.witnessed().take_while(|&group| Some(group) != around_handler) {
            (self.hooks.release)(self, left.payload(), Release::Escaped);
        }
        let call = self.running.handler_call(attempt.payload(), attempt.continuation(), (exception, at.0));
        let thread = self.running.new_thread(attempt.parent(), call, Word::SIGNAL);
        self.threads.start(&self.running.heap, Kinship::Own, Lane::Ready, thread);
    }
}
