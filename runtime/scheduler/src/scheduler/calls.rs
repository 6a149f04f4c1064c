//! What a site call may ask of the scheduler, and what comes of its reply.

use std::any::Any;
use std::future::Future;
use std::pin::Pin;
use std::rc::Rc;
use std::time::Duration;

use orcc_abi::{CallSite, Lead, Role, field};
use orcc_data::{Fault, Origin, raw};
use orcc_heap::Word;
use orcc_io::{Io, process};

use super::{Completion, Owner, Scheduler};
use crate::clocks::{Clock, Hold, Time};
use crate::future::{self, SavedCall, with_buffer};
use crate::location::Location;
use crate::outside::Expectation;
use crate::reply::{Interrupt, Reply};
use crate::run_queue::Lane;
use crate::threads::{Handover, LOAN};
use crate::waiter::{State, WaitQueue, Waiter};
use crate::{printing, trace};

/// Making a call.
impl Scheduler {
    #[inline(always)]
    pub fn location(&self) -> Location {
        self.running.at
    }

    #[inline(always)]
    pub fn set_location(&mut self, at: Location) {
        self.running.at = at;
    }

    pub fn location_text(&self, at: Location) -> String {
        self.running.location_text(at)
    }

    /// Replaces the futures in `arguments[..count]` by their values, or suspends or halts the call.
    #[inline(always)]
    pub fn settle(
        &mut self,
        info: &'static CallSite,
        arguments: &mut [Word],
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
        arguments: &mut [Word],
        count: usize,
    ) -> Result<(), Interrupt> {
        if self.mismatches.has_runs {
            self.check_outer_variables(&arguments[..count]);
        }
        future::settle(&mut self.running.heap, &mut self.threads, self.running.at, info, arguments, count)
    }

    /// Whether every effect must come by way of [`Scheduler::shuffle`] and [`Scheduler::observe`],
    /// those on `Ref`s and arrays too.
    #[inline(always)]
    pub fn is_observed(&self) -> bool {
        self.observed
    }

    /// In a seeded run, may put off a call with an effect until other threads have had a turn.
    #[cold]
    pub fn shuffle(&mut self, info: &'static CallSite, arguments: &[Word]) -> Result<(), Interrupt> {
        if self.config.seed.is_some() {
            let heap = &mut self.running.heap;
            self.slice.note_effect(heap);
            if self.random.bool() && info.may_wait {
                let call = SavedCall::new(heap, info, arguments);
                self.threads.block(heap, State::Retry, self.running.at, Word::ABSENT, call.0);
                return Err(Interrupt::Suspended);
            }
        }
        Ok(())
    }

    /// Makes a call that has an effect, unless this is a worker, and traces it.
    pub fn observe(
        &mut self,
        name: impl FnOnce() -> String,
        arguments: &[Word],
        make: impl FnOnce(&mut Scheduler) -> Reply,
    ) -> Reply {
        self.stay_pure()?;
        if self.trace.is_none() {
            return make(self);
        }
        // SAFETY: a site's arguments are values, and nothing is collected during its call.
        let arguments = unsafe { raw::values(arguments) };
        let call =
            trace::Call::new(name(), arguments, &self.running.location_text(self.running.at), self.now());
        let reply = make(self);
        match (&mut self.trace, &reply) {
            // It is traced when it is made again.
            (_, Err(Interrupt::Suspended)) if self.threads.parking().is(State::Taking) => {}
            (Some(trace), Err(Interrupt::Suspended)) => {
                trace.begin_wait(&mut self.running.heap, self.threads.parking(), call)
            }
            (Some(trace), _) => trace.answered_at_once(call, &reply),
            (None, _) => {}
        }
        reply
    }

    #[inline]
    pub(super) fn trace_end_of_wait(&mut self, waiter: Waiter, outcome: trace::Outcome) {
        if let Some(trace) = &mut self.trace {
            let at = self.running.location_text(waiter.location());
            trace.end_wait(&mut self.running.heap, waiter, &at, self.outside.timers.now(), outcome);
        }
    }

    /// The frame that calls `function`.
    #[inline]
    pub(super) fn entry_frame(&mut self, function: Word, arguments: &[Word], continuation: Word) -> Reply {
        let descriptor = function.as_function().expect("a function");
        let arity = descriptor.arity as usize;
        if arity != arguments.len() {
            // SAFETY: a function's name is static data.
            let name = unsafe { raw::value(Word(descriptor.name())) }.text();
            return Err(Fault::arity(name, arity..=arity, arguments.len()).into());
        }
        Ok(with_buffer(&[continuation], arguments, |first| {
            self.running.heap.assemble(descriptor.entry(), first, &[function])
        }))
    }

    /// Makes a call of `function` the thread's next step.
    #[inline]
    pub fn call_function(&mut self, function: Word, arguments: &[Word], continuation: Word) -> Interrupt {
        match self.entry_frame(function, arguments, continuation) {
            Ok(frame) => self.running.go(frame, Word::SIGNAL),
            failure => self.deliver(failure, continuation),
        }
        Interrupt::Transferred
    }

    /// Makes a site call the thread's next step, so that a chain of sites calling sites passes safe
    /// points and takes no native stack.
    pub fn pass_call(
        &mut self,
        info: &'static CallSite,
        arguments: &[Word],
        continuation: Word,
    ) -> Interrupt {
        let call = SavedCall::new(&mut self.running.heap, info, arguments);
        let frame = self.running.shared_frame(Role::Call, &[call.0, continuation, self.running.at.0]);
        self.running.go(frame, Word::SIGNAL);
        Interrupt::Transferred
    }

    pub(super) fn make_passed_call(&mut self, frame: Word) {
        self.running.at = Location(frame.slot(field::PASSED_LOCATION));
        self.retry(SavedCall(frame.slot(field::PASSED_CALL)), frame.slot(field::PASSED_CONTINUATION));
    }

    fn retry(&mut self, call: SavedCall, continuation: Word) {
        let reply = with_buffer(call.arguments(), &[], |arguments| {
            (self.hooks.call)(self, call.info(), arguments, continuation)
        });
        self.deliver(reply, continuation);
    }
}

/// What comes of a call.
impl Scheduler {
    /// Makes parking the thread's next step.
    #[inline]
    pub fn suspend(&mut self, continuation: Word) {
        self.running.go(continuation, Word::SUSPENDED);
    }

    /// Gives a suspended call a thread of its own, and returns the future of its outcome.
    pub fn detach_call(&mut self) -> Word {
        if self.threads.parking().is(State::Printing) {
            // The thread goes on, and what it does next may depend on the text being out.
            self.printing.write();
            self.trace_end_of_wait(self.threads.parking(), trace::Outcome::Answered);
            return Word::SIGNAL;
        }
        let state = self.threads.parking().state();
        self.share();
        if state != State::Arguments && self.running.group.is_in_race() {
            self.keep_together(Lead::Held);
        }
        let Scheduler { running, threads, slice, .. } = self;
        let future = future::new(&mut running.heap);
        let (bind, base) = (running.shared_frame(Role::Bind, &[future]), running.base());
        running.group.count_in(&mut running.heap);
        let waiter = threads.park(&mut running.heap, bind, base, running.group);
        threads.start_if_ready(&running.heap, waiter);
        if state == State::Taking {
            threads.queue.push(Lane::Ready, waiter.thread());
        }
        slice.note_future(&mut running.heap, threads.is_far_ahead());
        future
    }

    /// Makes the outcome of a woken call the running thread's next step.
    #[inline(always)]
    pub(super) fn resume_waiter(&mut self, waiter: Waiter) {
        if let Some(members) = self.running.group.members() {
            members.remove(&mut self.running.heap, waiter.0);
        }
        self.running.at = waiter.location();
        let (continuation, payload) = (waiter.continuation(), waiter.payload());
        let is_lent = waiter.is(State::Lent);
        if is_lent || waiter.is(State::Granted) {
            self.take_lead();
            if !is_lent {
                waiter.set_state(&mut self.running.heap, State::Resumed);
            } else if waiter.count_loan(&mut self.running.heap, -LOAN) == 1 {
                (self.hooks.release)(self, waiter.owner(), super::Release::Kept);
            }
            self.trace_end_of_wait(waiter, trace::Outcome::Answered);
            return self.running.go(continuation, payload);
        }
        self.resume_other(waiter);
    }

    #[inline(never)]
    fn resume_other(&mut self, waiter: Waiter) {
        let (continuation, payload) = (waiter.continuation(), waiter.payload());
        let reply = match waiter.state() {
            State::Retry | State::Taking => {
                self.retry(SavedCall(payload), continuation);
                self.is_admitted = false;
                return;
            }
            State::Throwing => {
                self.throw_to(None, payload, Location(waiter.owner()));
                Err(Interrupt::Halt)
            }
            State::Finished => {
                self.take_lead();
                self.outside.results.remove(payload.count() as usize)(self)
            }
            State::Failed if self.running.group.handler().is_some() => {
                self.throw_to(None, payload, self.running.at);
                Err(Interrupt::Halt)
            }
            // SAFETY: the payload is an exception, which is read at once.
            State::Failed => Err(Fault::of(unsafe { raw::value(payload) }).expect("an exception").into()),
            _ if payload == Word::STOPPED => Err(Interrupt::Halt),
            _ => Ok(payload),
        };
        let has_halted = matches!(reply, Err(Interrupt::Halt));
        self.trace_end_of_wait(
            waiter,
            if has_halted { trace::Outcome::Halted } else { trace::Outcome::Answered },
        );
        self.deliver(reply, continuation);
    }

    /// Makes the outcome of a call the running thread's next step.
    #[inline]
    pub(super) fn deliver(&mut self, reply: Reply, continuation: Word) {
        match reply {
            Ok(value) => self.running.go(continuation, value),
            Err(Interrupt::Suspended) => self.suspend(continuation),
            Err(Interrupt::Transferred) => {}
            Err(interrupt) => {
                if let Interrupt::Fault(fault) = interrupt {
                    if self.running.program.strictness.is_strict() && fault.origin == Origin::Outside {
                        self.share();
                    }
                    self.raise(&fault);
                }
                let listens = matches!(continuation.role(), Role::Await | Role::Bind);
                if listens { self.running.go(continuation, Word::STOPPED) } else { self.running.halt() }
            }
        }
    }

    /// Under `--strict`, has an outside failure wait a turn, so that it is raised with every frame around it real.
    pub fn put_off(&mut self, fault: &Fault, info: &CallSite) -> bool {
        let puts_off =
            self.running.program.strictness.is_strict() && fault.origin == Origin::Outside && info.may_wait;
        if puts_off {
            let exception = raw::with_arena(&mut self.running.heap, |arena| raw::word(fault.store(arena)));
            self.threads.block(
                &mut self.running.heap,
                State::Failed,
                self.running.at,
                Word::ABSENT,
                exception,
            );
        }
        puts_off
    }
}

/// Waiting and waking.
impl Scheduler {
    #[inline(always)]
    pub fn wait(&mut self, queue: WaitQueue, brought: Word) -> Interrupt {
        self.threads.block_in(&mut self.running.heap, queue, self.running.at, brought);
        Interrupt::Suspended
    }

    /// Wakes the oldest call in a queue with `value`, and returns what that call brought.
    #[inline(always)]
    pub fn wake_first(&mut self, queue: WaitQueue, value: Word, handover: Handover) -> Option<Word> {
        self.threads.wake_first(&mut self.running.heap, queue, value, handover)
    }

    /// What the oldest call in a queue has brought.
    #[inline(always)]
    pub fn brought_by_first(&self, queue: WaitQueue) -> Option<Word> {
        queue.first().map(Waiter::payload)
    }

    #[inline]
    pub fn wake_all(&mut self, queue: WaitQueue, value: Word) {
        self.threads.wake_all(&mut self.running.heap, queue, value);
    }

    /// Publishes a signal after `delay`.
    pub fn sleep(&mut self, delay: Duration, hold: Hold) -> Interrupt {
        self.outside.sleep(&mut self.running, &mut self.threads, delay, hold)
    }

    pub fn set_alarm(&mut self, time: Duration) -> Interrupt {
        self.outside.set_alarm(&mut self.running, &mut self.threads, time)
    }

    /// Publishes a signal when no thread can run and no call waits with a lower `rank`.
    pub fn await_turn(&mut self, rank: i64) -> Interrupt {
        self.outside.await_turn(&mut self.running, &mut self.threads, rank)
    }

    /// The constructors of datatypes that the program has, in the order that they are declared.
    pub fn constructors(&self) -> Word {
        Word(self.running.program.constructors)
    }

    /// Publishes `answer`, which must not be a pointer, when the current logical clock reaches `time`.
    pub fn sleep_until(&mut self, time: Time, answer: Word) -> Interrupt {
        assert!(!answer.is_pointer());
        self.outside.sleep_until(&mut self.running, &mut self.threads, time, answer)
    }

    /// Runs `work` on the reactor. Killing the call drops the future.
    pub fn start_task(
        &mut self,
        work: Pin<Box<dyn Future<Output = Completion>>>,
        expectation: Expectation,
    ) -> Interrupt {
        self.outside.start_task(&mut self.running, &mut self.threads, work, expectation)
    }

    /// Answers a call that writes to standard output.
    pub fn print(&mut self, text: &str) -> Reply {
        self.running.heap.spend(printing::cost(text.len()));
        if self.threads.queue.has_recent() || self.printing.is_giving_way() {
            self.printing.hold(text);
            self.threads.block(
                &mut self.running.heap,
                State::Printing,
                self.running.at,
                Word::ABSENT,
                Word::SIGNAL,
            );
            return Err(Interrupt::Suspended);
        }
        process::print(|out| out.push_str(text));
        Ok(Word::SIGNAL)
    }
}

/// The program's surroundings.
impl Scheduler {
    /// The time since the program started.
    pub fn now(&self) -> Duration {
        self.outside.timers.now()
    }

    pub fn since_epoch(&self) -> Duration {
        self.outside.timers.since_epoch()
    }

    /// The running thread's logical clock.
    pub fn clock(&self) -> Rc<Clock> {
        self.outside.clock(&self.running)
    }

    pub fn io(&mut self) -> Io {
        self.outside.reactor().io().clone()
    }

    pub fn random(&mut self) -> &mut fastrand::Rng {
        &mut self.random
    }

    pub fn is_seeded(&self) -> bool {
        self.config.seed.is_some()
    }

    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    /// What the host began this run with.
    pub fn request(&self) -> Option<Rc<dyn Any>> {
        if let Owner::Host { request, .. } = &self.owner { Some(request.clone()) } else { None }
    }
}
