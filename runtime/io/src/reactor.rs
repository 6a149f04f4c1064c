//! Polls tasks, and sleeps in mio when neither they nor the program have anything to do.

use std::future::Future;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

use slab::Slab;

use crate::process::{self, lock};
use crate::{Background, Io, Shared};

const WAKER: mio::Token = mio::Token(usize::MAX);
/// How long the end of the program waits for replies and writes that are under way.
const MAX_LINGER: Duration = Duration::from_secs(5);
/// Tasks that keep waking each other get this many rounds before the program has a turn.
const MAX_ROUNDS: usize = 8;
/// The longest single sleep, which keeps the timeout within what the system call takes.
const MAX_SLEEP: Duration = Duration::from_secs(3600);

enum Work<T> {
    /// With the number of the outside wait that it answers.
    Call(Pin<Box<dyn Future<Output = T>>>, usize),
    Background(Background),
}

struct Task<T> {
    work: Work<T>,
    handle: Arc<TaskHandle>,
    waker: Waker,
}

/// The tasks to poll. Any thread may add to them.
struct Woken {
    tasks: Mutex<Vec<usize>>,
    asleep: AtomicBool,
    waker: Arc<mio::Waker>,
}

struct TaskHandle {
    index: usize,
    queued: AtomicBool,
    woken: Arc<Woken>,
}

impl Wake for TaskHandle {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if !self.queued.swap(true, SeqCst) {
            lock(&self.woken.tasks).push(self.index);
            if self.woken.asleep.load(SeqCst) {
                let _ = self.woken.waker.wake();
            }
        }
    }
}

/// What becomes of the signals that end a program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signals {
    Caught,
    LeftToHost,
}

/// Each task that a call waits for ends with a `T`.
pub struct Reactor<T> {
    tasks: Slab<Task<T>>,
    io: Io,
    woken: Arc<Woken>,
    poll: mio::Poll,
    events: mio::Events,
    last_look: Instant,
}

impl<T> Reactor<T> {
    pub fn new(signals: Signals) -> Reactor<T> {
        let open = || {
            let poll = mio::Poll::new()?;
            Ok((Arc::new(mio::Waker::new(poll.registry(), WAKER)?), poll.registry().try_clone()?, poll))
        };
        let (waker, registry, poll) = open().unwrap_or_else(|error| {
            process::fail(&format!("cannot wait for events: {}", process::describe(&error)))
        });
        if signals == Signals::Caught {
            process::catch_signals(waker.clone());
        }
        let io = Io(Rc::new(Shared {
            registry,
            sources: Default::default(),
            alarms: Default::default(),
            alarms_issued: Default::default(),
            spawned: Default::default(),
            lingering: Default::default(),
            duties: Default::default(),
            closers: Default::default(),
            is_short_of_descriptors: Default::default(),
            has_lost: Default::default(),
            next_relief: Default::default(),
            windings: Default::default(),
            winding: Default::default(),
            pool: Default::default(),
            signal_listeners: Default::default(),
            locals: Default::default(),
        }));
        let woken = Arc::new(Woken { tasks: Mutex::default(), asleep: AtomicBool::new(false), waker });
        Reactor {
            tasks: Slab::new(),
            io,
            woken,
            poll,
            events: mio::Events::with_capacity(256),
            last_look: Instant::now(),
        }
    }

    pub fn io(&self) -> &Io {
        &self.io
    }

    pub fn start(&mut self, future: Pin<Box<dyn Future<Output = T>>>, wait: usize) -> usize {
        self.insert(Work::Call(future, wait))
    }

    fn insert(&mut self, work: Work<T>) -> usize {
        let index = self.tasks.vacant_key();
        let handle =
            Arc::new(TaskHandle { index, queued: AtomicBool::new(false), woken: self.woken.clone() });
        handle.wake_by_ref();
        self.tasks.insert(Task { work, waker: handle.clone().into(), handle })
    }

    pub fn cancel(&mut self, task: usize) {
        self.tasks.remove(task);
    }

    /// Waits up to `timeout` for events, and returns the calls that have finished.
    pub fn turn(&mut self, timeout: Option<Duration>) -> Vec<(usize, T)> {
        let mut finished = Vec::new();
        self.poll_tasks(&mut finished);
        // With answers in hand, skip the system call, but not for so long that sockets starve.
        if finished.is_empty() || self.last_look.elapsed() > Duration::from_millis(1) {
            self.look(if finished.is_empty() { timeout } else { Some(Duration::ZERO) });
            self.poll_tasks(&mut finished);
        }
        finished
    }

    fn look(&mut self, timeout: Option<Duration>) {
        let shared = &self.io.0;
        let next_alarm =
            shared.alarms.borrow().keys().next().map(|key| key.0.saturating_duration_since(Instant::now()));
        self.woken.asleep.store(true, SeqCst);
        let idle = lock(&self.woken.tasks).is_empty() && shared.spawned.borrow().is_empty();
        let timeout = [timeout, next_alarm, (!idle).then_some(Duration::ZERO)]
            .into_iter()
            .flatten()
            .fold(MAX_SLEEP, Ord::min);
        // The only failure that can happen is an interruption, after which the caller looks again.
        let _ = self.poll.poll(&mut self.events, Some(timeout));
        self.woken.asleep.store(false, SeqCst);
        self.last_look = Instant::now();
        for event in &self.events {
            if let Some(readiness) = shared.sources.borrow_mut().get_mut(event.token().0) {
                readiness.update(event);
            }
        }
        let mut alarms = shared.alarms.borrow_mut();
        while let Some(due) = alarms.first_entry().filter(|first| first.key().0 <= self.last_look) {
            due.remove().wake();
        }
    }

    fn poll_tasks(&mut self, finished: &mut Vec<(usize, T)>) {
        for _ in 0..MAX_ROUNDS {
            for task in self.io.0.spawned.take() {
                self.insert(Work::Background(task));
            }
            let woken = std::mem::take(&mut *lock(&self.woken.tasks));
            if woken.is_empty() {
                return;
            }
            for index in woken {
                let Some(task) = self.tasks.get_mut(index) else { continue };
                task.handle.queued.store(false, SeqCst);
                let mut context = Context::from_waker(&task.waker);
                let progress = match &mut task.work {
                    Work::Call(future, wait) => {
                        future.as_mut().poll(&mut context).map(|done| finished.push((*wait, done)))
                    }
                    Work::Background(future) => future.as_mut().poll(&mut context),
                };
                if progress == Poll::Ready(()) {
                    self.tasks.remove(index);
                }
            }
        }
    }

    /// Drops the calls, lets lingering work finish, and drops the rest.
    pub fn shut_down(mut self) {
        self.tasks.retain(|_, task| matches!(task.work, Work::Background(_)));
        self.io.0.closers.take().iter().filter_map(|each| each.upgrade()).for_each(|each| each.close());
        let deadline = Instant::now() + MAX_LINGER;
        self.poll_tasks(&mut Vec::new());
        while self.io.has_duties() || Rc::strong_count(&self.io.0.lingering) > 1 && Instant::now() < deadline
        {
            self.look((!self.io.has_duties()).then(|| deadline.saturating_duration_since(Instant::now())));
            self.poll_tasks(&mut Vec::new());
        }
        self.tasks.clear();
        // These may hold handles on the reactor, which would otherwise keep each other alive.
        drop((self.io.0.spawned.take(), self.io.0.locals.take()));
    }
}
