//! SQLite, on a thread for each connection.

mod types;

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};
use std::task::{Context, Waker};
use std::time::{Duration, Instant};

use orcc_site::Fault;
use orcc_site::io::Io;
use orcc_site::io::process::{self, lock};
use orcc_site::io::sync::{Receiver, oneshot};
use rusqlite::fallible_iterator::FallibleIterator;
use rusqlite::{Batch, Error, ErrorCode, OpenFlags, Statement};

use super::cell::Cell;
use super::job::{Answer, Connection, FETCH_ROWS, Job, Purpose, Request, Rows, stray_transaction, weigh};

/// How long another process may keep the file locked, and how often that is looked at.
const BUSY_TRIES: i32 = 30_000;
const BUSY_PAUSE: Duration = Duration::from_millis(1);
/// How many of its instructions SQLite runs between looks at whether the call has been killed.
const STEPS_PER_LOOK: i32 = 2000;

#[derive(Clone)]
pub struct Place {
    path: String,
    flags: OpenFlags,
}

impl Place {
    /// What follows `sqlite:`.
    pub fn parse(text: &str) -> Result<Place, Fault> {
        let text = text.strip_prefix("//").unwrap_or(text);
        let (path, flags) = match text.rsplit_once("?mode=") {
            None => (text, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE),
            Some((path, "rw")) => (path, OpenFlags::SQLITE_OPEN_READ_WRITE),
            Some((path, "ro")) => (path, OpenFlags::SQLITE_OPEN_READ_ONLY),
            Some((_, mode)) => {
                return Err(Fault::invalid(format!(
                    "the mode of a SQLite file is `rw` or `ro`, not `{mode}`"
                )));
            }
        };
        if path.is_empty() {
            return Err(Fault::invalid("`sqlite:` must be followed by a path, or by `:memory:`"));
        }
        Ok(Place { path: path.into(), flags: flags | OpenFlags::SQLITE_OPEN_NO_MUTEX })
    }

    pub fn is_in_memory(&self) -> bool {
        self.path == ":memory:"
    }

    fn fault(&self, error: Error) -> Fault {
        let (code, said) = match error {
            Error::SqliteFailure(failure, said) => {
                (failure.code, said.unwrap_or_else(|| failure.to_string()))
            }
            Error::SqlInputError { msg, .. } => (ErrorCode::Unknown, msg),
            Error::MultipleStatement => {
                return Fault::invalid("SQL that has parameters must be one statement");
            }
            Error::NulError(_) => return Fault::invalid("the SQL or its path has a NUL in it"),
            _ => return Fault::invalid("SQLite cannot run this statement"),
        };
        let path = &self.path;
        match code {
            ErrorCode::Unknown | ErrorCode::TypeMismatch | ErrorCode::TooBig => {
                Fault::invalid(format!("SQLite refuses the SQL: {said}"))
            }
            ErrorCode::NotADatabase => Fault::outside(format!("{path} is not a SQLite database")),
            ErrorCode::DiskFull => Fault::outside(format!("cannot write {path}: the disk is full")),
            ErrorCode::SystemIoFailure => {
                Fault::outside(format!("cannot read or write {path}: the disk may be full or failing"))
            }
            ErrorCode::CannotOpen => Fault::outside(format!(
                "cannot open {path}: it or its folder does not exist, or may not be used"
            )),
            ErrorCode::DatabaseBusy => {
                Fault::outside(format!("another process has kept {path} locked for too long"))
            }
            _ => Fault::outside(format!("in {path}: {said}")),
        }
    }
}

/// That of the job that is running.
#[derive(Clone, Default)]
struct Interest(Arc<Mutex<Option<Receiver<()>>>>);

impl Interest {
    fn is_lost(&self) -> bool {
        lock(&self.0).as_mut().is_some_and(|interest| {
            Pin::new(interest).poll(&mut Context::from_waker(Waker::noop())).is_ready()
        })
    }
}

struct Link {
    io: Io,
    jobs: Option<mpsc::Sender<Job>>,
    is_broken: Arc<AtomicBool>,
    finished: Option<Receiver<()>>,
}

impl Connection for Link {
    fn submit(&self, job: Job) {
        if let Some(jobs) = &self.jobs {
            _ = jobs.send(job);
        }
    }

    fn is_alive(&self) -> bool {
        !self.is_broken.load(Relaxed)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        let (linger, finished) = (self.io.linger(), self.finished.take());
        self.jobs = None;
        // Closing the last connection folds the log into the file.
        self.io.spawn(async move {
            if let Some(finished) = finished {
                finished.await;
            }
            drop(linger);
        });
    }
}

pub fn connect(io: &Io, place: Place) -> Box<dyn Connection> {
    let ((jobs, queue), (running, finished)) = (mpsc::channel::<Job>(), oneshot::<()>());
    let is_broken = Arc::new(AtomicBool::new(false));
    let has_failed = is_broken.clone();
    let serve = move || {
        process::claim_thread();
        let interest = Interest::default();
        match open(&place, &interest) {
            Ok(connection) => {
                let mut session = Session { connection: &connection, place: &place, cursors: HashMap::new() };
                queue.into_iter().for_each(|job| session.serve(job, &interest));
            }
            Err(error) => {
                let fault = place.fault(error);
                has_failed.store(true, Relaxed);
                queue.into_iter().for_each(|job| job.reply.send(Err(fault.clone())));
            }
        }
        drop(running);
    };
    let spawned = std::thread::Builder::new().name("orc-sqlite".into()).spawn(serve);
    is_broken.fetch_or(spawned.is_err(), Relaxed);
    Box::new(Link { io: io.clone(), jobs: Some(jobs), is_broken, finished: Some(finished) })
}

fn open(place: &Place, interest: &Interest) -> rusqlite::Result<rusqlite::Connection> {
    let mut connection = rusqlite::Connection::open_with_flags(&place.path, place.flags)?;
    let (watched, waited) = (interest.clone(), interest.clone());
    connection.progress_handler(STEPS_PER_LOOK, Some(move || watched.is_lost()))?;
    connection.busy_handler(Some(move |tries| {
        std::thread::sleep(BUSY_PAUSE);
        tries < BUSY_TRIES && !waited.is_lost()
    }))?;
    connection.set_prepared_statement_cache_capacity(64);
    // A file that someone else has made keeps its own kind of journal.
    let is_new = connection.query_row("select count(*) = 0 from sqlite_schema", [], |row| row.get(0))?;
    if is_new && place.flags.contains(OpenFlags::SQLITE_OPEN_CREATE) {
        // If two processes do this at once, one is refused without the handler being asked.
        let deadline = Instant::now() + BUSY_PAUSE * BUSY_TRIES as u32;
        while let Err(error) = connection.execute_batch("pragma journal_mode = wal") {
            if error.sqlite_error_code() != Some(ErrorCode::DatabaseBusy) || Instant::now() > deadline {
                return Err(error);
            }
            std::thread::sleep(BUSY_PAUSE);
        }
    }
    connection.execute_batch("pragma synchronous = full; pragma foreign_keys = on")?;
    Ok(connection)
}

struct Session<'a> {
    connection: &'a rusqlite::Connection,
    place: &'a Place,
    cursors: HashMap<u64, Statement<'a>>,
}

impl Session<'_> {
    fn serve(&mut self, Job { request, is_in_transaction, interest, reply }: Job, current: &Interest) {
        *lock(&current.0) = interest;
        let is_statement = matches!(request, Request::Run(..) | Request::Open(..) | Request::Fetch(_));
        let mut answer = match request {
            _ if current.is_lost() => return,
            // Some failures roll everything back, and what follows must not be committed on its own.
            Request::Run(..) | Request::Open(..) | Request::Commit
                if is_in_transaction && self.connection.is_autocommit() =>
            {
                Err(Fault::outside("the transaction has been rolled back"))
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
            Request::Run(sql, lists) if lists == [[]] => {
                let (mut statements, mut last) = (Batch::new(self.connection, &sql), Rows::default());
                while let Some(mut statement) = statements.next().map_err(fault)? {
                    last = self.run(&mut statement, &[], &mut 0)?;
                }
                return Ok(vec![last]);
            }
            Request::Run(sql, lists) => return self.run_each(&sql, &lists),
            Request::Open(number, sql, parameters) => {
                let mut statement = self.connection.prepare(&sql).map_err(fault)?;
                if !statement.readonly() {
                    return Err(Fault::invalid("`rows` is for a query that changes nothing; use `query`"));
                }
                types::bind(&mut statement, &parameters)?;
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

    fn run_each(&mut self, sql: &str, lists: &[Vec<Cell>]) -> Answer {
        let needs_transaction = lists.len() > 1 && self.connection.is_autocommit();
        if needs_transaction {
            self.command("begin immediate")?;
        }
        let (mut size, prepared) =
            (0, self.connection.prepare_cached(sql).map_err(|error| self.place.fault(error)));
        let answer: Answer = prepared.and_then(|mut statement| {
            lists.iter().map(|list| self.run(&mut statement, list, &mut size)).collect()
        });
        if needs_transaction && answer.is_ok() {
            self.perform(Request::Commit)?;
        }
        answer
    }

    fn run(&self, statement: &mut Statement, parameters: &[Cell], size: &mut usize) -> Result<Rows, Fault> {
        types::bind(statement, parameters)?;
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
                .map(|column| (column.name().to_owned(), types::Declared::of(column.decl_type())))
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
