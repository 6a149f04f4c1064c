//! Opening a connection, and the thread that serves it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use orcc_site::io::Io;
use orcc_site::io::process::{self, lock};
use orcc_site::io::sync::{Receiver, Sender, oneshot};
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::{ErrorCode, OpenFlags};

use super::place::Place;
use super::session::{Interest, Session};
use super::times;
use crate::database::job::{Connection, Job};

/// How long another process may keep the file locked, and how often that is looked at.
const BUSY_TRIES: i32 = 30_000;
const BUSY_PAUSE: Duration = Duration::from_millis(1);
/// How many of its instructions SQLite runs between looks at whether the call has been killed.
const STEPS_PER_LOOK: i32 = 2000;

/// The settings that make a query on one connection differ from the same on another.
const PRIVATE_PRAGMAS: [&str; 5] = [
    "case_sensitive_like",
    "reverse_unordered_selects",
    "locking_mode",
    "full_column_names",
    "short_column_names",
];

/// What the connection that writes makes known.
#[derive(Default)]
pub struct Writer {
    /// Whether it and the readers never wait for each other.
    pub has_log: AtomicBool,
    /// Whether it has temporary tables, attached files or settings that they lack.
    pub has_private_state: AtomicBool,
    /// Told when it may be waiting for one of them.
    pub on_block: Mutex<Option<Sender<()>>>,
}

impl Writer {
    fn observe(&self, context: AuthContext) {
        let is_private = match context.action {
            // `vacuum` attaches a file with no name.
            AuthAction::Attach { filename } => !filename.is_empty(),
            AuthAction::Unknown { code: rusqlite::ffi::SQLITE_ATTACH, .. }
            | AuthAction::CreateTempTable { .. }
            | AuthAction::CreateTempView { .. } => true,
            AuthAction::CreateTable { .. }
            | AuthAction::CreateView { .. }
            | AuthAction::CreateVtable { .. } => context.database_name == Some("temp"),
            AuthAction::Pragma { pragma_name, pragma_value: Some(value) } => {
                if pragma_name.eq_ignore_ascii_case("journal_mode") {
                    self.has_log.store(value.eq_ignore_ascii_case("wal"), Relaxed);
                }
                PRIVATE_PRAGMAS.iter().any(|name| name.eq_ignore_ascii_case(pragma_name))
            }
            _ => false,
        };
        self.has_private_state.fetch_or(is_private, Relaxed);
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

pub fn connect(io: &Io, place: Place, writer: Option<Arc<Writer>>) -> Box<dyn Connection> {
    let ((jobs, queue), (running, finished)) = (mpsc::channel::<Job>(), oneshot::<()>());
    let is_broken = Arc::new(AtomicBool::new(false));
    let has_failed = is_broken.clone();
    let serve = move || {
        process::claim_thread();
        let interest = Interest::default();
        match open(&place, &interest, writer) {
            Ok(connection) => {
                let mut session = Session::new(&connection, &place);
                queue.into_iter().for_each(|job| session.serve(job, &interest));
                drop(session);
                // Two that closed at once would each leave the log to the other.
                static CLOSING: Mutex<()> = Mutex::new(());
                let _alone = lock(&CLOSING);
                drop(connection);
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

fn open(
    place: &Place,
    interest: &Interest,
    writer: Option<Arc<Writer>>,
) -> rusqlite::Result<rusqlite::Connection> {
    let mut connection = rusqlite::Connection::open_with_flags(&place.path, place.flags)?;
    let (watched, waited, blocked) = (interest.clone(), interest.clone(), writer.clone());
    connection.progress_handler(STEPS_PER_LOOK, Some(move || watched.is_lost()))?;
    connection.busy_handler(Some(move |tries| {
        let blocked = blocked.iter().filter(|writer| !writer.has_log.load(Relaxed));
        blocked.filter_map(|writer| lock(&writer.on_block).take()).for_each(|listener| listener.send(()));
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
    times::add_functions(&connection)?;
    if let Some(writer) = writer {
        let journal: String = connection.query_row("pragma journal_mode", [], |row| row.get(0))?;
        writer.has_log.store(journal == "wal", Relaxed);
        connection.authorizer(Some(move |context: AuthContext| {
            (writer.observe(context), Authorization::Allow).1
        }))?;
    }
    Ok(connection)
}
