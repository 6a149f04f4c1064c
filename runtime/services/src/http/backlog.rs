//! The requests that the program has yet to accept, and the room that their bodies may take.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use futures_lite::future;
use orcc_site::io::Io;
use orcc_site::io::sync::{Changes, Permit, Permits};

/// So much of each body is read whatever the others have taken.
const SMALL_BODY: usize = 64 << 10;
/// So many uploads may go on past the limit, or else a backlog of unfinished ones would never clear.
const OVERDRAFTS: usize = 4;
/// Those may be slow. While the program has nothing to accept, one more goes on after each of these.
const STARVATION: Duration = Duration::from_millis(50);

pub struct Room {
    limit: usize,
    used: Cell<usize>,
    overdrafts: Rc<Permits>,
    freed: Changes,
    /// For the upload that is next to go on if the program is starved.
    turn: Rc<Permits>,
}

/// What a request holds until it is accepted.
pub struct Share {
    room: Rc<Room>,
    pub bytes: usize,
    /// Once it may go on past the limit.
    overdraft: Option<Permit>,
    /// Among the connections, even if its own has closed.
    _place: Rc<Permit>,
}

impl Share {
    /// Returns whether it has to wait for room before it takes more.
    pub fn add(&mut self, bytes: usize) -> bool {
        self.bytes += bytes;
        self.room.used.update(|used| used + bytes);
        self.bytes > SMALL_BODY && self.overdraft.is_none() && self.room.used.get() > self.room.limit
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.room.used.update(|used| used - self.bytes);
        if self.room.used.get() <= self.room.limit {
            self.room.freed.announce();
        }
    }
}

pub struct Backlog<T> {
    arrivals: RefCell<VecDeque<(T, Share)>>,
    /// Has a permit for each, and one more once it is closed.
    pub waiting: Rc<Permits>,
    room: Rc<Room>,
    is_closed: Cell<bool>,
    closing: Changes,
}

impl<T> Backlog<T> {
    pub fn new(limit: usize) -> Backlog<T> {
        let room = Rc::new(Room {
            limit,
            used: 0.into(),
            overdrafts: Permits::new(OVERDRAFTS),
            freed: Changes::default(),
            turn: Permits::new(1),
        });
        let (arrivals, is_closed, closing) = Default::default();
        Backlog { arrivals, waiting: Permits::new(0), room, is_closed, closing }
    }

    pub fn share(&self, place: Rc<Permit>) -> Share {
        Share { room: self.room.clone(), bytes: 0, overdraft: None, _place: place }
    }

    pub async fn await_room(&self, io: &Io, share: &mut Share) {
        let room = &self.room;
        let freed = room.freed.until(|| (room.used.get() <= room.limit).then_some(None));
        let starved = async {
            let _turn = room.turn.clone().acquire().await;
            io.sleep(STARVATION).await;
            while self.waiting.has_free() {
                io.sleep(STARVATION).await;
            }
            Permits::new(1).acquire().await
        };
        let overdraft = future::or(room.overdrafts.clone().acquire(), starved);
        share.overdraft = future::or(freed, async { Some(overdraft.await) }).await;
    }

    pub fn push(&self, arrival: T, share: Share) {
        self.arrivals.borrow_mut().push_back((arrival, share));
        self.waiting.add();
    }

    pub fn pop(&self) -> Option<T> {
        Some(self.arrivals.borrow_mut().pop_front()?.0)
    }

    pub fn is_closed(&self) -> bool {
        self.is_closed.get()
    }

    pub async fn until_closed(&self) {
        self.closing.until(|| self.is_closed().then_some(())).await
    }

    /// Gives those that were waiting.
    pub fn close(&self) -> impl Iterator<Item = T> + use<T> {
        self.is_closed.set(true);
        self.closing.announce();
        self.waiting.add();
        self.arrivals.take().into_iter().map(|(arrival, _)| arrival)
    }
}
