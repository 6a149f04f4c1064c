//! A file has one connection that writes, and these beside it, so that a slow query holds up no other call.

use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use orcc_site::Fault;
use orcc_site::io::Io;
use orcc_site::io::process::lock;
use orcc_site::io::sync::oneshot;

use super::link::{Writer, connect};
use super::place::Place;
use super::sql;
use crate::database::cell::Cell;
use crate::database::job::{Answer, Request};
use crate::database::pool::Pool;

const READERS: usize = 8;

pub struct Readers {
    pub pool: Rc<Pool>,
    writer: Arc<Writer>,
    /// Each query that has gone to the writer has a copy.
    queries: Rc<()>,
}

/// For what follows `sqlite:`. A database in memory has no readers.
pub fn pools(io: &Io, text: &str) -> Result<(Rc<Pool>, Option<Readers>), Fault> {
    let (place, writer) = (Place::parse(text)?, Arc::<Writer>::default());
    let pool = |size, writer: Option<Arc<Writer>>| {
        let (io, place) = (io.clone(), place.clone());
        Pool::new(io.clone(), size, move || connect(&io, place.clone(), writer.clone()))
    };
    let main = pool(1, Some(writer.clone()));
    let readers = (!place.is_in_memory()).then(|| Readers {
        pool: pool(READERS, None),
        writer,
        queries: Rc::default(),
    });
    readers.iter().for_each(|it| io.spawn(make_way(Arc::downgrade(&it.writer), Rc::downgrade(&it.pool))));
    Ok((main, readers))
}

/// Without a write-ahead log, an open cursor keeps the writer out.
async fn make_way(writer: std::sync::Weak<Writer>, readers: Weak<Pool>) {
    loop {
        let (listener, blocked) = oneshot();
        writer
            .upgrade()
            .into_iter()
            .zip([listener])
            .for_each(|(writer, listener)| *lock(&writer.on_block) = Some(listener));
        let Some(readers) = blocked.await.and_then(|()| readers.upgrade()) else { return };
        while readers.evict() {}
    }
}

impl Readers {
    pub async fn run_beside(&self, main: &Rc<Pool>, sql: String, parameters: Vec<Vec<Cell>>) -> Answer {
        let is_query = sql::may_be_query(&sql);
        // Without a log, a query that the writer runs itself is one that it never has to wait for a lock behind.
        let is_better_here = self.writer.has_log.load(Relaxed) || Rc::strong_count(&self.queries) > 1;
        if is_query
            && (main.has_transaction() || is_better_here && !self.writer.has_private_state.load(Relaxed))
        {
            let found =
                self.pool.clone().lend().await?.ask(Request::Read(sql.clone(), parameters.clone())).await?;
            if !found.is_empty() {
                return Ok(found);
            }
        }
        let _query = is_query.then(|| self.queries.clone());
        main.clone().lend().await?.ask(Request::Run(sql, parameters)).await
    }
}
