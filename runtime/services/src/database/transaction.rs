//! A connection that is lent until a commit or a rollback.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use futures_lite::future;
use orcc_site::Fault;
use orcc_site::io::sync::Changes;

use super::job::{Answer, Purpose, Request, rolled_back};
use super::pool::{Loan, Pool};

pub struct Transaction {
    /// `None` once it is over.
    loan: RefCell<Option<Loan>>,
    /// How many statements have begun and not succeeded.
    unsettled: Cell<usize>,
    /// Of those two.
    changes: Changes,
    has_failed: Cell<bool>,
    cursors: Cell<u64>,
}

/// Spoils its transaction unless the statement succeeds. PostgreSQL does so anyway, and SQLite does for some failures.
struct Statement<'a>(&'a Transaction, Cell<bool>);

impl Drop for Statement<'_> {
    fn drop(&mut self) {
        self.0.unsettled.set(self.0.unsettled.get() - 1);
        self.0.has_failed.set(self.0.has_failed.get() || !self.1.get());
        self.0.changes.announce();
    }
}

fn spoilt() -> Fault {
    rolled_back(", since one of its statements failed or was killed")
}

fn over() -> Fault {
    Fault::invalid("the transaction is over")
}

impl Transaction {
    pub async fn begin(pool: Rc<Pool>, purpose: Purpose) -> Result<Rc<Transaction>, Fault> {
        let loan = RefCell::new(Some(pool.lend().await?.begin(purpose).await?));
        let (unsettled, changes, has_failed, cursors) = Default::default();
        Ok(Rc::new(Transaction { loan, unsettled, changes, has_failed, cursors }))
    }

    pub async fn ask(&self, request: Request) -> Answer {
        if self.has_failed.get() {
            return Err(spoilt());
        }
        let asking = self.loan.borrow().as_ref().map(|loan| loan.ask(request));
        let asking = asking.ok_or_else(over)?;
        self.unsettled.set(self.unsettled.get() + 1);
        let statement = Statement(self, Cell::new(false));
        asking.await.inspect(|_| statement.1.set(true))
    }

    /// Unlike a statement, it may be dropped and leave the transaction sound.
    pub async fn fetch(&self, cursor: u64) -> Answer {
        let asking = self.loan.borrow().as_ref().map(|loan| loan.ask(Request::Fetch(cursor)));
        let asking = asking
            .filter(|_| !self.has_failed.get())
            .ok_or_else(|| if self.has_failed.get() { spoilt() } else { over() })?;
        let closed = self.changes.until(|| self.loan.borrow().is_none().then(|| Err(over())));
        future::or(async { asking.await.inspect_err(|_| self.has_failed.set(true)) }, closed).await
    }

    pub fn new_cursor(&self) -> u64 {
        self.cursors.replace(self.cursors.get() + 1)
    }

    pub fn close_cursor(&self, number: u64) {
        self.loan.borrow().iter().for_each(|loan| loan.tell(Request::Close(number)));
    }

    pub async fn commit(self: Rc<Self>) -> Result<(), Fault> {
        self.changes.until(|| (self.unsettled.get() == 0).then_some(())).await;
        let loan = self.loan.take().filter(|_| !self.has_failed.get()).ok_or_else(spoilt)?;
        loan.commit().await.map(drop)
    }

    /// Rolls it back, unless it is over.
    pub fn close(&self) {
        self.loan.take();
        self.changes.announce();
    }
}
