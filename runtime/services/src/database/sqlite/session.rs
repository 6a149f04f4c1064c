//! Jobs on one connection.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Waker};

use orcc_site::Fault;
use orcc_site::io::process::lock;
use orcc_site::io::sync::Receiver;
use rusqlite::fallible_iterator::FallibleIterator;
use rusqlite::{Batch, Statement};

use super::place::Place;
use super::sql::{self, Nature};
use super::types::Slots;
use super::{times, types};
use crate::database::cell::Cell;
use crate::database::job::{
    Answer, FETCH_ROWS, Job, Purpose, Request, Rows, rolled_back, stray_transaction, weigh,
};

/// That of the job that is running.
#[derive(Clone, Default)]
pub struct Interest(Arc<Mutex<Option<Receiver<()>>>>);

impl Interest {
    pub fn is_lost(&self) -> bool {
        lock(&self.0).as_mut().is_some_and(|interest| {
            Pin::new(interest).poll(&mut Context::from_waker(Waker::noop())).is_ready()
        })
    }
}

pub struct Session<'a> {
    connection: &'a rusqlite::Connection,
    place: &'a Place,
    cursors: HashMap<u64, Statement<'a>>,
}

impl<'a> Session<'a> {
    pub fn new(connection: &'a rusqlite::Connection, place: &'a Place) -> Session<'a> {
        Session { connection, place, cursors: HashMap::new() }
    }

    pub fn serve(&mut self, Job { request, is_in_transaction, interest, reply }: Job, current: &Interest) {
        *lock(&current.0) = interest;
        let is_statement =
            matches!(request, Request::Run(..) | Request::Read(..) | Request::Open(..) | Request::Fetch(_));
        let mut answer = match request {
            _ if current.is_lost() => return,
            // Some failures roll everything back, and what follows must not be committed on its own.
            Request::Run(..) | Request::Open(..) | Request::Commit
                if is_in_transaction && self.connection.is_autocommit() =>
            {
                Err(rolled_back(""))
            }
            request => self.perform(request),
        };
        *lock(&current.0) = None;
        if is_statement && is_in_transaction == self.connection.is_autocommit() {
            self.roll_back();
            answer = answer.and(Err(stray_transaction()));
        }
        reply.send(answer);
    }

    fn command(&self, sql: &str) -> Result<(), Fault> {
        self.connection
            .prepare_cached(sql)
            .and_then(|mut statement| statement.raw_execute())
            .map(drop)
            .map_err(|error| self.place.fault(error))
    }

    fn roll_back(&mut self) {
        self.cursors.clear();
        if !self.connection.is_autocommit() {
            _ = self.command("rollback");
        }
    }

    fn perform(&mut self, request: Request) -> Answer {
        let fault = |error| self.place.fault(error);
        match request {
            Request::Run(sql, lists) if lists == [[]] => return self.run_script(&sql),
            Request::Run(sql, lists) => return self.run_each(&sql, &lists, Purpose::Writing),
            Request::Read(sql, lists) => return self.run_each(&sql, &lists, Purpose::Reading),
            Request::Open(number, sql, parameters) => {
                let mut statement = self
                    .connection
                    .prepare(&times::rewrite(&sql, std::slice::from_ref(&parameters)))
                    .map_err(fault)?;
                if !statement.readonly() {
                    return Err(Fault::invalid("`rows` is for a query that changes nothing; use `query`"));
                }
                Slots::of(&statement)?.bind(&mut statement, &parameters)?;
                self.cursors.insert(number, statement);
                return self.perform(Request::Fetch(number));
            }
            Request::Fetch(number) => {
                let statement =
                    self.cursors.get_mut(&number).ok_or_else(|| Fault::invalid("the transaction is over"))?;
                return Ok(vec![fetch(statement, FETCH_ROWS, &mut 0, self.place)?]);
            }
            Request::Close(number) => drop(self.cursors.remove(&number)),
            Request::Begin(Purpose::Reading) => self.command("begin")?,
            // Taking the lock later could fail at once, with nothing to do but start again.
            Request::Begin(Purpose::Writing) => self.command("begin immediate")?,
            Request::Commit => {
                self.cursors.clear();
                self.command("commit").inspect_err(|_| self.roll_back())?;
            }
            Request::RollBack => self.roll_back(),
        }
        Ok(Vec::new())
    }

    /// If it fails, [`Self::serve`] rolls back what it has begun.
    fn run_script(&mut self, script: &str) -> Answer {
        let (statements, mut last, mut has_begun) = (sql::statements(script), Rows::default(), false);
        for &(text, nature) in &statements {
            has_begun &= !self.connection.is_autocommit();
            match nature {
                // What has been done so far becomes part of the script's own transaction.
                Nature::Begin if std::mem::take(&mut has_begun) => continue,
                Nature::Apart if has_begun => _ = self.perform(Request::Commit)?,
                Nature::Change if statements.len() > 1 && self.connection.is_autocommit() => {
                    self.command("begin immediate")?;
                    has_begun = true;
                }
                _ => {}
            }
            let text = times::rewrite(text, &[]);
            let mut batch = Batch::new(self.connection, &text);
            while let Some(mut statement) = batch.next().map_err(|error| self.place.fault(error))? {
                let slots = Slots::of(&statement)?;
                last = self.run(&mut statement, &slots, &[], &mut 0)?;
            }
        }
        if has_begun && !self.connection.is_autocommit() {
            self.perform(Request::Commit)?;
        }
        Ok(vec![last])
    }

    fn run_each(&mut self, sql: &str, lists: &[Vec<Cell>], purpose: Purpose) -> Answer {
        let prepared = self.connection.prepare_cached(&times::rewrite(sql, lists));
        let (mut statement, mut size) = (prepared.map_err(|error| self.place.fault(error))?, 0);
        if purpose == Purpose::Reading && !statement.readonly() {
            return Ok(Vec::new());
        }
        let needs_transaction = lists.len() > 1 && self.connection.is_autocommit();
        if needs_transaction {
            self.perform(Request::Begin(purpose))?;
        }
        let slots = Slots::of(&statement)?;
        let found =
            lists.iter().map(|list| self.run(&mut statement, &slots, list, &mut size)).collect::<Answer>()?;
        if needs_transaction {
            self.perform(Request::Commit)?;
        }
        Ok(found)
    }

    fn run(
        &self,
        statement: &mut Statement,
        slots: &Slots,
        parameters: &[Cell],
        size: &mut usize,
    ) -> Result<Rows, Fault> {
        slots.bind(statement, parameters)?;
        let before = self.connection.total_changes();
        let found = fetch(statement, usize::MAX, size, self.place)?;
        // The count is left as it was by a statement that changes no rows.
        Ok(Rows {
            changed: if self.connection.total_changes() == before { 0 } else { self.connection.changes() },
            ..found
        })
    }
}

fn fetch(statement: &mut Statement, most: usize, size: &mut usize, place: &Place) -> Result<Rows, Fault> {
    let (mut found, mut declared, mut rows) = (Rows::default(), Vec::new(), statement.raw_query());
    while found.rows.len() < most {
        let Some(row) = rows.next().map_err(|error| place.fault(error))? else { return Ok(found) };
        // Only now, since a change to the tables is noticed at the first step.
        if found.rows.is_empty() {
            let columns = row.as_ref().columns();
            (found.columns, declared) = columns
                .map(|column| (times::as_written(column.name()), types::Declared::of(column.decl_type())))
                .unzip();
        }
        let cells =
            declared.iter().enumerate().map(|(index, declared)| declared.read(row.get_ref_unwrap(index)));
        let cells: Vec<_> = cells.collect();
        weigh(size, &cells)?;
        found.rows.push(cells);
    }
    // Dropping them would rewind the statement, which the next fetch is to go on with.
    std::mem::forget(rows);
    Ok(Rows { has_more: true, ..found })
}
