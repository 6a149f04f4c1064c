//! The rows of a query, a batch at a time.
//!
//! A task of its own fetches them, which is stopped when the cursor is closed. One that has a connection to itself
//! gives that up when others need it, by fetching the rest into a spool.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use futures_lite::future;
use orcc_site::Fault;
use orcc_site::io::Io;
use orcc_site::io::sync::Changes;

use super::cell::Cell as Datum;
use super::job::{Purpose, Request, Rows};
use super::pool::{Lodger, Pool};
use super::spool::Spool;
use super::transaction::Transaction;

#[derive(Clone)]
struct Source {
    transaction: Rc<Transaction>,
    number: u64,
    /// Whether the transaction was begun only for the cursor, and ends with it.
    is_own: bool,
}

pub struct Cursor {
    io: Io,
    pub columns: Vec<String>,
    /// In the order that they are read: these, those in the spool, and then the source's or its fault.
    pub rows: RefCell<VecDeque<Vec<Datum>>>,
    spool: Spool,
    source: RefCell<Option<Source>>,
    fault: RefCell<Option<Fault>>,
    is_fetching: Cell<bool>,
    is_evicted: Cell<bool>,
    fetched: Changes,
}

impl Cursor {
    /// With no more rows than these.
    pub fn of(io: Io, found: Rows) -> Rc<Cursor> {
        let (spool, source, fault, is_fetching, is_evicted, fetched) = Default::default();
        let (columns, rows) = (found.columns, RefCell::new(found.rows.into()));
        Rc::new(Cursor { io, columns, rows, spool, source, fault, is_fetching, is_evicted, fetched })
    }

    async fn open(io: Io, source: Source, sql: String, parameters: Vec<Datum>) -> Result<Rc<Cursor>, Fault> {
        let first = source
            .transaction
            .ask(Request::Open(source.number, sql, parameters))
            .await?
            .pop()
            .unwrap_or_default();
        let (has_more, cursor) = (first.has_more, Cursor::of(io, first));
        cursor.source.replace(Some(source));
        if !has_more {
            cursor.leave_source();
        }
        Ok(cursor)
    }

    pub async fn within(
        io: Io,
        transaction: Rc<Transaction>,
        sql: String,
        parameters: Vec<Datum>,
    ) -> Result<Rc<Cursor>, Fault> {
        let number = transaction.new_cursor();
        Cursor::open(io, Source { transaction, number, is_own: false }, sql, parameters).await
    }

    pub async fn alone(pool: Rc<Pool>, sql: String, parameters: Vec<Datum>) -> Result<Rc<Cursor>, Fault> {
        let transaction = Transaction::begin(pool.clone(), Purpose::Reading).await?;
        let cursor =
            Cursor::open(pool.io.clone(), Source { transaction, number: 0, is_own: true }, sql, parameters)
                .await?;
        pool.lodge(Rc::<Cursor>::downgrade(&cursor));
        Ok(cursor)
    }

    fn begin_fetching(self: &Rc<Self>) {
        if !self.is_fetching.replace(true) {
            self.io.spawn(self.clone().fetch());
        }
    }

    async fn fetch(self: Rc<Self>) {
        let source = || self.source.borrow().clone();
        while let Some(Source { transaction, number, .. }) = source() {
            let closed = self.fetched.until(|| self.source.borrow().is_none().then(|| Ok(Vec::new())));
            let answer = future::or(transaction.fetch(number), closed).await;
            let found = answer
                .map_err(|fault| self.fault.replace(Some(fault)))
                .ok()
                .and_then(|mut all| all.pop())
                .unwrap_or_default();
            if !found.has_more {
                self.leave_source();
            }
            let has_room = self.spool.push(&self.io, found.rows).await;
            self.fetched.announce();
            self.is_evicted.set(self.is_evicted.get() && has_room);
            if !self.is_evicted.get() {
                break;
            }
        }
        self.is_fetching.set(false);
        self.fetched.announce();
    }

    /// Waits until there is a row, or there will be no more.
    pub async fn fill(self: Rc<Self>) -> Result<(), Fault> {
        while self.rows.borrow().is_empty() {
            if !self.spool.is_empty() {
                self.rows.replace(self.spool.pop(&self.io).await?.into());
            } else if self.source.borrow().is_some() || self.is_fetching.get() {
                self.begin_fetching();
                self.fetched
                    .until(|| (!self.spool.is_empty() || !self.is_fetching.get()).then_some(()))
                    .await;
            } else {
                return self.fault.take().map_or(Ok(()), Err);
            }
        }
        Ok(())
    }

    fn leave_source(&self) {
        match self.source.take() {
            Some(Source { transaction, is_own: true, .. }) => transaction.close(),
            Some(Source { transaction, number, .. }) => transaction.close_cursor(number),
            None => {}
        }
    }

    pub fn close(&self) {
        self.leave_source();
        self.fetched.announce();
        self.rows.take();
        self.spool.clear();
    }
}

impl Lodger for Cursor {
    fn evict(self: Rc<Self>) -> bool {
        self.is_evicted.set(self.source.borrow().is_some());
        self.is_evicted.get().then(|| self.begin_fetching()).is_some()
    }
}
