//! Telling a client that has left from one that has only finished sending, as `nc` does.
//!
//! Both have closed their half of the connection, and only a write shows the difference: the first answers it with a reset.
//! There is always a byte that can be written early. A reply starts with `H`, and the size of a chunk may start with `0`.

use std::cell::{Cell, RefCell};
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};

use futures_lite::{AsyncRead, AsyncWrite};

use crate::net::stream::Stream;

/// What the connection is to write next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Head,
    Chunk,
    /// A piece of a body for HTTP/1.0, about which nothing is known.
    Piece,
}

/// A connection that hyper and the probe share.
pub struct Line {
    stream: RefCell<Box<dyn Stream>>,
    /// Whether hyper has nothing in hand, and so is between two of those things.
    is_flushed: Cell<bool>,
    has_probed: Cell<bool>,
    /// What the probe has begun, until hyper writes the rest.
    begun: Cell<Option<Next>>,
}

impl Line {
    pub fn new(stream: Box<dyn Stream>) -> Line {
        Line { stream: stream.into(), is_flushed: true.into(), has_probed: false.into(), begun: None.into() }
    }

    /// Writes a byte, once. An error means that the client has left.
    pub fn probe(&self, context: &mut Context, next: Next) -> io::Result<()> {
        let byte = match next {
            Next::Head => b"H",
            Next::Chunk => b"0",
            Next::Piece => return Err(io::ErrorKind::BrokenPipe.into()),
        };
        let mut stream = self.stream.borrow_mut();
        if self.is_flushed.get()
            && !self.has_probed.get()
            && Pin::new(&mut *stream).poll_write(context, byte)?.is_ready()
        {
            self.has_probed.set(true);
            self.begun.set(Some(next));
            _ = Pin::new(&mut *stream).poll_flush(context)?;
        }
        Ok(())
    }

    /// Before the connection is cut: some clients would take a lone `0` for the end of the body.
    pub fn retract(&self) {
        if self.begun.take() == Some(Next::Chunk) {
            let (mut stream, context) = (self.stream.borrow_mut(), &mut Context::from_waker(Waker::noop()));
            _ = (
                Pin::new(&mut *stream).poll_write(context, b"1"),
                Pin::new(&mut *stream).poll_flush(context),
            );
        }
    }
}

impl AsyncRead for &Line {
    fn poll_read(self: Pin<&mut Self>, context: &mut Context, buffer: &mut [u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut *self.stream.borrow_mut()).poll_read(context, buffer)
    }
}

impl AsyncWrite for &Line {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.is_flushed.set(false);
        if !bytes.is_empty() && self.begun.take() == Some(Next::Head) {
            return Poll::Ready(Ok(1));
        }
        Pin::new(&mut *self.stream.borrow_mut()).poll_write(context, bytes)
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        ready!(Pin::new(&mut *self.stream.borrow_mut()).poll_flush(context))?;
        self.is_flushed.set(true);
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream.borrow_mut()).poll_close(context)
    }
}
