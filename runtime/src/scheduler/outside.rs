//! Calls that wait on something other than a thread: a timer, a logical clock or the reactor.

use std::future::Future;
use std::rc::Rc;
use std::time::{Duration, Instant};

use slab::Slab;

use super::Runtime;
use super::clocks::{Busy, Clock, Hold, Time};
use super::slices::TIME_SLICE;
use super::timers::{Deadline, Timers};
use super::waiting::State;
use crate::fault::Fault;
use crate::heap::Root;
use crate::io::{Completion, Io, Reactor};
use crate::process;
use crate::site::{Interrupt, Reply};
use crate::value::Value;

/// How long the program stays idle before it looks for unreachable objects that own resources.
const IDLE_COLLECTION: Duration = Duration::from_secs(1);

pub(super) enum Source {
    Timer(Deadline),
    Clock(Box<(Rc<Clock>, (Time, u64))>),
    /// A task of the reactor, and whether an answer is on its way rather than merely possible.
    Task(usize, bool),
}

struct Wait {
    waiter: Root,
    source: Source,
    busy: Option<Busy>,
}

pub(super) struct Outside {
    waits: Slab<Wait>,
    timers: Timers,
    pub root_clock: Rc<Clock>,
    /// The logical clocks that may have sleepers.
    pub clocks: Vec<Rc<Clock>>,
    /// The holds of waits that are over, until the clocks are next looked at. By then a new wait has
    /// mostly taken their place, and the clocks around need not be told of either.
    pub lapsed: Vec<Busy>,
    /// Started at the first wait, so that a short program makes no system calls for it.
    reactor: Option<Reactor>,
    last_poll: Option<Instant>,
    tasks: usize,
    tasks_in_flight: usize,
}

impl Outside {
    pub fn new(virtual_time: bool) -> Outside {
        Outside {
            waits: Slab::new(),
            timers: Timers::new(virtual_time),
            root_clock: Clock::new(None, false),
            clocks: Vec::new(),
            lapsed: Vec::new(),
            reactor: None,
            last_poll: None,
            tasks: 0,
            tasks_in_flight: 0,
        }
    }

    /// Whether any call is waiting for a timer or a task.
    pub fn is_awaited(&self) -> bool {
        self.tasks > 0 || !self.timers.is_empty()
    }

    pub fn shut_down(&mut self) {
        if let Some(reactor) = self.reactor.take() {
            reactor.shut_down();
        }
    }
}

impl Runtime {
    /// The time since the program started.
    pub fn now(&self) -> Duration {
        self.outside.timers.now()
    }

    pub fn since_epoch(&self) -> Duration {
        self.outside.timers.since_epoch()
    }

    pub(super) fn reactor(&mut self) -> &mut Reactor {
        self.outside.reactor.get_or_insert_with(|| Reactor::new(self.owns_process))
    }

    /// A handle for sockets, pipes, background tasks and the blocking pool.
    pub fn io(&mut self) -> Io {
        self.reactor().io().clone()
    }

    /// `start` receives the number of the wait.
    pub(super) fn wait_outside(
        &mut self,
        busy: Option<Busy>,
        start: impl FnOnce(&mut Runtime, usize) -> Source,
    ) -> Reply {
        let wait = self.outside.waits.vacant_key();
        let waiter = self.new_waiter(State::OUTSIDE, wait.into(), 0, Value::ABSENT);
        let (waiter, source) = (self.root(waiter), start(self, wait));
        self.outside.waits.insert(Wait { waiter, source, busy });
        Err(Interrupt::Suspended)
    }

    /// Publishes a signal after `delay`.
    pub fn sleep(&mut self, delay: Duration, hold: Hold) -> Reply {
        let busy = Busy::holding(self.clock(), hold);
        self.wait_outside(Some(busy), |runtime, wait| {
            Source::Timer(runtime.outside.timers.insert(delay, wait))
        })
    }

    /// Runs `work` on the reactor, and answers the call with what `finish` makes of its result.
    /// Killing the call drops the future.
    pub fn perform<T: 'static>(
        &mut self,
        work: impl Future<Output = Result<T, Fault>> + 'static,
        finish: impl FnOnce(&mut Runtime, T) -> Reply + 'static,
    ) -> Reply {
        self.start_task(true, completion(work, finish))
    }

    /// Like [`Runtime::perform`], for an event that may never come. Virtual time does not wait for it.
    pub fn listen<T: 'static>(
        &mut self,
        work: impl Future<Output = Result<T, Fault>> + 'static,
        finish: impl FnOnce(&mut Runtime, T) -> Reply + 'static,
    ) -> Reply {
        self.start_task(false, completion(work, finish))
    }

    fn start_task(&mut self, in_flight: bool, work: impl Future<Output = Completion> + 'static) -> Reply {
        self.outside.tasks += 1;
        self.outside.tasks_in_flight += usize::from(in_flight);
        // Tasks live in Rust's memory, which the limit would not otherwise notice.
        self.spend(32);
        let busy = Busy::new(self.clock());
        self.wait_outside(Some(busy), |runtime, wait| {
            Source::Task(runtime.reactor().start(Box::pin(work), wait), in_flight)
        })
    }

    fn remove_wait(&mut self, wait: usize) -> (Value, Source) {
        let Wait { waiter, source, busy } = self.outside.waits.remove(wait);
        self.outside.lapsed.extend(busy.filter(Busy::is_nested));
        if let Source::Task(_, in_flight) = source {
            self.outside.tasks -= 1;
            self.outside.tasks_in_flight -= usize::from(in_flight);
        }
        (self.release(waiter), source)
    }

    pub(super) fn cancel_outside(&mut self, wait: usize) {
        match self.remove_wait(wait).1 {
            Source::Timer(deadline) => self.outside.timers.remove(deadline),
            Source::Clock(sleeper) => sleeper.0.cancel(&sleeper.1),
            Source::Task(task, _) => self.reactor().cancel(task),
        }
    }

    pub(super) fn finish_outside(&mut self, wait: usize, reply: Reply) {
        let (waiter, _) = self.remove_wait(wait);
        let (state, payload) = match reply {
            Ok(value) => (State::ANSWERED, value),
            Err(Interrupt::Fault(fault)) => (State::FAILED, fault.store(self)),
            Err(_) => (State::ANSWERED, Value::STOPPED),
        };
        self.wake(waiter, state, payload);
    }

    /// Ends the earliest timer that is due, or every one, and returns whether there was any.
    fn fire_timers(&mut self, all: bool) -> bool {
        let (now, mut fired) = (self.now(), false);
        while (all || !fired)
            && let Some(wait) = self.outside.timers.pop_due(now)
        {
            self.finish_outside(wait, Ok(Value::SIGNAL));
            fired = true;
        }
        fired
    }

    /// Waits up to `timeout` for the reactor, and answers the calls that it finishes.
    fn turn_reactor(&mut self, timeout: Option<Duration>) {
        let finished = self.reactor().turn(timeout);
        self.outside.last_poll = Some(Instant::now());
        for (wait, completion) in finished {
            let reply = completion(self);
            self.finish_outside(wait, reply);
        }
        if self.owns_process {
            for signal in process::take_signals() {
                if !self.reactor().io().deliver_signal(signal) {
                    self.trace = None;
                    process::die_of(signal);
                }
            }
        }
    }

    /// Takes the responses that are there already, at the end of a time slice.
    pub(super) fn poll_events(&mut self, respond: bool, virtual_time_taken: Duration) {
        process::flush();
        if respond {
            self.advance_clocks();
            // Virtual time cannot pass a timer, so those that are due already go first.
            self.fire_timers(true);
        }
        self.outside.timers.pass(virtual_time_taken);
        if respond {
            self.fire_timers(true);
            self.turn_reactor(Some(Duration::ZERO));
        }
    }

    /// With no thread to run, waits for something to happen. Returns false if nothing can.
    pub(super) fn await_events(&mut self) -> bool {
        // A logical clock's advance is internal work, which goes on in the same time slice.
        if self.advance_clocks() {
            return true;
        }
        // So is a wait of no virtual time, or a loop of them would keep that time still for ever.
        if !self.outside.timers.is_next_instant() {
            self.slice.restart();
        }
        let next_timer = self.outside.timers.time_to_next();
        if next_timer.is_none() && self.outside.tasks == 0 {
            return false;
        }
        // A chain of timers that are due at once must not shut out the rest of the world.
        let overdue = self.outside.last_poll.is_none_or(|last| last.elapsed() >= TIME_SLICE);
        let jumps = self.outside.timers.is_virtual() && self.outside.tasks_in_flight == 0;
        if let Some(delay) = next_timer.filter(|delay| delay.is_zero() || jumps) {
            if overdue {
                process::flush();
                self.turn_reactor(Some(Duration::ZERO));
            }
            if self.queue.is_empty() {
                self.outside.timers.pass(delay);
            }
            // One at a time keeps their order; a seeded run wants ties to race.
            self.fire_timers(self.config.seed.is_some());
            return true;
        }
        process::flush();
        self.flush_trace();
        let timeout = next_timer.unwrap_or(Duration::MAX);
        let before = Instant::now();
        self.turn_reactor(Some(if self.has_new_resources() {
            timeout.min(IDLE_COLLECTION)
        } else {
            timeout
        }));
        if self.outside.timers.is_virtual() {
            self.outside.timers.pass(before.elapsed());
        }
        if self.queue.is_empty() && self.has_new_resources() && before.elapsed() >= IDLE_COLLECTION {
            self.halt();
            self.set_halt_chain(self.base());
            self.collect(true);
            self.grant_work();
        }
        true
    }
}

async fn completion<T: 'static>(
    work: impl Future<Output = Result<T, Fault>>,
    finish: impl FnOnce(&mut Runtime, T) -> Reply + 'static,
) -> Completion {
    let result = work.await;
    Box::new(move |runtime| finish(runtime, result?))
}
