//! One connection of a server: its requests in turn, within stated limits, until either side ends it.

use std::cell::{Cell, RefCell};
use std::convert::Infallible;
use std::future::poll_fn;
use std::net::SocketAddr;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use futures_lite::AsyncWriteExt;
use futures_lite::future;
use hyper::body::{Body as _, Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::http::request::Parts;
use hyper::server::conn::http1;
use hyper::{Request, Response, StatusCode, Version};
use mio::net::TcpStream;
use orcc_site::io::sync::{Changes, Permit, Permits};
use orcc_site::io::{Hangup, Io, Linger, Source};

use super::backlog::{Backlog, Share};
use super::body::{Body, gather_pausing, poll_incoming};
use super::coding::{Unpacker, Unsupported};
use super::headers::MAX_HEADERS;
use super::probing::{Line, Next};
use super::transport::Transport;
use crate::net::stream::{Progress, Socket, Stream};
use crate::text::decoding::Form;

/// How long a refused request may go on arriving. Closing on unread data would reset the
/// connection, and the client might never see why (RFC 9112, section 9.6).
const DRAIN_TIME: Duration = Duration::from_secs(1);

const TIMED_OUT: &[u8] = b"HTTP/1.1 408 Request Timeout\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";

/// What is done to a new connection before HTTP is spoken on it. `None` if that fails.
pub type Greeting = Rc<dyn Fn(Socket) -> Pin<Box<dyn Future<Output = Option<Box<dyn Stream>>>>>>;

#[derive(Clone, Copy)]
pub struct Settings {
    pub form: Form,
    pub head_bytes: usize,
    pub body_bytes: usize,
    /// For the bodies of all the requests that have yet to be accepted.
    pub backlog_bytes: usize,
    /// The longest that a client may neither send nor take a byte, while it is its turn.
    pub idle: Duration,
    pub connections: usize,
}

/// Whoever waits for the reply to one request.
#[derive(Clone)]
pub struct Client {
    pub connection: Rc<Conversation>,
    /// How many requests came before it there.
    number: u64,
}

impl Client {
    /// Whether it left before it had the whole reply; `None` until it has done the one or the other.
    pub fn has_left(&self) -> Option<bool> {
        let has_reply = self.connection.delivered.get() > self.number;
        (has_reply || self.connection.is_over.get()).then_some(!has_reply)
    }

    pub async fn until_done(self) -> bool {
        self.connection.news.until(|| self.has_left()).await
    }
}

/// Where a reply goes. If it is dropped unused, the reply is 500.
pub struct Replier {
    slot: Rc<RefCell<Option<Response<Body>>>>,
    answered: Rc<Permits>,
    pub client: Client,
}

impl Replier {
    pub fn send(self, response: Response<Body>) {
        self.slot.replace(Some(response));
    }
}

impl Drop for Replier {
    fn drop(&mut self) {
        if self.answered.is_wanted() {
            self.client.connection.see_off();
        }
        self.answered.add();
    }
}

pub struct Arrival {
    pub head: Parts,
    /// As it was sent, and with its codings undone if it has any.
    pub sent: Bytes,
    pub unpacked: Option<Bytes>,
    pub peer: SocketAddr,
    pub replier: Replier,
}

pub fn plain(status: StatusCode, reason: &str) -> Response<Body> {
    let separator = if reason.is_empty() { "" } else { ": " };
    let mut response = Response::new(Body::Whole(format!("{status}{separator}{reason}\n").into()));
    *response.status_mut() = status;
    response
        .headers_mut()
        .insert(header::CONTENT_TYPE, HeaderValue::from_static("text/plain; charset=utf-8"));
    response
}

/// Whom a connection is waiting for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    /// The client, to begin a request.
    Between,
    /// The client, to finish one.
    Request,
    /// The program, to accept others and so make room for the rest of this one.
    Room,
    /// The program, to give something to write.
    Program(Next),
    /// The client, to take a reply.
    Reply,
}

pub struct Conversation {
    io: Io,
    backlog: Rc<Backlog<Arrival>>,
    settings: Settings,
    peer: SocketAddr,
    turn: Cell<Turn>,
    version: Cell<Version>,
    last_progress: Cell<Instant>,
    unsent: RefCell<Option<Linger>>,
    refused: Cell<bool>,
    /// How many replies hyper has had the whole of, and how many of those it has written.
    completed: Cell<u64>,
    delivered: Cell<u64>,
    is_over: Cell<bool>,
    /// Of those last two.
    news: Changes,
}

/// How a conversation has ended.
enum Parting {
    Finished(hyper::Result<()>),
    TooIdle,
    ClientLeft,
}

pub async fn serve(
    state: Rc<Conversation>,
    source: Source<TcpStream>,
    greeting: Option<Greeting>,
    place: Rc<Permit>,
) {
    let (observer, hangup) =
        (state.clone(), source.watch(poll_fn(|context| Poll::Ready(context.waker().clone())).await));
    let socket = Socket { source, on_progress: Some(Box::new(move |progress| observer.observe(progress))) };
    let stream = match greeting {
        Some(greet) => state.io.within(state.settings.idle, greet(socket)).await.flatten(),
        None => Some(Box::new(socket) as Box<dyn Stream>),
    };
    let Some(line) = stream.map(Line::new) else { return };
    state.give_turn(Turn::Between);
    let parting = future::or(state.converse(&line, &place, hangup), state.too_idle()).await;
    state.unsent.take();
    state.is_over.set(true);
    state.news.announce();
    line.retract();
    let is_cut_short = matches!(parting, Parting::TooIdle) && state.turn.get() == Turn::Request;
    if is_cut_short
        || state.refused.get()
        || matches!(parting, Parting::Finished(Err(error)) if error.is_parse())
    {
        let drain = async {
            if is_cut_short {
                (&line).write_all(TIMED_OUT).await?;
                (&line).close().await?;
            }
            futures_lite::io::copy(&line, futures_lite::io::sink()).await
        };
        state.io.within(DRAIN_TIME, Box::pin(drain)).await;
    }
}

/// Why a request does not reach the program.
type Refusal = (StatusCode, String);

fn refusal(status: StatusCode) -> Refusal {
    (status, String::new())
}

impl Conversation {
    pub fn new(
        io: Io,
        backlog: Rc<Backlog<Arrival>>,
        settings: Settings,
        peer: SocketAddr,
    ) -> Rc<Conversation> {
        let (version, unsent, refused, completed, delivered, is_over, news) = Default::default();
        let (turn, last_progress) = (Turn::Between.into(), Instant::now().into());
        Rc::new(Conversation {
            io,
            backlog,
            settings,
            peer,
            turn,
            version,
            last_progress,
            unsent,
            refused,
            completed,
            delivered,
            is_over,
            news,
        })
    }

    async fn converse(
        self: &Rc<Self>,
        line: &Line,
        place: &Rc<Permit>,
        hangup: impl Fn() -> Hangup,
    ) -> Parting {
        let service = hyper::service::service_fn(|request| {
            self.clone().answer(request, self.backlog.share(place.clone()))
        });
        let mut builder = http1::Builder::new();
        builder.half_close(true).max_buf_size(self.settings.head_bytes).max_headers(MAX_HEADERS);
        let mut connection = pin!(builder.serve_connection(Transport(line), service));
        // Polled once, which is enough to be woken.
        let (mut closing, mut is_closing) = (pin!(self.backlog.until_closed()), false);
        future::poll_once(closing.as_mut()).await;
        poll_fn(|context| {
            let must_close = self.backlog.is_closed() && !std::mem::replace(&mut is_closing, true);
            // A request that has arrived is refused rather than cut off, and a reply is marked before it is written.
            if must_close
                && self.turn.get() == Turn::Between
                && let Poll::Ready(outcome) = connection.as_mut().poll(context)
            {
                return Poll::Ready(Parting::Finished(outcome));
            }
            if must_close {
                connection.as_mut().graceful_shutdown();
            }
            match connection.as_mut().poll(context) {
                Poll::Pending if self.has_lost_client(context, line, hangup()) => {
                    Poll::Ready(Parting::ClientLeft)
                }
                progress => progress.map(Parting::Finished),
            }
        })
        .await
    }

    /// On any other turn hyper is reading or writing, and finds out for itself.
    fn has_lost_client(&self, context: &mut Context, line: &Line, hangup: Hangup) -> bool {
        match (self.turn.get(), hangup) {
            (Turn::Program(_) | Turn::Room, Hangup::Whole) => true,
            (Turn::Program(next), Hangup::Half) => line.probe(context, next).is_err(),
            _ => false,
        }
    }

    pub fn give_turn(&self, turn: Turn) {
        self.turn.set(turn);
        self.last_progress.set(Instant::now());
    }

    /// Of a streamed reply.
    pub fn await_piece(&self) {
        self.give_turn(Turn::Program(if self.version.get() == Version::HTTP_10 {
            Next::Piece
        } else {
            Next::Chunk
        }));
    }

    pub fn complete_reply(&self) {
        self.completed.update(|count| count + 1);
    }

    /// Keeps the program from ending before the reply has been written.
    pub fn see_off(&self) {
        self.unsent.replace((!self.is_over.get()).then(|| self.io.linger()));
    }

    fn observe(&self, progress: Progress) {
        if matches!(progress, Progress::Flushed)
            && !self.is_over.get()
            && self.delivered.replace(self.completed.get()) < self.completed.get()
        {
            self.news.announce();
        }
        match (progress, self.turn.get()) {
            (Progress::Read, Turn::Between | Turn::Request) => self.give_turn(Turn::Request),
            (Progress::Wrote, turn) => self.give_turn(turn),
            (Progress::Flushed, Turn::Reply) => {
                self.turn.set(Turn::Between);
                self.unsent.take();
            }
            _ => {}
        }
    }

    async fn too_idle(&self) -> Parting {
        loop {
            let waited = match self.turn.get() {
                Turn::Program(_) | Turn::Room => Duration::ZERO,
                _ => self.last_progress.get().elapsed(),
            };
            let Some(left) = self.settings.idle.checked_sub(waited) else { return Parting::TooIdle };
            self.io.sleep(left).await;
        }
    }

    fn check(&self, head: &Parts) -> Result<(), Refusal> {
        // Hyper's buffer bounds the head only roughly.
        let header_bytes: usize =
            head.headers.iter().map(|(name, value)| name.as_str().len() + value.len() + 4).sum();
        if header_bytes + head.uri.path_and_query().map_or(0, |target| target.as_str().len())
            > self.settings.head_bytes
        {
            return Err(refusal(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE));
        }
        // RFC 9112, section 3.2.
        match (head.headers.get_all(header::HOST).iter().count(), head.version) {
            (1, _) | (0, Version::HTTP_10) => Ok(()),
            _ => Err((StatusCode::BAD_REQUEST, "a request must have one Host header".into())),
        }
    }

    /// Returns whether the server is still open.
    async fn await_room(&self, share: &mut Share) -> bool {
        self.turn.set(Turn::Room);
        future::or(self.backlog.until_closed(), self.backlog.await_room(&self.io, share)).await;
        self.give_turn(Turn::Request);
        !self.backlog.is_closed()
    }

    /// The body as it was sent, and unpacked if it has codings.
    async fn receive(
        &self,
        head: &mut Parts,
        mut body: Incoming,
        share: &mut Share,
    ) -> Result<(Bytes, Option<Bytes>), Refusal> {
        self.check(head)?;
        if body.is_end_stream() {
            return Ok((Bytes::new(), None));
        }
        let (limit, too_large) = (self.settings.body_bytes, || refusal(StatusCode::PAYLOAD_TOO_LARGE));
        if body.size_hint().lower() > limit as u64 {
            return Err(too_large());
        }
        let unpacker = Unpacker::for_message(&mut head.headers).or_else(|coding| match coding {
            Unsupported::Content(_) if matches!(self.settings.form, Form::Bytes) => Ok(None),
            Unsupported::Content(_) => Err((StatusCode::UNSUPPORTED_MEDIA_TYPE, coding.to_string())),
            Unsupported::Transfer(_) => Err((StatusCode::NOT_IMPLEMENTED, coding.to_string())),
        })?;
        let length = body.size_hint().exact().filter(|_| unpacker.is_none());
        let mut pause = async |bytes| {
            !share.add(bytes) || Some(share.bytes as u64) == length || Box::pin(self.await_room(share)).await
        };
        let sent = gather_pausing(limit, |context| poll_incoming(&mut body, context), &mut pause).await;
        let sent = sent.map_err(|_| refusal(StatusCode::BAD_REQUEST))?.ok_or_else(too_large)?;
        let Some(mut unpacker) = unpacker else { return Ok((sent, None)) };
        let mut packed = Some(sent.clone());
        let unpacking = |context: &mut Context| unpacker.poll(context, |_| Poll::Ready(Ok(packed.take())));
        let unpacked = gather_pausing(limit, unpacking, pause).await;
        Ok((sent, Some(unpacked.map_err(|cause| (StatusCode::BAD_REQUEST, cause))?.ok_or_else(too_large)?)))
    }

    async fn answer(
        self: Rc<Self>,
        request: Request<Incoming>,
        mut share: Share,
    ) -> Result<Response<Body>, Infallible> {
        let (mut head, body) = request.into_parts();
        self.turn.set(Turn::Request);
        self.version.set(head.version);
        let received = self.receive(&mut head, body, &mut share).await;
        let response = match if self.backlog.is_closed() {
            Err(refusal(StatusCode::SERVICE_UNAVAILABLE))
        } else {
            received
        } {
            Ok((sent, unpacked)) => {
                let (slot, answered) = (Rc::<RefCell<_>>::default(), Permits::new(0));
                let client = Client { connection: self.clone(), number: self.completed.get() };
                let replier = Replier { slot: slot.clone(), answered: answered.clone(), client };
                self.turn.set(Turn::Program(Next::Head));
                self.backlog.push(Arrival { head, sent, unpacked, peer: self.peer, replier }, share);
                answered.acquire().await;
                slot.take().unwrap_or_else(|| plain(StatusCode::INTERNAL_SERVER_ERROR, ""))
            }
            Err((status, reason)) => {
                self.refused.set(true);
                let mut response = plain(status, &reason);
                response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
                response
            }
        };
        if let Body::Whole(_) = response.body() {
            self.complete_reply();
        }
        self.give_turn(Turn::Reply);
        Ok(response)
    }
}
