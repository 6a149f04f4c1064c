//! Databases, transactions and cursors as objects. `stdlib/database.inc` ties their lives to the program's.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use orcc_site::io::Closable;
use orcc_site::io::sync::Permits;
use orcc_site::{Class, Fault, Immediate, Interrupt, Pure, Reply, Value, Waiting, method, site};

use super::cell::Cell as Datum;
use super::job::{Answer, Purpose, Request, Rows};
use super::pool::{Loan, Pool};
use super::{postgres, sqlite};

/// SQLite has one writer at a time, and these read beside it.
const SQLITE_READERS: usize = 8;

struct Database {
    /// For messages: it has no password.
    name: String,
    main: Rc<Pool>,
    readers: Option<Rc<Pool>>,
    is_in_memory: bool,
}

struct Transaction {
    /// `None` once it is over.
    loan: RefCell<Option<Loan>>,
    /// How many statements have begun and not succeeded.
    unsettled: Cell<usize>,
    /// Has a permit for each statement that ends.
    endings: Rc<Permits>,
    has_failed: Cell<bool>,
    cursors: Cell<u64>,
}

/// What a statement is given to.
#[derive(Clone)]
enum Executor {
    Database(Rc<Database>),
    Transaction(Rc<Transaction>),
}

/// Spoils its transaction unless the statement succeeds. PostgreSQL does so anyway, and SQLite does for some failures.
struct Statement<'a>(&'a Transaction, Cell<bool>);

impl Drop for Statement<'_> {
    fn drop(&mut self) {
        self.0.unsettled.set(self.0.unsettled.get() - 1);
        self.0.has_failed.set(self.0.has_failed.get() || !self.1.get());
        self.0.endings.add();
    }
}

fn spoilt() -> Fault {
    Fault::outside("the transaction is rolled back, since one of its statements failed or was killed")
}

impl Transaction {
    async fn begin(pool: Rc<Pool>, purpose: Purpose) -> Result<Rc<Transaction>, Fault> {
        let loan = RefCell::new(Some(pool.lend().await?.begin(purpose).await?));
        let (unsettled, has_failed, cursors) = Default::default();
        Ok(Rc::new(Transaction { loan, unsettled, endings: Permits::new(0), has_failed, cursors }))
    }

    async fn ask(&self, request: Request) -> Answer {
        if self.has_failed.get() {
            return Err(spoilt());
        }
        let asking = self.loan.borrow().as_ref().map(|loan| loan.ask(request));
        let asking = asking.ok_or_else(|| Fault::invalid("the transaction is over"))?;
        self.unsettled.set(self.unsettled.get() + 1);
        let statement = Statement(self, Cell::new(false));
        asking.await.inspect(|_| statement.1.set(true))
    }

    async fn commit(self: Rc<Self>) -> Result<(), Fault> {
        while self.unsettled.get() > 0 {
            self.endings.clone().acquire().await.forget();
        }
        let loan = self.loan.take().filter(|_| !self.has_failed.get()).ok_or_else(spoilt)?;
        loan.commit().await.map(drop)
    }
}

impl Executor {
    async fn run(self, sql: String, parameters: Vec<Vec<Datum>>) -> Answer {
        match self {
            Executor::Transaction(transaction) => transaction.ask(Request::Run(sql, parameters)).await,
            Executor::Database(database) => {
                let is_select =
                    || sql.trim_start().get(..6).is_some_and(|word| word.eq_ignore_ascii_case("select"));
                let readers =
                    database.readers.as_ref().filter(|_| database.main.has_transaction() && is_select());
                let loan = readers.unwrap_or(&database.main).clone().lend().await?;
                loan.ask(Request::Run(sql, parameters)).await
            }
        }
    }
}

site!(waiting open_database, 1, |call| {
    let (url, io) = (call.text(0)?, call.io());
    let database = match url.split_once(':') {
        Some(("sqlite", path)) => {
            let place = sqlite::Place::parse(path)?;
            let pool = |size| {
                let (io, place) = (io.clone(), place.clone());
                Pool::new(io.clone(), size, move || sqlite::connect(&io, place.clone()))
            };
            let readers = (!place.is_in_memory()).then(|| pool(SQLITE_READERS));
            Database { name: url.into(), main: pool(1), readers, is_in_memory: place.is_in_memory() }
        }
        Some(("postgres" | "postgresql", _)) => {
            let server = Rc::new(postgres::Server::parse(url)?);
            let (name, size) = (server.name(), server.pool_size);
            let main = Pool::new(io.clone(), size, move || postgres::connect(&io, server.clone()));
            Database { name, main, readers: None, is_in_memory: false }
        }
        _ => return Err(Fault::invalid("a database's URL must start with sqlite: or postgres://").into()),
    };
    let executor = Executor::Database(Rc::new(database));
    call.perform(executor.clone().run("select 1".into(), vec![Vec::new()]), |call, _| {
        Ok(call.owner(&EXECUTOR, Rc::new(executor), &[]).value())
    })
});

fn parameters<'c>(call: &'c Waiting, list: Option<Value<'c>>) -> Result<Vec<Datum>, Interrupt> {
    let items = list.map(|list| call.items_of(list).ok_or_else(|| call.mismatch(1, "a list of parameters")));
    Ok(items
        .transpose()?
        .unwrap_or_default()
        .into_iter()
        .map(|item| Datum::of(call, item))
        .collect::<Result<_, _>>()?)
}

fn keys<'c>(call: &'c Pure, columns: &[String]) -> Result<Vec<Value<'c>>, Fault> {
    match columns.iter().enumerate().find(|(index, name)| columns[..*index].contains(name)) {
        Some((_, name)) => {
            Err(Fault::invalid(format!("two columns of the result are named {name:?}; rename one with AS")))
        }
        None => Ok(columns.iter().map(|name| call.string(name)).collect()),
    }
}

fn record<'c>(call: &'c Pure, keys: &[Value<'c>], row: &[Datum]) -> Result<Value<'c>, Fault> {
    let values = row.iter().map(|cell| cell.store(call)).collect::<Result<Vec<_>, _>>()?;
    Ok(call.record_of(keys.iter().copied().zip(values)))
}

fn records<'c>(call: &'c Pure, found: &Rows) -> Result<Value<'c>, Fault> {
    let keys = if found.rows.is_empty() { Vec::new() } else { keys(call, &found.columns)? };
    Ok(call.list(&found.rows.iter().map(|row| record(call, &keys, row)).collect::<Result<Vec<_>, _>>()?))
}

fn executor(call: &Immediate) -> Executor {
    (*call.own::<Executor>()).clone()
}

/// `finish` gets the result of the last statement.
fn run_once<'c>(call: &'c Waiting, finish: for<'f> fn(&'f Immediate, Rows) -> Reply<'f>) -> Reply<'c> {
    let work = executor(call).run(call.text(0)?.into(), vec![parameters(call, call.optional(1))?]);
    call.perform(work, move |call, mut results| finish(call, results.pop().unwrap_or_default()))
}

struct Cursor {
    /// `None` if all its rows are in hand, or it is closed.
    source: RefCell<Option<(Rc<Transaction>, u64)>>,
    columns: Vec<String>,
    rows: RefCell<VecDeque<Vec<Datum>>>,
}

impl Cursor {
    async fn open(executor: Executor, sql: String, parameters: Vec<Datum>) -> Result<Cursor, Fault> {
        let transaction = match executor {
            Executor::Transaction(transaction) => transaction,
            // There is no second connection to such a database, and its rows are in memory anyway.
            Executor::Database(ref database) if database.is_in_memory => {
                let all = executor.run(sql, vec![parameters]).await?.pop().unwrap_or_default();
                return Ok(Cursor {
                    source: RefCell::default(),
                    columns: all.columns,
                    rows: RefCell::new(all.rows.into()),
                });
            }
            Executor::Database(database) => {
                Transaction::begin(
                    database.readers.as_ref().unwrap_or(&database.main).clone(),
                    Purpose::Reading,
                )
                .await?
            }
        };
        let number = transaction.cursors.replace(transaction.cursors.get() + 1);
        let first = transaction.ask(Request::Open(number, sql, parameters)).await?.pop().unwrap_or_default();
        let cursor = Cursor {
            source: RefCell::new(Some((transaction, number))),
            columns: first.columns,
            rows: RefCell::new(first.rows.into()),
        };
        if !first.has_more {
            cursor.close();
        }
        Ok(cursor)
    }

    /// Fetches more rows, if none is left.
    async fn fill(self: Rc<Self>) -> Result<(), Fault> {
        let source = self.source.borrow().clone().filter(|_| self.rows.borrow().is_empty());
        if let Some((transaction, number)) = source {
            let fetched = transaction.ask(Request::Fetch(number)).await?.pop().unwrap_or_default();
            self.rows.borrow_mut().extend(fetched.rows);
            if !fetched.has_more {
                self.close();
            }
        }
        Ok(())
    }

    /// A transaction that was begun only for the cursor ends with it.
    fn close(&self) {
        if let Some((transaction, number)) = self.source.take() {
            transaction.loan.borrow().iter().for_each(|loan| loan.tell(Request::Close(number)));
        }
    }
}

static CURSOR: Class = Class::new(
    "Cursor",
    &[
        method("next", 0, |call| {
            let cursor = call.own::<Cursor>();
            call.perform(cursor.clone().fill(), move |call, ()| {
                let row = cursor.rows.borrow_mut().pop_front();
                Ok(record(call, &keys(call, &cursor.columns)?, &row.ok_or(Interrupt::Halt)?)?)
            })
        }),
        method("close", 0, |call| {
            call.own::<Cursor>().close();
            Ok(Value::SIGNAL)
        }),
    ],
);

/// The library calls each method only on the kind of executor that it is for.
static EXECUTOR: Class = Class::new(
    "Database",
    &[
        method("query", 1, |call| run_once(call, |call, found| Ok(records(call, &found)?))).up_to(2),
        method("execute", 1, |call| run_once(call, |call, found| Ok(call.integer(found.changed as i64))))
            .up_to(2),
        method("queryEach", 2, |call| {
            let lists = call
                .items(1)?
                .into_iter()
                .map(|list| parameters(call, Some(list)))
                .collect::<Result<Vec<_>, _>>()?;
            if lists.is_empty() {
                return Ok(Value::NIL);
            }
            call.perform(executor(call).run(call.text(0)?.into(), lists), |call, results| {
                Ok(call
                    .list(&results.iter().map(|found| records(call, found)).collect::<Result<Vec<_>, _>>()?))
            })
        }),
        method("rows", 2, |call| {
            let work =
                Cursor::open(executor(call), call.text(0)?.into(), parameters(call, call.optional(1))?);
            call.perform(work, |call, cursor| Ok(call.owner(&CURSOR, Rc::new(cursor), &[]).value()))
        }),
        method("name", 0, |call| {
            let Executor::Database(database) = executor(call) else { return Err(Interrupt::Halt) };
            Ok(call.string(&database.name))
        }),
        method("begin", 0, |call| {
            let Executor::Database(database) = executor(call) else { return Err(Interrupt::Halt) };
            call.perform(Transaction::begin(database.main.clone(), Purpose::Writing), |call, transaction| {
                Ok(call.owner(&EXECUTOR, Rc::new(Executor::Transaction(transaction)), &[]).value())
            })
        }),
        method("commit", 0, |call| {
            let Executor::Transaction(transaction) = executor(call) else { return Err(Interrupt::Halt) };
            call.perform(transaction.commit(), |_, ()| Ok(Value::SIGNAL))
        }),
        method("close", 0, |call| {
            match executor(call) {
                Executor::Database(database) => {
                    database.readers.iter().chain([&database.main]).for_each(|pool| pool.close())
                }
                Executor::Transaction(transaction) => drop(transaction.loan.take()),
            }
            Ok(Value::SIGNAL)
        }),
    ],
);
