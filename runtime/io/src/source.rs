//! Sockets and pipes that tasks can wait on.

use std::future::poll_fn;
use std::io::{self, ErrorKind, Read};
use std::task::{Context, Poll, Waker};

use mio::{Interest, Token};

use crate::Io;
use crate::readiness::{Hangup, Readiness};

#[derive(Clone, Copy)]
pub enum Direction {
    Read,
    Write,
}

/// A non-blocking descriptor that is registered with the reactor.
pub struct Source<T: mio::event::Source> {
    inner: T,
    token: usize,
    io: Io,
}

impl<T: mio::event::Source> Source<T> {
    pub fn new(io: &Io, mut inner: T, interest: Interest) -> io::Result<Source<T>> {
        let mut sources = io.0.sources.borrow_mut();
        io.0.registry.register(&mut inner, Token(sources.vacant_key()), interest)?;
        let token = sources.insert(Readiness {
            ready: [true; 2],
            wakers: Default::default(),
            hangup: Hangup::None,
            watcher: None,
        });
        Ok(Source { inner, token, io: io.clone() })
    }

    pub fn get(&self) -> &T {
        &self.inner
    }

    /// Has a task woken at a hang-up, though it is not reading. The function says how far that has gone, for as long as this lives.
    pub fn watch(&self, waker: Waker) -> impl Fn() -> Hangup + use<T> {
        let (io, token) = (self.io.clone(), self.token);
        io.0.sources.borrow_mut()[token].watcher = Some(waker);
        move || io.0.sources.borrow()[token].hangup
    }

    /// Tries `operation` unless it is known that it would block.
    pub fn poll_with<R>(
        &self,
        context: &mut Context,
        direction: Direction,
        mut operation: impl FnMut(&T) -> io::Result<R>,
    ) -> Poll<io::Result<R>> {
        let mut sources = self.io.0.sources.borrow_mut();
        let readiness = &mut sources[self.token];
        while readiness.ready[direction as usize] {
            match operation(&self.inner) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    readiness.ready[direction as usize] = false
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return Poll::Ready(result),
            }
        }
        let wakers = &mut readiness.wakers[direction as usize];
        if !wakers.iter().any(|waker| waker.will_wake(context.waker())) {
            // Killed calls leave their wakers behind; waking everyone sorts out who still waits.
            if wakers.len() >= 64 && wakers.len().is_power_of_two() {
                wakers.drain(..wakers.len() / 2).for_each(Waker::wake);
            }
            wakers.push(context.waker().clone());
        }
        Poll::Pending
    }

    pub async fn with<R>(
        &self,
        direction: Direction,
        mut operation: impl FnMut(&T) -> io::Result<R>,
    ) -> io::Result<R> {
        poll_fn(|context| self.poll_with(context, direction, &mut operation)).await
    }

    pub fn poll_read(&self, context: &mut Context, buffer: &mut [u8]) -> Poll<io::Result<usize>>
    where
        for<'a> &'a T: Read,
    {
        let result = self.poll_with(context, Direction::Read, |mut inner| inner.read(buffer));
        // A short read has drained a stream, which saves the call that would say so.
        if matches!(result, Poll::Ready(Ok(count)) if 0 < count && count < buffer.len()) {
            let readiness = &mut self.io.0.sources.borrow_mut()[self.token];
            readiness.ready[Direction::Read as usize] = readiness.hangup != Hangup::None;
        }
        result
    }
}

impl<T: mio::event::Source> Drop for Source<T> {
    fn drop(&mut self) {
        // Closing the descriptor takes it out of the poll; a late event only causes a spare try.
        let readiness = self.io.0.sources.borrow_mut().remove(self.token);
        readiness.wakers.into_iter().flatten().for_each(Waker::wake);
    }
}
