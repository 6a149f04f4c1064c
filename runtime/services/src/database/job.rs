//! What a connection is asked to do.

use orcc_site::io::sync::{Receiver, Sender};
use orcc_site::{Detail, Fault};

use super::cell::Cell;

/// The most that one call may bring back.
const MAX_RESULT_BYTES: usize = 512 << 20;
/// How many rows a cursor gives at a time.
pub const FETCH_ROWS: usize = 256;

pub enum Request {
    /// A statement, once for each list of parameters, all or nothing. With one empty list it may be several statements.
    Run(String, Vec<Vec<Cell>>),
    /// The same for one statement, if it changes nothing. If it would, there is no result.
    Read(String, Vec<Vec<Cell>>),
    /// Within a transaction: opens the cursor of this number on a query, and fetches from it.
    Open(u64, String, Vec<Cell>),
    Fetch(u64),
    Close(u64),
    Begin(Purpose),
    Commit,
    RollBack,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Reading,
    Writing,
}

#[derive(Default)]
pub struct Rows {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// How many were inserted, updated or deleted.
    pub changed: u64,
    /// From a cursor: whether there may be more.
    pub has_more: bool,
}

/// One for each list of parameters.
pub type Answer = Result<Vec<Rows>, Fault>;

pub struct Job {
    pub request: Request,
    /// Whether the connection is lent to a transaction. If it is not, none may be left open.
    pub is_in_transaction: bool,
    /// `None` if it must be done whether or not anyone waits for it.
    pub interest: Option<Receiver<()>>,
    pub reply: Sender<Answer>,
}

pub trait Connection {
    fn submit(&self, job: Job);

    fn is_alive(&self) -> bool;
}

/// Counts a row into the size of a result.
pub fn weigh(total: &mut usize, row: &[Cell]) -> Result<(), Fault> {
    *total += row.iter().map(Cell::size).sum::<usize>();
    if *total > MAX_RESULT_BYTES {
        return Err(Fault::outside(format!(
            "the result is larger than {} MB; read it with `rows`",
            MAX_RESULT_BYTES >> 20
        )));
    }
    Ok(())
}

pub fn stray_transaction() -> Fault {
    Fault::invalid("a statement may not begin or end a transaction; use `transaction`")
}

/// Lets a handler tell one failure from another, by the codes of the SQL standard.
pub fn with_state(fault: Fault, code: &str) -> Fault {
    fault.with([("sqlstate", Detail::Text(code.into()))])
}

pub fn rolled_back(cause: &str) -> Fault {
    with_state(Fault::outside(format!("the transaction has been rolled back{cause}")), "25P02")
}
