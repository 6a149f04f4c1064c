//! Messages on a connection.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, BytesMut};
use fallible_iterator::FallibleIterator;
use futures_lite::{AsyncRead, AsyncWrite};
use postgres_protocol::message::backend::{ErrorResponseBody, Header, Message};

use crate::net::stream::Stream;

/// A server sends none that is longer.
const MAX_MESSAGE: i32 = 1 << 30;

pub struct Wire {
    stream: Box<dyn Stream>,
    /// What is put here is sent while the next message is awaited, so that neither side can block the other.
    pub output: BytesMut,
    input: BytesMut,
    piece: Vec<u8>,
}

pub fn violation() -> io::Error {
    io::Error::other("the server does not speak PostgreSQL's protocol")
}

impl Wire {
    pub fn new(stream: Box<dyn Stream>) -> Wire {
        Wire { stream, output: BytesMut::new(), input: BytesMut::new(), piece: vec![0; 32 << 10] }
    }

    fn poll_send(&mut self, context: &mut Context) -> Poll<io::Result<()>> {
        while !self.output.is_empty() {
            let written = ready!(Pin::new(&mut self.stream).poll_write(context, &self.output))?;
            self.output.advance(written);
        }
        Pin::new(&mut self.stream).poll_flush(context)
    }

    pub async fn send(&mut self) -> io::Result<()> {
        poll_fn(|context| self.poll_send(context)).await
    }

    /// Passes over what the server may say at any time. Nothing is lost if the future is dropped.
    pub async fn next(&mut self) -> io::Result<Message> {
        poll_fn(|context| {
            if Header::parse(&self.input)
                .map_err(|_| violation())?
                .is_some_and(|header| header.len() > MAX_MESSAGE)
            {
                return Poll::Ready(Err(violation()));
            }
            match Message::parse(&mut self.input).map_err(|_| violation())? {
                Some(
                    Message::NoticeResponse(_)
                    | Message::ParameterStatus(_)
                    | Message::NotificationResponse(_),
                ) => {}
                Some(message) => return Poll::Ready(Ok(message)),
                None => {
                    // If it fails, the server may yet have said why.
                    _ = self.poll_send(context);
                    match ready!(Pin::new(&mut self.stream).poll_read(context, &mut self.piece))? {
                        0 => return Poll::Ready(Err(io::Error::other("the server closed the connection"))),
                        count => self.input.extend_from_slice(&self.piece[..count]),
                    }
                }
            }
            // By way of the reactor, so that a long result does not hold up the program.
            context.waker().wake_by_ref();
            Poll::Pending
        })
        .await
    }
}

/// What the server says is wrong.
#[derive(Debug, Default)]
pub struct Complaint {
    /// Its SQLSTATE.
    pub code: String,
    pub message: String,
    pub is_fatal: bool,
}

impl std::fmt::Display for Complaint {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Complaint {}

impl Complaint {
    /// If that is what has ended a connection.
    pub fn code_in(error: &io::Error) -> Option<&str> {
        Some(&error.get_ref()?.downcast_ref::<Complaint>()?.code)
    }

    /// The detail is left out, since it quotes the data.
    pub fn of(error: &ErrorResponseBody) -> Complaint {
        let (mut complaint, mut fields) = (Complaint::default(), error.fields());
        while let Ok(Some(field)) = fields.next() {
            let text = String::from_utf8_lossy(field.value_bytes());
            match field.type_() {
                b'C' => complaint.code = text.into(),
                b'M' => complaint.message = text.into(),
                b'V' => complaint.is_fatal = text != "ERROR",
                _ => {}
            }
        }
        complaint
    }
}
