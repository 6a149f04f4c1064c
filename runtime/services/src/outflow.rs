//! The writing end of a socket or a pipe. Calls take turns.

use std::cell::RefCell;
use std::future::poll_fn;
use std::io::{self, Write};
use std::rc::Rc;
use std::task::Poll;

use orcc_site::Fault;
use orcc_site::io::sync::Permits;
use orcc_site::io::{Direction, Source};

pub struct Outflow<T: mio::event::Source> {
    /// For messages.
    name: String,
    pub source: RefCell<Option<Source<T>>>,
    turn: Rc<Permits>,
}

impl<T: mio::event::Source> Outflow<T> {
    pub fn new(name: String, source: Source<T>) -> Rc<Outflow<T>> {
        Rc::new(Outflow { name, source: RefCell::new(Some(source)), turn: Permits::new(1) })
    }

    /// Applies `close` once the writes before it are done.
    pub async fn after_writes(self: Rc<Self>, close: fn(&Self)) -> Result<(), Fault> {
        let _turn = self.turn.clone().acquire().await;
        close(&self);
        Ok(())
    }

    pub fn close(&self) {
        self.source.take();
    }

    pub async fn write(self: Rc<Self>, bytes: Vec<u8>) -> Result<(), Fault>
    where
        for<'a> &'a T: Write,
    {
        let (_turn, mut rest) = (self.turn.clone().acquire().await, &bytes[..]);
        while !rest.is_empty() {
            let written = poll_fn(|context| match &*self.source.borrow() {
                Some(source) => source.poll_with(context, Direction::Write, |mut inner| inner.write(rest)),
                None => Poll::Ready(Err(io::Error::other("it is closed"))),
            });
            let failure = |error| Fault::io(format_args!("cannot write to {}", self.name), &error);
            rest = &rest[written.await.map_err(failure)?..];
        }
        Ok(())
    }
}
