//! One end of a socket or a pipe, as a stream of text. Calls take turns, and a read that is killed
//! loses nothing.

use std::cell::RefCell;
use std::future::poll_fn;
use std::io::{self, Read, Write};
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use orcc_runtime::io::sync::Permits;
use orcc_runtime::io::text::{Taken, TextBuffer};
use orcc_runtime::io::{Direction, Source};
use orcc_runtime::{Call, Fault, Interrupt, Reply, Value, process};

/// The most that is held for a reader, in bytes.
pub const MAX_BUFFERED: usize = 256 << 20;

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
    pub fn after_writes(self: Rc<Self>, call: &mut Call, close: fn(&Self)) -> Reply {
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

    pub fn write(self: Rc<Self>, call: &mut Call, bytes: Vec<u8>) -> Reply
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
    /// Moves what has arrived into the buffer. Returns whether there may be more to come.
    pub fn poll_fill(&self, context: &mut Context) -> Poll<bool> {
        let (mut buffer, mut bytes) = (self.buffer.borrow_mut(), [0; 16 << 10]);
        if buffer.is_finished() {
            return Poll::Ready(false);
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
        Poll::Ready(true)
    }

    /// Publishes what `take` finds, or halts at the end. Unless `waits`, it halts rather than wait.
    pub fn read(
        self: Rc<Self>,
        call: &mut Call,
        waits: bool,
        take: impl Fn(&mut TextBuffer) -> Taken + 'static,
    ) -> Reply {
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
        call.perform(work, |runtime, text| text.map(|text| runtime.string(&text)).ok_or(Interrupt::Halt))
    }

    /// `read` for a call whose optional argument limits the number of characters.
    pub fn read_some(self: Rc<Self>, call: &mut Call, waits: bool) -> Reply {
        let limit = if call.args.is_empty() { usize::MAX } else { call.natural(0)? };
        self.read(call, waits, move |buffer| buffer.some(limit))
    }
}
