//! Jobs on one connection.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::io;
use std::rc::Rc;
use std::time::Duration;

use bytes::BytesMut;
use fallible_iterator::FallibleIterator;
use futures_lite::future;
use orcc_site::Fault;
use orcc_site::io::Io;
use orcc_site::io::sync::Permits;
use postgres_protocol::message::backend::{DataRowBody, Message};
use postgres_protocol::message::frontend;
use postgres_protocol::{IsNull, Oid};

use super::opening::{self, Key};
use super::server::{DEFAULT_PATIENCE, Server};
use super::types;
use super::wire::{Complaint, Wire, violation};
use crate::causes;
use crate::database::cell::Cell as Datum;
use crate::database::job::{
    Answer, Connection, FETCH_ROWS, Job, Purpose, Request, Rows, rolled_back, stray_transaction, weigh,
    with_state,
};

/// A request to cancel is lost if it overtakes its query, so it is repeated.
const CANCEL_INTERVAL: Duration = Duration::from_millis(200);
const CANCEL_TRIES: usize = 10;
/// The classes of SQLSTATE that are the program's fault: its SQL, or its values.
const MISTAKES: [&str; 6] = ["0A", "08P01", "22", "26", "3F", "42"];
const NOT_PERMITTED: &str = "42501";
const READ_ONLY: &str = "25006";

struct Queue {
    jobs: RefCell<VecDeque<Job>>,
    /// Has a permit for each job, and one more when there will be no others.
    arrivals: Rc<Permits>,
    is_broken: Cell<bool>,
}

impl Queue {
    async fn next(&self) -> Option<Job> {
        self.arrivals.clone().acquire().await.forget();
        self.jobs.borrow_mut().pop_front()
    }
}

/// With how many failovers there had been when it was made.
struct Link(Rc<Queue>, Rc<Server>, u64);

impl Connection for Link {
    fn submit(&self, job: Job) {
        self.0.jobs.borrow_mut().push_back(job);
        self.0.arrivals.add();
    }

    fn is_alive(&self) -> bool {
        !self.0.is_broken.get() && self.1.failovers.get() == self.2
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.0.arrivals.add();
    }
}

pub fn connect(io: &Io, server: Rc<Server>) -> Box<dyn Connection> {
    let queue =
        Rc::new(Queue { jobs: RefCell::default(), arrivals: Permits::new(0), is_broken: Cell::new(false) });
    io.spawn(serve(io.clone(), server.clone(), queue.clone()));
    Box::new(Link(queue, server.clone(), server.failovers.get()))
}

async fn serve(io: Io, server: Rc<Server>, queue: Rc<Queue>) {
    let (fault, unanswered) = match opening::open(&io, &server).await {
        Ok((wire, key)) => {
            let mut session = Session { io: &io, server: &server, wire, key, is_in_transaction: false };
            let Err((error, job)) = session.serve(&queue).await else { return };
            let message = format!(
                "lost the connection to {}: {}",
                server.name(),
                causes::of_network(&error).unwrap_or_default()
            );
            (with_state(Fault::outside(message), Complaint::code_in(&error).unwrap_or("08006")), job)
        }
        Err(fault) => (fault, None),
    };
    queue.is_broken.set(true);
    unanswered.into_iter().for_each(|job| job.reply.send(Err(fault.clone())));
    while let Some(job) = queue.next().await {
        job.reply.send(Err(fault.clone()));
    }
}

struct Session<'a> {
    io: &'a Io,
    server: &'a Server,
    wire: Wire,
    key: Key,
    is_in_transaction: bool,
}

/// What has come of a job so far.
#[derive(Default)]
struct Progress {
    results: Vec<Rows>,
    current: Rows,
    types: Vec<Oid>,
    size: usize,
    fault: Option<Fault>,
    last_command: String,
    /// Whether it is for a cursor, which may not write wherever it is.
    is_cursor: bool,
}

impl Progress {
    fn add_row(&mut self, row: &DataRowBody) -> io::Result<()> {
        let read = |(range, &oid): (Option<std::ops::Range<usize>>, &Oid)| {
            range
                .map_or(Datum::Null, |range| types::read(oid, &String::from_utf8_lossy(&row.buffer()[range])))
        };
        let ranges: Vec<_> = row.ranges().collect().map_err(|_| violation())?;
        let cells: Vec<_> = ranges.into_iter().zip(&self.types).map(read).collect();
        match weigh(&mut self.size, &cells) {
            Ok(()) => self.current.rows.push(cells),
            Err(fault) => _ = self.fault.get_or_insert(fault),
        }
        Ok(())
    }

    /// The columns stay, for the next list of parameters.
    fn end_result(&mut self, changed: u64, has_more: bool) {
        let rows = std::mem::take(&mut self.current.rows);
        let columns = if rows.is_empty() { Vec::new() } else { self.current.columns.clone() };
        self.results.push(Rows { columns, rows, changed, has_more });
    }
}

fn portal(number: u64) -> String {
    format!("rows {number}")
}

/// Binds each list of parameters in turn, and calls `execute` after each.
fn bind_each(
    sql: &str,
    lists: &[Vec<Datum>],
    portal: &str,
    out: &mut BytesMut,
    execute: impl Fn(&mut BytesMut) -> io::Result<()>,
) -> io::Result<()> {
    frontend::parse("", sql, types::declared(lists), out)?;
    for (index, list) in lists.iter().enumerate() {
        let write = |cell: &Datum, out: &mut BytesMut| {
            Ok(types::text_of(cell)
                .map_or(IsNull::Yes, |text| (out.extend_from_slice(text.as_bytes()), IsNull::No).1))
        };
        frontend::bind(portal, "", [], list, write, [], out).map_err(|_| io::ErrorKind::InvalidInput)?;
        if index == 0 {
            frontend::describe(b'P', portal, out)?;
        }
        execute(out)?;
    }
    frontend::sync(out);
    Ok(())
}

fn encode(request: &Request, out: &mut BytesMut) -> io::Result<()> {
    match request {
        Request::Run(sql, lists) if *lists == [[]] => frontend::query(sql, out),
        Request::Run(sql, lists) | Request::Read(sql, lists) => {
            bind_each(sql, lists, "", out, |out| frontend::execute("", 0, out))
        }
        Request::Open(number, sql, list) => {
            bind_each(sql, std::slice::from_ref(list), &portal(*number), out, |out| {
                frontend::execute(&portal(*number), FETCH_ROWS as i32, out)
            })
        }
        // Cancelling it would otherwise abort the whole transaction.
        Request::Fetch(number) => {
            let command = |sql, out: &mut BytesMut| {
                frontend::parse("", sql, [], out)?;
                frontend::bind("", "", [], [(); 0], |(), _| Ok(IsNull::Yes), [], out)
                    .map_err(|_| io::ErrorKind::InvalidInput)?;
                frontend::execute("", 0, out)
            };
            command("savepoint orc_fetch", out)?;
            frontend::describe(b'P', &portal(*number), out)?;
            frontend::execute(&portal(*number), FETCH_ROWS as i32, out)?;
            command("release orc_fetch", out).map(|()| frontend::sync(out))
        }
        Request::Close(number) => frontend::close(b'P', &portal(*number), out).map(|()| frontend::sync(out)),
        Request::Begin(Purpose::Reading) => frontend::query("begin read only", out),
        Request::Begin(Purpose::Writing) => frontend::query("begin", out),
        Request::Commit => frontend::query("commit", out),
        Request::RollBack => frontend::query("rollback", out),
    }
}

impl Session<'_> {
    /// Until there are no more jobs. An error comes with the job that it has cut short.
    async fn serve(&mut self, queue: &Queue) -> Result<(), (io::Error, Option<Job>)> {
        loop {
            // A server that speaks unasked is saying goodbye.
            let farewell = async {
                Err(match self.wire.next().await {
                    Ok(Message::ErrorResponse(error)) => io::Error::other(Complaint::of(&error)),
                    outcome => outcome.err().unwrap_or_else(violation),
                })
            };
            let Some(mut job) = future::or(farewell, async { Ok(queue.next().await) })
                .await
                .map_err(|error| (error, None))?
            else {
                frontend::terminate(&mut self.wire.output);
                _ = self.wire.send().await;
                return Ok(());
            };
            if let Some(interest) = &mut job.interest
                && future::poll_once(interest).await.is_some()
            {
                continue;
            }
            match self.perform(&mut job).await {
                Ok(answer) => job.reply.send(answer),
                Err(error) => return Err((error, Some(job))),
            }
        }
    }

    async fn perform(&mut self, job: &mut Job) -> io::Result<Answer> {
        let is_statement = matches!(job.request, Request::Run(..) | Request::Open(..));
        if job.is_in_transaction && !self.is_in_transaction && !matches!(job.request, Request::Begin(_)) {
            return Ok(Err(rolled_back("")));
        }
        let (mut messages, mut progress) = (
            BytesMut::new(),
            Progress {
                is_cursor: matches!(job.request, Request::Open(..) | Request::Fetch(_)),
                ..Progress::default()
            },
        );
        if encode(&job.request, &mut messages).is_err() {
            return Ok(Err(Fault::invalid("the SQL has a NUL in it, or too many or too large parameters")));
        }
        self.wire.output.unsplit(messages);
        let abandoned = async {
            match &mut job.interest {
                Some(interest) => interest.await,
                None => future::pending().await,
            };
            None
        };
        match future::or(async { Some(self.collect(&mut progress).await) }, abandoned).await {
            Some(outcome) => outcome?,
            None => {
                self.cancel(&mut progress).await?;
                if matches!(job.request, Request::Fetch(_)) && progress.fault.is_some() {
                    frontend::query("rollback to orc_fetch; release orc_fetch", &mut self.wire.output)?;
                    self.collect(&mut Progress::default()).await?;
                }
            }
        }
        if is_statement && job.is_in_transaction != self.is_in_transaction {
            if self.is_in_transaction {
                encode(&Request::RollBack, &mut self.wire.output)?;
                self.collect(&mut Progress::default()).await?;
            }
            progress.fault.get_or_insert_with(stray_transaction);
        }
        if matches!(job.request, Request::Commit) && progress.last_command == "ROLLBACK" {
            progress.fault.get_or_insert_with(|| rolled_back(""));
        }
        Ok(progress.fault.map_or(Ok(progress.results), Err))
    }

    /// Leaves the connection ready for another job, or else fails.
    async fn cancel(&mut self, progress: &mut Progress) -> io::Result<()> {
        // The query must not go on in the server if the program ends now.
        let (io, _linger) = (self.io, self.io.linger());
        for _ in 0..CANCEL_TRIES {
            let cancelled = io.within(DEFAULT_PATIENCE, opening::cancel(io, self.server, &self.key)).await;
            cancelled.ok_or(io::ErrorKind::TimedOut)??;
            if let Some(outcome) = io.within(CANCEL_INTERVAL, self.collect(progress)).await {
                return outcome;
            }
        }
        Err(io::ErrorKind::TimedOut.into())
    }

    fn fault_for(&self, Complaint { code, message, .. }: Complaint, is_cursor: bool) -> Fault {
        // The server has become a standby, and a new connection may reach the one that has taken its place.
        self.server.failovers.update(|count| count + u64::from(code == READ_ONLY && !is_cursor));
        let is_mistake = MISTAKES.iter().any(|class| code.starts_with(class)) && code != NOT_PERMITTED
            || code == READ_ONLY && is_cursor;
        let message = format!("PostgreSQL refuses the SQL: {message} [{code}]");
        with_state(if is_mistake { Fault::invalid(message) } else { Fault::outside(message) }, &code)
    }

    /// Takes messages until the server is ready for more.
    async fn collect(&mut self, progress: &mut Progress) -> io::Result<()> {
        loop {
            match self.wire.next().await? {
                Message::RowDescription(description) => {
                    let columns: Vec<_> = description
                        .fields()
                        .map(|field| Ok((field.name().to_owned(), field.type_oid())))
                        .collect()?;
                    (progress.current.columns, progress.types) = columns.into_iter().unzip();
                }
                Message::DataRow(row) => progress.add_row(&row)?,
                Message::CommandComplete(command)
                    if progress.is_cursor && matches!(command.tag()?, "SAVEPOINT" | "RELEASE") => {}
                Message::CommandComplete(command) => {
                    let (verb, count) = command.tag()?.split_once(' ').unwrap_or((command.tag()?, ""));
                    let changes = matches!(verb, "INSERT" | "UPDATE" | "DELETE" | "MERGE");
                    progress.end_result(
                        count
                            .rsplit(' ')
                            .next()
                            .filter(|_| changes)
                            .and_then(|it| it.parse().ok())
                            .unwrap_or(0),
                        false,
                    );
                    progress.last_command = verb.into();
                }
                Message::EmptyQueryResponse => progress.end_result(0, false),
                Message::PortalSuspended => progress.end_result(0, true),
                Message::ErrorResponse(error) => match Complaint::of(&error) {
                    complaint if complaint.is_fatal => return Err(io::Error::other(complaint)),
                    complaint => {
                        _ = progress.fault.get_or_insert(self.fault_for(complaint, progress.is_cursor))
                    }
                },
                Message::CopyInResponse(_) | Message::CopyOutResponse(_) => {
                    return Err(io::Error::other("COPY to or from a client is not supported"));
                }
                Message::ReadyForQuery(ready) => {
                    self.is_in_transaction = ready.status() != b'I';
                    return Ok(());
                }
                _ => {}
            }
        }
    }
}
