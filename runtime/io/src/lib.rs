//! Input and output without blocking the scheduler. This floor knows nothing of Orc.
//!
//! A site that talks to the outside is a Rust future. The scheduler polls it from its own mio
//! loop, on its own thread, and drops it when the call is killed; so closing a connection or
//! ending a process is a matter of `Drop`.

pub mod descriptors;
mod messages;
mod pool;
pub mod process;
mod reactor;
pub mod reader;
mod readiness;
mod source;
pub mod sync;
pub mod text;

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::future::{Future, poll_fn};
use std::ops::Range;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use slab::Slab;

pub use self::reactor::{Reactor, Signals};
pub use self::readiness::Hangup;
pub use self::source::{Direction, Source};

type Background = Pin<Box<dyn Future<Output = ()>>>;

/// A handle on a scheduler's reactor.
#[derive(Clone)]
pub struct Io(Rc<Shared>);

struct Shared {
    registry: mio::Registry,
    sources: RefCell<Slab<readiness::Readiness>>,
    alarms: RefCell<BTreeMap<(Instant, u64), Waker>>,
    alarms_issued: Cell<u64>,
    spawned: RefCell<Vec<Background>>,
    lingering: Rc<()>,
    duties: Rc<()>,
    closers: RefCell<Vec<Weak<dyn Closable>>>,
    is_short_of_descriptors: Cell<bool>,
    has_lost: Cell<bool>,
    next_relief: Cell<Option<Instant>>,
    /// How many windings there have been, and the numbers of those that are not over.
    windings: Cell<usize>,
    winding: RefCell<BTreeSet<usize>>,
    pool: pool::Pool,
    signal_listeners: RefCell<Vec<(i32, sync::Sender<usize>)>>,
    locals: RefCell<BTreeMap<TypeId, Rc<dyn Any>>>,
}

impl Io {
    /// Runs a task that no call waits for. It does not keep the program alive.
    pub fn spawn(&self, task: impl Future<Output = ()> + 'static) {
        self.0.spawned.borrow_mut().push(Box::pin(task));
    }

    /// Runs `job` on the blocking pool. Dropping the future withdraws a job that has not started.
    pub fn blocking<T: Send + 'static, F: FnOnce() -> T + Send + 'static>(
        &self,
        job: F,
    ) -> impl Future<Output = T> + use<T, F> {
        let (sender, receiver) = sync::oneshot();
        self.0.pool.submit(Box::new(move || {
            if !sender.is_closed() {
                sender.send(job());
            }
        }));
        async { receiver.await.expect("a job that is awaited runs") }
    }

    /// Delays the end of the program, for a few seconds at most, while the guard lives.
    pub fn linger(&self) -> Linger {
        Linger { _count: self.0.lingering.clone() }
    }

    /// The same for however long it takes, also on a signal. The work must have a time limit of its own.
    pub fn duty(&self) -> Linger {
        Linger { _count: self.0.duties.clone() }
    }

    /// Has `resource` closed as the program ends, if it is still there, while what that sets off can still linger.
    pub fn close_at_end(&self, resource: Weak<dyn Closable>) {
        let mut closers = self.0.closers.borrow_mut();
        if closers.len() == closers.capacity() {
            closers.retain(|each| each.strong_count() > 0);
        }
        closers.push(resource);
    }

    pub fn has_duties(&self) -> bool {
        Rc::strong_count(&self.0.duties) > 1
    }

    /// Runs `job` on the pool like [`Io::blocking`], and holds `guard` until it is withdrawn or has finished.
    pub fn blocking_under<T: Send + 'static, F: FnOnce() -> T + Send + 'static>(
        &self,
        guard: Linger,
        job: F,
    ) -> impl Future<Output = T> + use<T, F> {
        let (running, finished) = sync::oneshot::<()>();
        self.spawn(async move {
            finished.await;
            drop(guard);
        });
        self.blocking(move || (job(), running).0)
    }

    /// Warns of a failure that comes after its call has answered, and so that nothing can deal with.
    pub fn report_loss(&self, message: &str) {
        self.0.has_lost.set(true);
        process::tell(process::Level::Warning, "", message);
    }

    pub fn has_reported_loss(&self) -> bool {
        self.0.has_lost.get()
    }

    /// Asks for a collection, since unreachable objects may be holding descriptors.
    pub fn note_shortage(&self) {
        self.0.is_short_of_descriptors.set(true);
    }

    /// Calls `collect` if that has been asked for, but for no more than a tenth of the time.
    pub fn relieve_shortage(&self, collect: impl FnOnce()) {
        if self.0.is_short_of_descriptors.take() && self.0.next_relief.get() <= Some(Instant::now()) {
            let started = Instant::now();
            collect();
            self.0.next_relief.set(Some(started + 10 * started.elapsed()));
        }
    }

    /// Runs a task that sees something to its end, such as a process that was killed. Clean-ups wait for it.
    pub fn wind_down(&self, task: impl Future<Output = ()> + 'static) {
        let (io, number) = (self.clone(), self.0.windings.replace(self.windings() + 1));
        self.0.winding.borrow_mut().insert(number);
        self.spawn(async move {
            task.await;
            io.0.winding.borrow_mut().remove(&number);
        });
    }

    /// The number that the next winding will have.
    pub fn windings(&self) -> usize {
        self.0.windings.get()
    }

    pub async fn wound_down(&self, windings: Range<usize>) {
        while self.0.winding.borrow().range(windings.clone()).next().is_some() {
            self.sleep(Duration::from_millis(1)).await;
        }
    }

    /// Waits in real time, whatever `ORC_TIME` says.
    pub fn sleep(&self, delay: Duration) -> Alarm {
        let ticket = self.0.alarms_issued.replace(self.0.alarms_issued.get() + 1);
        Alarm { io: self.clone(), key: (Instant::now() + delay, ticket) }
    }

    /// Has a task polled again once the calls that have been answered so far have had their turn.
    pub fn give_way(&self, waker: &Waker) {
        let ticket = self.0.alarms_issued.replace(self.0.alarms_issued.get() + 1);
        self.0.alarms.borrow_mut().insert((Instant::now(), ticket), waker.clone());
    }

    /// The result of `work`, or `None` if it takes longer than `limit`.
    pub async fn within<T>(&self, limit: Duration, work: impl Future<Output = T>) -> Option<T> {
        let (mut work, mut alarm) = (std::pin::pin!(work), self.sleep(limit));
        poll_fn(|context| match work.as_mut().poll(context) {
            Poll::Ready(result) => Poll::Ready(Some(result)),
            Poll::Pending => Pin::new(&mut alarm).poll(context).map(|()| None),
        })
        .await
    }

    /// This scheduler's one `T`, such as a connection pool.
    pub fn local<T: Any + Default>(&self) -> Rc<T> {
        let mut locals = self.0.locals.borrow_mut();
        let local = locals.entry(TypeId::of::<T>()).or_insert_with(|| Rc::new(T::default()));
        local.clone().downcast().expect("locals are keyed by their type")
    }

    /// Resolves when `signal` next arrives, to how many were listening. While it lives, the signal does not end the program.
    pub fn signal(&self, signal: i32) -> sync::Receiver<usize> {
        let (sender, receiver) = sync::oneshot();
        let mut listeners = self.0.signal_listeners.borrow_mut();
        listeners.retain(|(_, listener)| !listener.is_closed());
        listeners.push((signal, sender));
        receiver
    }

    /// Returns how many were listening.
    pub fn deliver_signal(&self, signal: i32) -> usize {
        let mut listeners = self.0.signal_listeners.borrow_mut();
        let listening =
            listeners.extract_if(.., |listener| listener.0 == signal).filter(|l| !l.1.is_closed());
        let listening: Vec<_> = listening.collect();
        let heard = listening.len();
        listening.into_iter().for_each(|(_, listener)| listener.send(heard));
        heard
    }
}

pub trait Closable {
    fn close(&self);
}

pub struct Linger {
    _count: Rc<()>,
}

pub struct Alarm {
    io: Io,
    key: (Instant, u64),
}

impl Future for Alarm {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context) -> Poll<()> {
        if Instant::now() >= self.key.0 {
            return Poll::Ready(());
        }
        self.io.0.alarms.borrow_mut().insert(self.key, context.waker().clone());
        Poll::Pending
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        self.io.0.alarms.borrow_mut().remove(&self.key);
    }
}
