//! The connections of one database, and their loan to calls and transactions.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use futures_lite::future;
use orcc_site::Fault;
use orcc_site::io::sync::{Permit, Permits, oneshot};
use orcc_site::io::{Closable, Io};

use super::job::{Answer, Connection, Job, Purpose, Request};

/// How long one transaction may keep others from the only connection that writes.
const WRITER_PATIENCE: Duration = Duration::from_secs(30);

pub struct Pool {
    io: Io,
    /// It does not wait: a connection that cannot be made fails its jobs.
    connect: Box<dyn Fn() -> Box<dyn Connection>>,
    size: usize,
    places: Rc<Permits>,
    idle: RefCell<Vec<Box<dyn Connection>>>,
    loans: Cell<u64>,
    transactions: Cell<usize>,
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
        let (idle, loans, transactions, is_closed) = Default::default();
        let (connect, places) = (Box::new(connect), Permits::new(size));
        let pool = Rc::new(Pool { io, connect, size, places, idle, loans, transactions, is_closed });
        pool.io.close_at_end(Rc::<Pool>::downgrade(&pool));
        pool
    }

    pub fn has_transaction(&self) -> bool {
        self.transactions.get() > 0
    }

    /// Ends when the only connection has been with one transaction for too long, which may be waiting for this very call.
    async fn stalled(&self) -> Fault {
        loop {
            let before = self.loans.get();
            self.io.sleep(WRITER_PATIENCE).await;
            if self.size == 1 && self.has_transaction() && self.loans.get() == before {
                let seconds = WRITER_PATIENCE.as_secs();
                return Fault::outside(format!(
                    "a transaction has held the database for {seconds} s; inside one, use the value that it is given"
                ));
            }
        }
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
        async move {
            let answer = answer.await;
            drop(interested);
            answer.unwrap_or_else(|| Err(Fault::outside("the connection to the database was lost")))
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
