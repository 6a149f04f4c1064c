//! Databases, transactions and cursors as objects. `stdlib/global/database.orc` ties their lives to the program's.

use std::rc::Rc;

use orcc_site::io::{Closable, Io};
use orcc_site::{Class, Fault, Immediate, Interrupt, Pure, Reply, Value, Waiting, method, site};

use super::cell::Cell as Datum;
use super::cursor::Cursor;
use super::job::{Answer, Purpose, Request, Rows};
use super::pool::Pool;
use super::transaction::Transaction;
use super::{postgres, sqlite};

struct Database {
    /// For messages: it has no password.
    name: String,
    main: Rc<Pool>,
    readers: Option<sqlite::Readers>,
    is_in_memory: bool,
}

/// What a statement is given to.
#[derive(Clone)]
enum Executor {
    Database(Rc<Database>),
    Transaction(Rc<Transaction>),
}

impl Executor {
    async fn run(self, sql: String, parameters: Vec<Vec<Datum>>) -> Answer {
        match self {
            Executor::Transaction(transaction) => transaction.ask(Request::Run(sql, parameters)).await,
            Executor::Database(ref database) if let Some(readers) = &database.readers => {
                readers.run_beside(&database.main, sql, parameters).await
            }
            Executor::Database(database) => {
                database.main.clone().lend().await?.ask(Request::Run(sql, parameters)).await
            }
        }
    }

    async fn open_cursor(self, io: Io, sql: String, parameters: Vec<Datum>) -> Result<Rc<Cursor>, Fault> {
        match self {
            Executor::Transaction(transaction) => Cursor::within(io, transaction, sql, parameters).await,
            // There is no second connection to such a database, and its rows are in memory anyway.
            Executor::Database(ref database) if database.is_in_memory => {
                Ok(Cursor::of(io, self.run(sql, vec![parameters]).await?.pop().unwrap_or_default()))
            }
            Executor::Database(database) => {
                let pool = database.readers.as_ref().map_or(&database.main, |readers| &readers.pool);
                Cursor::alone(pool.clone(), sql, parameters).await
            }
        }
    }
}

site!(waiting open_database, 1, |call| {
    let (url, io) = (call.text(0)?, call.io());
    let database = match url.split_once(':') {
        Some(("sqlite", path)) => {
            let (main, readers) = sqlite::pools(&io, path)?;
            Database { name: url.into(), main, is_in_memory: readers.is_none(), readers }
        }
        Some(("postgres" | "postgresql", _)) => {
            let server = Rc::new(postgres::Server::parse(url)?);
            let (name, size) = (server.name(), server.pool_size);
            let main = Pool::new(io.clone(), size, move || postgres::connect(&io, server.clone()));
            Database { name, main, readers: None, is_in_memory: false }
        }
        _ => return Err(Fault::invalid("a database's URL must start with sqlite: or postgres://").into()),
    };
    let main = database.main.clone();
    let check = async move { main.lend().await?.ask(Request::Run("select 1".into(), vec![Vec::new()])).await };
    call.perform(check, |call, _| Ok(call.owner(&EXECUTOR, Rc::new(Executor::Database(Rc::new(database))), &[]).value()))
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
            let work = executor(call).open_cursor(
                call.io(),
                call.text(0)?.into(),
                parameters(call, call.optional(1))?,
            );
            call.perform(work, |call, cursor| Ok(call.owner(&CURSOR, cursor, &[]).value()))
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
                Executor::Database(database) => database
                    .readers
                    .iter()
                    .map(|readers| &readers.pool)
                    .chain([&database.main])
                    .for_each(|pool| pool.close()),
                Executor::Transaction(transaction) => transaction.close(),
            }
            Ok(Value::SIGNAL)
        }),
    ],
);
