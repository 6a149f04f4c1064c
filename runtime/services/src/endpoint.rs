//! One end of a socket or a pipe, as a stream of text. Calls take turns, and a read that is killed
//! loses nothing.

use std::cell::RefCell;
use std::future::poll_fn;
use std::io::{self, Read, Write};
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use orcc_site::io::process;
use orcc_site::io::sync::Permits;
use orcc_site::io::text::{Taken, TextBuffer};
use orcc_site::io::{Direction, Source};
use orcc_site::{Fault, Interrupt, Reply, Value, Waiting};

/// The most that is held for a reader, in bytes.
pub const MAX_BUFFERED: usize = 256 << 20;

/// What a read does when there is nothing for it yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WhenEmpty {
    Wait,
    Halt,
}

#[derive(PartialEq, Eq)]
pub enum Input {
    MayGoOn,
    Finished,
}

pub struct Endpoint<T: mio::event::Source> {
    /// For messages.
    name: String,
    pub source: RefCell<Option<Source<T>>>,
    buffer: RefCell<TextBuffer>,
    reading: Rc<Permits>,
    writing: Rc<Permits>,
}

impl<T: mio::event::Source + 'static> Endpoint<T> {
    pub fn new(name: String, source: Source<T>) -> Rc<Endpoint<T>> {
        Rc::new(Endpoint {
            name,
            source: RefCell::new(Some(source)),
            buffer: RefCell::default(),
            reading: Permits::new(1),
            writing: Permits::new(1),
        })
    }

    /// Applies `close` once the writes before it are done.
    pub fn after_writes<'c>(self: Rc<Self>, call: &'c Waiting, close: fn(&Self)) -> Reply<'c> {
        let work = async move {
            let _turn = self.writing.clone().acquire().await;
            close(&self);
            Ok(())
        };
        call.perform(work, |_, ()| Ok(Value::SIGNAL))
    }

    pub fn close(&self) {
        self.source.take();
    }

    pub fn write(self: Rc<Self>, call: &Waiting, bytes: Vec<u8>) -> Reply<'_>
    where
        for<'a> &'a T: Write,
    {
        let work = async move {
            let (_turn, mut rest) = (self.writing.clone().acquire().await, &bytes[..]);
            while !rest.is_empty() {
                let written = poll_fn(|context| match &*self.source.borrow() {
                    Some(source) => {
                        source.poll_with(context, Direction::Write, |mut inner| inner.write(rest))
                    }
                    None => Poll::Ready(Err(io::Error::other("it is closed"))),
                });
                rest = &rest[written
                    .await
                    .map_err(|error| Fault::io(format_args!("cannot write to {}", self.name), &error))?..];
            }
            Ok(())
        };
        call.perform(work, |_, ()| Ok(Value::SIGNAL))
    }
}

impl<T: mio::event::Source + 'static> Endpoint<T>
where
    for<'a> &'a T: Read,
{
    /// Moves what has arrived into the buffer.
    pub fn poll_fill(&self, context: &mut Context) -> Poll<Input> {
        let (mut buffer, mut bytes) = (self.buffer.borrow_mut(), [0; 16 << 10]);
        if buffer.is_finished() {
            return Poll::Ready(Input::Finished);
        }
        match ready!(
            self.source
                .borrow()
                .as_ref()
                .map_or(Poll::Ready(Ok(0)), |source| source.poll_read(context, &mut bytes))
        ) {
            Ok(_) if buffer.size() > MAX_BUFFERED => {
                buffer.fail(format!("more than {} MB are waiting to be read", MAX_BUFFERED >> 20))
            }
            Ok(count) => buffer.feed(&bytes[..count]),
            Err(error) => buffer.fail(process::describe(&error)),
        }
        Poll::Ready(Input::MayGoOn)
    }

    /// Publishes what `take` finds, or halts at the end.
    pub fn read<'c>(
        self: Rc<Self>,
        call: &'c Waiting,
        when_empty: WhenEmpty,
        take: impl Fn(&mut TextBuffer) -> Taken + 'static,
    ) -> Reply<'c> {
        let waits = when_empty == WhenEmpty::Wait;
        let work = async move {
            let _turn = if waits { Some(self.reading.clone().acquire().await) } else { None };
            let taken = poll_fn(|context| {
                let taken = take(&mut self.buffer.borrow_mut());
                match taken {
                    // Going round by way of the reactor keeps a fast sender from holding up the program.
                    Taken::NeedMore if self.poll_fill(context).is_ready() => context.waker().wake_by_ref(),
                    Taken::NeedMore if waits => {}
                    taken => return Poll::Ready(taken),
                }
                Poll::Pending
            });
            match taken.await {
                Taken::Text(text) => Ok(Some(text)),
                Taken::Failed(cause) => {
                    Err(Fault::outside(format!("cannot read from {}: {cause}", self.name)))
                }
                Taken::End | Taken::NeedMore => Ok(None),
            }
        };
        call.perform(work, |call, text| text.map(|text| call.string(&text)).ok_or(Interrupt::Halt))
    }

    /// `read` for a call whose optional argument limits the number of characters.
    pub fn read_some(self: Rc<Self>, call: &Waiting, when_empty: WhenEmpty) -> Reply<'_> {
        let limit = if call.args().is_empty() { usize::MAX } else { call.natural(0)? };
        self.read(call, when_empty, move |buffer| buffer.some(limit))
    }
}
