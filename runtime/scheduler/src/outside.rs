//! Calls that wait on something other than a thread: a timer, a logical clock or the reactor.

use std::future::Future;
use std::pin::Pin;
use std::rc::Rc;
use std::time::{Duration, Instant};

use orcc_heap::{Heap, Root, Word};
use orcc_io::{Reactor, Signals};
use slab::Slab;

use crate::alarms::Alarms;
use crate::clocks::{Busy, Clock, Clocks, Hold, Ticket, Time};
use crate::group::Group;
use crate::reply::Interrupt;
use crate::running::Running;
use crate::stopwatch::TIME_SLICE;
use crate::threads::{Kinship, Threads};
use crate::timers::{Deadline, Timers};
use crate::turns::{Place, Turns};
use crate::waiter::{State, Waiter};

/// Whether a task is sure to end. Virtual time waits only for one that is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expectation {
    /// An answer is on its way, as to a request.
    Certain,
    /// An event that may never come, such as a signal.
    Possible,
    /// Upkeep, which does not keep the program going either. The call halts when nothing else can happen.
    Incidental,
}

/// How many of the timers that are due to end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Firing {
    Earliest,
    All,
}

enum Source {
    Timer(Deadline),
    Clock(Box<(Rc<Clock>, Ticket)>),
    Task(usize, Expectation),
    Turn(Place),
}

struct Wait {
    waiter: Root,
    source: Source,
    busy: Option<Busy>,
}

/// A task ends with a `T`, from which the answer to its call is made.
pub struct Outside<T> {
    waits: Slab<Wait>,
    /// Those of the calls that are `Finished`. One that is dropped gives back what it holds.
    pub results: Slab<T>,
    pub timers: Timers,
    alarms: Alarms,
    clocks: Clocks,
    pub turns: Turns,
    /// Started at the first wait, so that a short program makes no system calls for it.
    reactor: Option<Reactor<T>>,
    signals: Signals,
    last_poll: Option<Instant>,
    tasks: usize,
    certain_tasks: usize,
}

impl<T> Outside<T> {
    pub fn new(timers: Timers, signals: Signals) -> Outside<T> {
        Outside {
            waits: Slab::new(),
            results: Slab::new(),
            timers,
            alarms: Alarms::default(),
            clocks: Clocks::new(),
            turns: Turns::default(),
            reactor: None,
            signals,
            last_poll: None,
            tasks: 0,
            certain_tasks: 0,
        }
    }

    /// Whether any call is waiting for a timer or a task.
    pub fn is_awaited(&self) -> bool {
        self.tasks > 0 || !self.timers.is_empty()
    }

    /// Whether time may skip to the next timer.
    pub fn may_jump(&self) -> bool {
        self.timers.is_virtual() && self.certain_tasks == 0
    }

    pub fn reactor(&mut self) -> &mut Reactor<T> {
        self.reactor.get_or_insert_with(|| Reactor::new(self.signals))
    }

    pub fn shut_down(&mut self) -> bool {
        self.results.clear();
        self.reactor.take().is_some_and(|reactor| {
            let io = reactor.io().clone();
            reactor.shut_down();
            io.has_reported_loss()
        })
    }

    pub fn clock(&self, running: &Running) -> Rc<Clock> {
        self.clocks.of(&running.heap, running.group)
    }

    /// `start` receives the number of the wait.
    fn begin(
        &mut self,
        running: &mut Running,
        threads: &mut Threads,
        busy: Option<Busy>,
        start: impl FnOnce(&mut Self, usize) -> Source,
    ) -> Interrupt {
        let wait = self.waits.vacant_key();
        let waiter = threads.block(&mut running.heap, State::Outside, running.at, wait.into(), Word::ABSENT);
        let source = start(self, wait);
        self.waits.insert(Wait { waiter: running.heap.root(waiter.0), source, busy });
        Interrupt::Suspended
    }

    pub fn sleep(
        &mut self,
        running: &mut Running,
        threads: &mut Threads,
        delay: Duration,
        hold: Hold,
    ) -> Interrupt {
        let busy = Busy::new(self.clock(running), hold);
        self.begin(running, threads, Some(busy), |outside, wait| {
            Source::Timer(outside.timers.insert(delay, wait))
        })
    }

    /// `time` counts from the start of 1970.
    pub fn set_alarm(&mut self, running: &mut Running, threads: &mut Threads, time: Duration) -> Interrupt {
        self.alarms.insert(self.waits.vacant_key(), time, &self.timers);
        self.sleep(running, threads, time.saturating_sub(self.timers.since_epoch()), Hold::Timer)
    }

    fn follow_wall_clock(&mut self) {
        for (wait, delay) in self.alarms.moved(&self.timers) {
            let Source::Timer(deadline) = &mut self.waits[wait].source else {
                unreachable!("an alarm is a timer")
            };
            self.timers.remove(*deadline);
            *deadline = self.timers.insert(delay, wait);
        }
    }

    pub fn sleep_until(
        &mut self,
        running: &mut Running,
        threads: &mut Threads,
        time: Time,
        answer: Word,
    ) -> Interrupt {
        let clock = self.clock(running);
        self.begin(running, threads, clock.hold_parent(), |outside, wait| {
            let ticket = outside.clocks.add_sleeper(&clock, time, wait, answer);
            Source::Clock(Box::new((clock, ticket)))
        })
    }

    pub fn await_turn(&mut self, running: &mut Running, threads: &mut Threads, rank: i64) -> Interrupt {
        let busy = Busy::new(self.clock(running), Hold::Work);
        self.begin(running, threads, Some(busy), |outside, wait| {
            Source::Turn(outside.turns.insert(rank, wait))
        })
    }

    pub fn start_task(
        &mut self,
        running: &mut Running,
        threads: &mut Threads,
        work: Pin<Box<dyn Future<Output = T>>>,
        expectation: Expectation,
    ) -> Interrupt {
        self.tasks += usize::from(expectation != Expectation::Incidental);
        self.certain_tasks += usize::from(expectation == Expectation::Certain);
        // Tasks live in Rust's memory, which the limit would not otherwise notice.
        running.heap.spend(32);
        let busy = Busy::new(self.clock(running), Hold::Work);
        self.begin(running, threads, Some(busy), |outside, wait| {
            Source::Task(outside.reactor().start(work, wait), expectation)
        })
    }

    fn remove(&mut self, heap: &mut Heap, wait: usize) -> (Waiter, Source) {
        let Wait { waiter, source, busy } = self.waits.remove(wait);
        self.alarms.remove(wait);
        busy.into_iter().for_each(|busy| self.clocks.let_lapse(busy));
        if let Source::Task(_, expectation) = source {
            self.tasks -= usize::from(expectation != Expectation::Incidental);
            self.certain_tasks -= usize::from(expectation == Expectation::Certain);
        }
        (Waiter(heap.release(waiter)), source)
    }

    pub fn cancel(&mut self, heap: &mut Heap, wait: usize) {
        match self.remove(heap, wait).1 {
            Source::Timer(deadline) => self.timers.remove(deadline),
            Source::Clock(sleeper) => sleeper.0.cancel(&sleeper.1),
            Source::Task(task, _) => self.reactor().cancel(task),
            Source::Turn(place) => self.turns.remove(place),
        }
    }

    /// Halts the calls that are only upkeep, and returns how many there were.
    pub fn end_upkeep(&mut self, heap: &mut Heap, threads: &mut Threads) -> usize {
        let upkeep = self.waits.iter().filter_map(|(wait, Wait { source, .. })| match *source {
            Source::Task(task, Expectation::Incidental) => Some((wait, task)),
            _ => None,
        });
        let upkeep: Vec<_> = upkeep.collect();
        for &(wait, task) in &upkeep {
            self.reactor().cancel(task);
            self.finish(heap, threads, wait, Word::STOPPED);
        }
        upkeep.len()
    }

    fn finish(&mut self, heap: &mut Heap, threads: &mut Threads, wait: usize, answer: Word) {
        let (waiter, _) = self.remove(heap, wait);
        threads.wake(heap, waiter, State::Answered, answer, Kinship::Stranger);
    }

    /// A turn decides a race between stored results, as taking something does.
    pub fn give_turn(&mut self, heap: &mut Heap, threads: &mut Threads, wait: usize) {
        let (waiter, _) = self.remove(heap, wait);
        threads.wake(heap, waiter, State::Granted, Word::SIGNAL, Kinship::Stranger);
    }

    pub fn fire_timers(&mut self, heap: &mut Heap, threads: &mut Threads, firing: Firing) {
        let now = self.timers.now();
        threads.set_time(now);
        while let Some(wait) = self.timers.pop_due(now) {
            self.finish(heap, threads, wait, Word::SIGNAL);
            if firing == Firing::Earliest {
                break;
            }
        }
    }

    /// Advances every quiescent clock, given the groups of the threads that are with workers.
    /// Returns how many calls that woke.
    #[inline]
    pub fn advance_clocks(
        &mut self,
        heap: &mut Heap,
        threads: &mut Threads,
        away: impl FnOnce(&Heap) -> Vec<Group>,
    ) -> usize {
        if !self.clocks.may_advance() {
            return 0;
        }
        let due =
            self.clocks.advance(heap, threads.queue.threads().map(|thread| thread.group).chain(away(heap)));
        due.iter().for_each(|&(wait, answer)| self.finish(heap, threads, wait, answer));
        due.len()
    }

    pub fn is_poll_overdue(&self) -> bool {
        self.last_poll.is_none_or(|last| last.elapsed() >= TIME_SLICE)
    }

    /// Waits up to `timeout`, and wakes the calls whose tasks have ended.
    pub fn poll(&mut self, heap: &mut Heap, threads: &mut Threads, timeout: Duration) {
        let timeout = timeout.min(self.alarms.longest_sleep());
        let finished = self.reactor().turn(Some(timeout));
        self.follow_wall_clock();
        self.last_poll = Some(Instant::now());
        threads.set_time(self.timers.now());
        for (wait, result) in finished {
            let (waiter, _) = self.remove(heap, wait);
            threads.wake(
                heap,
                waiter,
                State::Finished,
                self.results.insert(result).into(),
                Kinship::Stranger,
            );
        }
    }
}
