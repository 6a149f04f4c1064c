//! A socket as a stream of bytes, which TLS and protocols are built on.

use std::io::{self, IoSlice, Read, Write};
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_lite::{AsyncRead, AsyncWrite};
use mio::net::TcpStream;
use orcc_site::io::{Direction, Source};
use socket2::SockRef;

/// What a socket has just done.
pub enum Progress {
    Read,
    Wrote,
    Flushed,
}

pub struct Socket<T: mio::event::Source = TcpStream> {
    pub source: Source<T>,
    pub on_progress: Option<Box<dyn Fn(Progress)>>,
}

impl<T: mio::event::Source> AsyncRead for Socket<T>
where
    for<'a> &'a T: Read,
{
    fn poll_read(self: Pin<&mut Self>, context: &mut Context, buffer: &mut [u8]) -> Poll<io::Result<usize>> {
        let read = ready!(self.source.poll_read(context, buffer));
        self.on_progress.iter().filter(|_| matches!(read, Ok(1..))).for_each(|notify| notify(Progress::Read));
        Poll::Ready(read)
    }
}

impl<T: mio::event::Source + AsFd> AsyncWrite for Socket<T>
where
    for<'a> &'a T: Write,
{
    fn poll_write(self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context,
        pieces: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        let write = |mut stream: &T| {
            if let [only] = pieces { stream.write(only) } else { stream.write_vectored(pieces) }
        };
        let written = ready!(self.source.poll_with(context, Direction::Write, write));
        self.on_progress.iter().for_each(|notify| notify(Progress::Wrote));
        Poll::Ready(written)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        self.on_progress.iter().for_each(|notify| notify(Progress::Flushed));
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(SockRef::from(self.source.get()).shutdown(Shutdown::Write))
    }
}

pub trait Stream: AsyncRead + AsyncWrite + Unpin {}

impl<T: AsyncRead + AsyncWrite + Unpin> Stream for T {}
