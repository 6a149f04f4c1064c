//! The connections of one database, and their loan to calls and transactions.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::{Rc, Weak};
use std::time::{Duration, Instant};

use futures_lite::future;
use orcc_site::Fault;
use orcc_site::io::sync::{Changes, Permit, Permits, oneshot};
use orcc_site::io::{Closable, Io};

use super::job::{Answer, Connection, Job, Purpose, Request, with_state};

/// How long transactions may keep others from the connections, while they do nothing or there is only one.
const PATIENCE: Duration = Duration::from_secs(30);
/// How often a pool that is waited for is looked at.
const LOOK: Duration = Duration::from_millis(20);

/// What keeps a connection only to read from it at leisure.
pub trait Lodger {
    /// Has it read the rest, and give the connection back. Returns whether it still had one.
    fn evict(self: Rc<Self>) -> bool;
}

pub struct Pool {
    pub io: Io,
    /// It does not wait: a connection that cannot be made fails its jobs.
    connect: Box<dyn Fn() -> Box<dyn Connection>>,
    size: usize,
    places: Rc<Permits>,
    idle: RefCell<Vec<Box<dyn Connection>>>,
    /// How many of each there have been.
    loans: Cell<u64>,
    jobs: Cell<u64>,
    stalls: Cell<u64>,
    stalled: Changes,
    /// Each job that is waited for has a copy.
    busy: Rc<()>,
    transactions: Cell<usize>,
    lodgers: RefCell<VecDeque<Weak<dyn Lodger>>>,
    is_watched: Cell<bool>,
    is_closed: Cell<bool>,
}

/// Whether a job is stopped if its call is killed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OnKill {
    Stop,
    Finish,
}

/// Dropping it rolls back its transaction, if it has one.
pub struct Loan {
    pool: Rc<Pool>,
    connection: Option<Box<dyn Connection>>,
    is_in_transaction: bool,
    _place: Permit,
}

impl Pool {
    pub fn new(io: Io, size: usize, connect: impl Fn() -> Box<dyn Connection> + 'static) -> Rc<Pool> {
        let (idle, loans, jobs, stalls, stalled, busy, transactions, lodgers, is_watched, is_closed) =
            Default::default();
        let (connect, places) = (Box::new(connect), Permits::new(size));
        let pool = Rc::new(Pool {
            io,
            connect,
            size,
            places,
            idle,
            loans,
            jobs,
            stalls,
            stalled,
            busy,
            transactions,
            lodgers,
            is_watched,
            is_closed,
        });
        pool.io.close_at_end(Rc::<Pool>::downgrade(&pool));
        pool
    }

    pub fn has_transaction(&self) -> bool {
        self.transactions.get() > 0
    }

    pub fn lodge(&self, lodger: Weak<dyn Lodger>) {
        let mut lodgers = self.lodgers.borrow_mut();
        if lodgers.len() == lodgers.capacity() {
            lodgers.retain(|each| each.strong_count() > 0);
        }
        lodgers.push_back(lodger);
    }

    /// The oldest. Returns whether there was one.
    pub fn evict(&self) -> bool {
        std::iter::from_fn(|| self.lodgers.borrow_mut().pop_front())
            .filter_map(|each| each.upgrade())
            .any(Lodger::evict)
    }

    /// Those who hold every connection may be waiting for the very calls that want one.
    async fn watch(self: Rc<Self>) {
        let mut since = Instant::now();
        while self.places.is_wanted() {
            let (loans, jobs) = (self.loans.get(), self.jobs.get());
            self.io.sleep(LOOK).await;
            let is_held =
                self.loans.get() == loans && self.transactions.get() == self.size && self.places.is_wanted();
            let is_working = self.size > 1 && (self.jobs.get() != jobs || Rc::strong_count(&self.busy) > 1);
            if !is_held || self.evict() || is_working {
                since = Instant::now();
            } else if since.elapsed() > PATIENCE {
                self.stalls.update(|stalls| stalls + 1);
                self.stalled.announce();
                since = Instant::now();
            }
        }
        self.is_watched.set(false);
    }

    async fn stalled(self: &Rc<Self>) -> Fault {
        if !self.is_watched.replace(true) {
            self.io.spawn(self.clone().watch());
        }
        let before = self.stalls.get();
        self.stalled.until(|| (self.stalls.get() > before).then_some(())).await;
        let holders = match self.size {
            1 => "a transaction has held the database".into(),
            size => format!("transactions have held all {size} connections, unused,"),
        };
        let message =
            format!("{holders} for {} s; inside one, use the value that it is given", PATIENCE.as_secs());
        with_state(Fault::outside(message), "53300")
    }

    pub async fn lend(self: Rc<Self>) -> Result<Loan, Fault> {
        let place = future::or(async { Ok(self.places.clone().acquire().await) }, async {
            Err(self.stalled().await)
        })
        .await?;
        if self.is_closed.get() {
            return Err(Fault::invalid("the database is closed"));
        }
        self.loans.set(self.loans.get() + 1);
        let idle =
            std::iter::from_fn(|| self.idle.borrow_mut().pop()).find(|connection| connection.is_alive());
        let connection = Some(idle.unwrap_or_else(&self.connect));
        Ok(Loan { pool: self, connection, is_in_transaction: false, _place: place })
    }
}

impl Closable for Pool {
    /// Connections that are lent are closed when they come back.
    fn close(&self) {
        self.is_closed.set(true);
        self.idle.take();
    }
}

impl Loan {
    /// The job is queued at once, and not when the future is polled.
    fn submit(&self, request: Request, on_kill: OnKill) -> impl Future<Output = Answer> + use<> {
        let ((reply, answer), (interested, interest)) = (oneshot(), oneshot::<()>());
        let job = Job {
            request,
            is_in_transaction: self.is_in_transaction,
            interest: (on_kill == OnKill::Stop).then_some(interest),
            reply,
        };
        self.connection.as_ref().expect("it is taken only at the end").submit(job);
        self.pool.jobs.update(|jobs| jobs + 1);
        let busy = self.pool.busy.clone();
        async move {
            let answer = answer.await;
            drop((interested, busy));
            answer.unwrap_or_else(|| {
                Err(with_state(Fault::outside("the connection to the database was lost"), "08006"))
            })
        }
    }

    pub fn ask(&self, request: Request) -> impl Future<Output = Answer> + use<> {
        self.submit(request, OnKill::Stop)
    }

    /// For a request that nothing waits for.
    pub fn tell(&self, request: Request) {
        drop(self.submit(request, OnKill::Finish));
    }

    pub async fn begin(mut self, purpose: Purpose) -> Result<Loan, Fault> {
        self.is_in_transaction = true;
        self.pool.transactions.set(self.pool.transactions.get() + 1);
        self.ask(Request::Begin(purpose)).await.map(|_| self)
    }

    /// Once it is asked for, a kill does not stop it.
    pub fn commit(mut self) -> impl Future<Output = Answer> {
        let committing = self.submit(Request::Commit, OnKill::Finish);
        self.is_in_transaction = false;
        self.pool.transactions.set(self.pool.transactions.get() - 1);
        async move { (committing.await, self).0 }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if self.is_in_transaction {
            self.tell(Request::RollBack);
            self.pool.transactions.set(self.pool.transactions.get() - 1);
        }
        self.pool.idle.borrow_mut().extend(self.connection.take().filter(|_| !self.pool.is_closed.get()));
    }
}
