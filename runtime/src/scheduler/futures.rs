//! Futures, gates, and calls that wait for their arguments.
//!
//! A call with unbound arguments is saved, puts a *listener* in the queue of each future, and is
//! tried again when they are all bound or any has stopped.

use orcc_abi::{CallSite, Kind, Role, tag};

use super::Runtime;
use super::ring::Ring;
use super::waiting::{self, State};
use crate::site::{Interrupt, Reply};
use crate::value::Value;

const OUTCOME: usize = 0;
const LISTENERS: usize = 1;

// A saved call.
const INFO: usize = 0;
const UNBOUND: usize = 1;
const FIRST_LISTENER: usize = 2;
const ARGUMENTS: usize = 3;

// A listener has an owner and queue links like a waiter, and then:
const WAITER: usize = 3;
const SIBLING: usize = 4;

fn listeners(future: Value) -> Ring {
    Ring { owner: future, head: LISTENERS, links: waiting::QUEUE_LINKS }
}

pub(super) fn is_gate(value: Value) -> bool {
    value.is_future() && value != Value::STOPPED && value.header_kind() == Some(Kind::Gate)
}

impl Runtime {
    #[inline]
    pub(super) fn new_future(&mut self) -> Value {
        self.object(Kind::Future, &[Value::ABSENT; 2]).with_tag(tag::FUTURE)
    }

    /// `arguments[0]`, which may be called at once but is not published until the others settle.
    pub(crate) fn gate(&mut self, arguments: &[Value]) -> Value {
        let settled = arguments[1..].iter().all(|&captured| self.outcome(captured).is_ok());
        if settled { arguments[0] } else { self.object(Kind::Gate, arguments).with_tag(tag::FUTURE) }
    }

    /// What a variable stands for: a value or `STOPPED`, or else a future that it is waiting on.
    #[inline]
    fn outcome(&mut self, variable: Value) -> Result<Value, Value> {
        if !variable.is_future() || variable == Value::STOPPED {
            Ok(variable)
        } else if is_gate(variable) {
            self.open_gate(variable)
        } else {
            variable.slot(OUTCOME).present().ok_or(variable)
        }
    }

    /// Walks the gates under `root`, crossing off what has settled so that no walk is repeated.
    fn open_gate(&mut self, root: Value) -> Result<Value, Value> {
        let mut path = vec![(root, 1)];
        while let Some((gate, index)) = path.pop() {
            let Some(&captured) = gate.fields().get(index) else { continue };
            if is_gate(captured) && captured.fields()[1..].iter().any(|inner| inner.is_future()) {
                path.extend([(gate, index), (captured, 1)]);
                continue;
            }
            if !is_gate(captured) {
                self.outcome(captured)?;
            }
            self.set_slot(gate, index, Value::SIGNAL);
            path.push((gate, index + 1));
        }
        Ok(root.slot(0))
    }

    pub(crate) fn settled_value(&mut self, variable: Value) -> Option<Value> {
        self.outcome(variable).ok()
    }

    /// Replaces the futures in `arguments[..count]` by their values, or suspends or halts the call.
    #[inline(always)]
    pub(super) fn settle(
        &mut self,
        info: &'static CallSite,
        arguments: &mut [Value],
        count: usize,
    ) -> Result<(), Interrupt> {
        if arguments[..count].iter().any(|argument| argument.is_future()) {
            return self.settle_futures(info, arguments, count);
        }
        Ok(())
    }

    #[inline(never)]
    fn settle_futures(
        &mut self,
        info: &'static CallSite,
        arguments: &mut [Value],
        count: usize,
    ) -> Result<(), Interrupt> {
        let (mut stopped, mut unbound) = (false, false);
        for argument in &mut arguments[..count] {
            match self.outcome(*argument) {
                Ok(outcome) => {
                    *argument = outcome;
                    stopped |= outcome == Value::STOPPED;
                }
                Err(_) => unbound = true,
            }
        }
        // A call that is going to halt still outlasts its own operands.
        let awaited = |&index: &usize| {
            let operand = index < 64 && info.operands >> index & 1 == 1;
            arguments[index].is_future() && arguments[index] != Value::STOPPED && (operand || !stopped)
        };
        if !unbound || !(0..count).any(|index| awaited(&index)) {
            return if stopped { Err(Interrupt::Halt) } else { Ok(()) };
        }
        debug_assert!(info.may_wait);
        let call = self.save_call(info, arguments);
        let waiter = self.new_waiter(State::ARGUMENTS, Value::ABSENT, 0, call);
        for index in (0..count).filter(awaited) {
            let Err(future) = self.outcome(arguments[index]) else { continue };
            let fields = [future, Value::ABSENT, Value::ABSENT, waiter, call.slot(FIRST_LISTENER)];
            let listener = self.object(Kind::Internal, &fields);
            listeners(future).push(self, listener);
            self.set_slot(call, FIRST_LISTENER, listener);
            self.add_to_slot(call, UNBOUND, 1);
        }
        Err(Interrupt::Suspended)
    }

    pub(super) fn save_call(&mut self, info: &'static CallSite, arguments: &[Value]) -> Value {
        self.prefixed(Kind::Internal, &[Value::address_of(info), Value::small(0), Value::ABSENT], arguments)
    }

    pub(super) fn retry(&mut self, call: Value, continuation: Value) -> Reply {
        // SAFETY: `save_call` put a call site's address in this field.
        let info = unsafe { call.static_at(INFO) };
        super::calls::with_buffer(&call.fields()[ARGUMENTS..], &[], |arguments| {
            self.make_call(info, arguments, continuation)
        })
    }

    pub(super) fn stop_listening(&mut self, call: Value) {
        let mut next = call.slot(FIRST_LISTENER);
        while let Some(listener) = next.present() {
            if let Some(future) = listener.slot(waiting::OWNER).present() {
                listeners(future).remove(self, listener);
            }
            next = listener.slot(SIBLING);
        }
    }

    /// Gives a future its value, or `STOPPED`.
    pub(super) fn resolve(&mut self, future: Value, outcome: Value) {
        self.set_slot(future, OUTCOME, outcome);
        while let Some(listener) = listeners(future).first() {
            listeners(future).remove(self, listener);
            self.set_slot(listener, waiting::OWNER, Value::ABSENT);
            let waiter = listener.slot(WAITER);
            let call = waiter.slot(waiting::PAYLOAD);
            if self.add_to_slot(call, UNBOUND, -1) == 0 || outcome == Value::STOPPED {
                self.stop_listening(call);
                self.wake(waiter, State::RETRY, call);
            }
        }
    }

    /// Gives a suspended call a thread of its own, and returns the future of its outcome.
    pub(crate) fn detach_call(&mut self) -> Value {
        if waiting::state(self.parking) == State::PRINTING {
            // The thread goes on, and what it does next may depend on the text being out.
            self.printing.write();
            self.trace_end_of_wait(self.parking, self.at, "answered");
            return Value::SIGNAL;
        }
        self.share();
        let future = self.new_future();
        let descriptor = self.shared(Role::Bind);
        let bind = self.frame(descriptor, &[future]);
        let thread = self.new_thread(bind, Value::SUSPENDED);
        self.park_with(thread.frame, thread.halt_chain);
        self.note_running_ahead();
        future
    }
}
