//! A response that its handler writes a piece at a time. A write waits until the connection has taken the one before.

use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use hyper::body::Bytes;
use orcc_site::io::sync::{Permit, Permits};

use super::body::{Body, Piece};
use super::conversation::{Conversation, Turn};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Open,
    /// By the handler, so the client is to see that the body is complete.
    Closed,
    /// The handler is gone, so the client is to see that it is not.
    Abandoned,
    /// The connection has taken all that it will.
    Over,
}

struct Pipe {
    state: Cell<State>,
    /// With the turn of the write that it is from.
    piece: RefCell<Option<(Bytes, Permit)>>,
    turn: Rc<Permits>,
    reader: RefCell<Option<Waker>>,
    /// Has a permit once it is over.
    end: Rc<Permits>,
}

impl Pipe {
    fn wake_reader(&self) {
        self.reader.take().into_iter().for_each(Waker::wake);
    }
}

/// The handler's end. Dropping it abandons the response.
pub struct Writer(Rc<Pipe>);

struct Reader {
    pipe: Rc<Pipe>,
    connection: Rc<Conversation>,
    is_flushed: bool,
}

pub fn open(connection: Rc<Conversation>) -> (Writer, Body) {
    let (state, turn, end) = (Cell::new(State::Open), Permits::new(1), Permits::new(0));
    let pipe = Rc::new(Pipe { state, piece: RefCell::default(), turn, reader: RefCell::default(), end });
    let mut reader = Reader { pipe: pipe.clone(), connection, is_flushed: false };
    (Writer(pipe), Body::Pieces(Box::new(move |context| reader.poll(context)), None))
}

impl Writer {
    pub fn is_open(&self) -> bool {
        self.0.state.get() == State::Open
    }

    /// `None` if the response is closed, or the client has gone.
    pub async fn write(&self, bytes: Bytes) -> Option<()> {
        let turn = self.0.turn.clone().acquire().await;
        self.is_open().then(|| {
            self.0.piece.replace((!bytes.is_empty()).then_some((bytes, turn)));
            self.0.wake_reader();
        })
    }

    pub async fn close(&self) {
        let turn = self.0.turn.clone().acquire().await;
        self.end_as(State::Closed);
        drop(turn);
        self.until_over().await;
    }

    pub fn abandon(&self) {
        self.end_as(State::Abandoned);
    }

    fn end_as(&self, state: State) {
        if self.is_open() {
            self.0.state.set(state);
            self.0.wake_reader();
        }
    }

    pub async fn until_over(&self) {
        self.0.end.clone().acquire().await;
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.abandon();
    }
}

impl Reader {
    fn poll(&mut self, context: &mut Context) -> Piece<io::Error> {
        let piece = self.pipe.piece.take().map(|(bytes, _)| bytes);
        self.connection.give_turn(Turn::Reply);
        match self.pipe.state.get() {
            _ if piece.is_some() => {}
            State::Open => {
                self.connection.await_piece();
                self.pipe.reader.replace(Some(context.waker().clone()));
                return Poll::Pending;
            }
            // On an error hyper drops what it has yet to write, so it gets one more turn first.
            State::Abandoned if !std::mem::replace(&mut self.is_flushed, true) => {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            State::Abandoned => return Poll::Ready(Err(io::ErrorKind::BrokenPipe.into())),
            State::Closed | State::Over => self.connection.see_off(),
        }
        Poll::Ready(Ok(piece))
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        if self.pipe.state.replace(State::Over) != State::Abandoned {
            self.connection.complete_reply();
        }
        self.pipe.piece.take();
        self.pipe.end.add();
    }
}
