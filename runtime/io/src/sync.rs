//! Ways for tasks to wait on each other. All of them are safe to abandon half-way.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::future::{Future, poll_fn};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use crate::process::lock;

struct Slot<T> {
    value: Option<T>,
    waker: Option<Waker>,
    closed: bool,
}

/// Sends one value, from any thread.
pub struct Sender<T>(Arc<Mutex<Slot<T>>>);
/// Resolves to the value, or to `None` if the sender is dropped.
pub struct Receiver<T>(Arc<Mutex<Slot<T>>>);

pub fn oneshot<T>() -> (Sender<T>, Receiver<T>) {
    let slot = Arc::new(Mutex::new(Slot { value: None, waker: None, closed: false }));
    (Sender(slot.clone()), Receiver(slot))
}

impl<T> Sender<T> {
    pub fn send(self, value: T) {
        lock(&self.0).value = Some(value);
    }

    /// Whether the receiver is gone.
    pub fn is_closed(&self) -> bool {
        lock(&self.0).closed
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        let mut slot = lock(&self.0);
        slot.closed = true;
        if let Some(waker) = slot.waker.take() {
            waker.wake();
        }
    }
}

impl<T> Future for Receiver<T> {
    type Output = Option<T>;

    fn poll(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<T>> {
        let mut slot = lock(&self.0);
        if slot.closed {
            return Poll::Ready(slot.value.take());
        }
        slot.waker = Some(context.waker().clone());
        Poll::Pending
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        lock(&self.0).closed = true;
    }
}

/// Wakes the tasks that wait for some state to change.
#[derive(Default)]
pub struct Changes {
    waiting: RefCell<BTreeMap<u64, Waker>>,
    tickets: Cell<u64>,
}

impl Changes {
    pub fn announce(&self) {
        self.waiting.take().into_values().for_each(Waker::wake);
    }

    /// Tries `found` now and after each change, until it gives something.
    pub async fn until<T>(&self, mut found: impl FnMut() -> Option<T>) -> T {
        struct Interest<'a>(&'a Changes, u64);
        impl Drop for Interest<'_> {
            fn drop(&mut self) {
                self.0.waiting.borrow_mut().remove(&self.1);
            }
        }
        let interest = Interest(self, self.tickets.replace(self.tickets.get() + 1));
        poll_fn(|context| {
            found().map(Poll::Ready).unwrap_or_else(|| {
                self.waiting.borrow_mut().insert(interest.1, context.waker().clone());
                Poll::Pending
            })
        })
        .await
    }
}

/// A first-come, first-served semaphore. With one permit it is a lock, and with none a queue of events.
#[derive(Default)]
pub struct Permits {
    free: Cell<usize>,
    waiting: RefCell<BTreeMap<u64, Waker>>,
    tickets: Cell<u64>,
}

/// Returns its permit when dropped.
pub struct Permit(Option<Rc<Permits>>);

/// A place in the queue, given up when dropped.
struct Place<'a>(&'a Permits, u64);

impl Permits {
    pub fn new(count: usize) -> Rc<Permits> {
        Rc::new(Permits { free: Cell::new(count), ..Permits::default() })
    }

    pub async fn acquire(self: Rc<Self>) -> Permit {
        let place = Place(&self, self.tickets.replace(self.tickets.get() + 1));
        poll_fn(|context| {
            let mut waiting = self.waiting.borrow_mut();
            if self.free.get() > 0 && waiting.keys().next().is_none_or(|&first| first >= place.1) {
                self.free.set(self.free.get() - 1);
                return Poll::Ready(());
            }
            waiting.insert(place.1, context.waker().clone());
            Poll::Pending
        })
        .await;
        drop(place);
        Permit(Some(self))
    }

    pub fn add(&self) {
        self.free.set(self.free.get() + 1);
        self.wake_first();
    }

    /// Uses up a permit, if there is one that nobody is waiting for.
    pub fn try_take(&self) -> bool {
        let takes = self.has_free() && !self.is_wanted();
        self.free.set(self.free.get() - usize::from(takes));
        takes
    }

    pub fn has_free(&self) -> bool {
        self.free.get() > 0
    }

    /// Whether any task is waiting for a permit.
    pub fn is_wanted(&self) -> bool {
        !self.waiting.borrow().is_empty()
    }

    fn wake_first(&self) {
        if let Some(first) = self.waiting.borrow().values().next().filter(|_| self.free.get() > 0) {
            first.wake_by_ref();
        }
    }
}

impl Permit {
    /// Uses the permit up.
    pub fn forget(mut self) {
        self.0 = None;
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        if let Some(permits) = &self.0 {
            permits.add();
        }
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.0.waiting.borrow_mut().remove(&self.1);
        self.0.wake_first();
    }
}
