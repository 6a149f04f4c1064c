//! Accepts connections, and queues their requests for the program within stated limits.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::Pin;
use std::rc::Rc;
use std::task::Poll;
use std::time::{Duration, Instant};

use futures_lite::AsyncWriteExt;
use futures_lite::future;
use hyper::body::{Body as _, Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::http::request::Parts;
use hyper::server::conn::http1;
use hyper::{Request, Response, StatusCode, Version};
use mio::net::TcpStream;
use orcc_site::io::sync::{Permit, Permits};
use orcc_site::io::{Io, Linger, Source};

use super::body::{Body, gather, poll_incoming};
use super::coding::{Unpacker, Unsupported};
use super::headers::MAX_HEADERS;
use super::transport::Transport;
use crate::net::Listener;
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
    /// The longest that a client may neither send nor take a byte, while it is its turn.
    pub idle: Duration,
    pub connections: usize,
}

/// Where a reply goes. If it is dropped unused, the reply is 500.
pub struct Replier {
    slot: Rc<RefCell<Option<Response<Body>>>>,
    answered: Rc<Permits>,
    pub connection: Rc<ConnectionState>,
}

impl Replier {
    pub fn send(self, response: Response<Body>) {
        self.slot.replace(Some(response));
    }
}

impl Drop for Replier {
    fn drop(&mut self) {
        if self.answered.is_wanted() {
            self.connection.see_off();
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

pub struct Queue {
    arrivals: RefCell<VecDeque<Arrival>>,
    waiting: Rc<Permits>,
    is_closed: Cell<bool>,
}

/// Closes when dropped.
pub struct Server {
    pub listener: Rc<Listener>,
    pub form: Form,
    queue: Rc<Queue>,
}

fn plain(status: StatusCode, reason: &str) -> Response<Body> {
    let separator = if reason.is_empty() { "" } else { ": " };
    let mut response = Response::new(Body::Whole(format!("{status}{separator}{reason}\n").into()));
    *response.status_mut() = status;
    response
        .headers_mut()
        .insert(header::CONTENT_TYPE, HeaderValue::from_static("text/plain; charset=utf-8"));
    response
}

impl Server {
    pub fn start(io: &Io, listener: Rc<Listener>, settings: Settings, greeting: Option<Greeting>) -> Server {
        let queue = Rc::new(Queue {
            arrivals: RefCell::default(),
            waiting: Permits::new(0),
            is_closed: Cell::new(false),
        });
        io.spawn(accept_all(io.clone(), listener.clone(), queue.clone(), settings, greeting));
        Server { listener, form: settings.form, queue }
    }

    /// Whether a request is waiting, and no earlier caller is.
    pub fn has_request(&self) -> bool {
        !self.queue.is_closed.get() && self.queue.waiting.has_free() && !self.queue.waiting.is_wanted()
    }

    /// That request.
    pub fn take_now(&self) -> Option<Arrival> {
        self.queue.waiting.try_take().then(|| self.queue.arrivals.borrow_mut().pop_front())?
    }

    /// Waits for the right to a request, which passes to the next caller if it is dropped.
    pub fn await_request(&self) -> impl Future<Output = Permit> + use<> {
        self.queue.waiting.clone().acquire()
    }

    /// `None` once the server is closed, and then the permit goes on to wake the next caller.
    pub fn take(&self, permit: Permit) -> Option<Arrival> {
        self.queue.arrivals.borrow_mut().pop_front().inspect(|_| permit.forget())
    }

    /// Requests that the program has taken can still be answered.
    pub fn close(&self) {
        self.listener.close();
        self.queue.is_closed.set(true);
        self.queue
            .arrivals
            .take()
            .into_iter()
            .for_each(|arrival| arrival.replier.send(plain(StatusCode::SERVICE_UNAVAILABLE, "")));
        self.queue.waiting.add();
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.close();
    }
}

/// Past the limit, connections wait in the kernel's backlog.
async fn accept_all(
    io: Io,
    listener: Rc<Listener>,
    queue: Rc<Queue>,
    settings: Settings,
    greeting: Option<Greeting>,
) {
    let places = Permits::new(settings.connections);
    loop {
        let place = places.clone().acquire().await;
        let Some((source, peer)) = listener.accept(&io).await else { return };
        let state = ConnectionState {
            io: io.clone(),
            queue: queue.clone(),
            settings,
            peer,
            turn: Cell::new(Turn::Between),
            last_progress: Cell::new(Instant::now()),
            unsent: RefCell::default(),
            refused: Cell::new(false),
        };
        io.spawn(serve(Rc::new(state), source, greeting.clone(), place));
    }
}

/// Whom a connection is waiting for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    /// The client, to begin a request.
    Between,
    /// The client, to finish one.
    Request,
    Program,
    /// The client, to take a reply.
    Reply,
}

pub struct ConnectionState {
    io: Io,
    queue: Rc<Queue>,
    settings: Settings,
    peer: SocketAddr,
    turn: Cell<Turn>,
    last_progress: Cell<Instant>,
    unsent: RefCell<Option<Linger>>,
    refused: Cell<bool>,
}

async fn serve(
    state: Rc<ConnectionState>,
    source: Source<TcpStream>,
    greeting: Option<Greeting>,
    _place: Permit,
) {
    let observer = state.clone();
    let socket = Socket { source, on_progress: Some(Box::new(move |progress| observer.observe(progress))) };
    let stream = match greeting {
        Some(greet) => state.io.within(state.settings.idle, greet(socket)).await.flatten(),
        None => Some(Box::new(socket) as Box<dyn Stream>),
    };
    let Some(mut transport) = stream.map(Transport) else { return };
    state.give_turn(Turn::Between);
    let service = hyper::service::service_fn(|request| state.clone().answer(request));
    let mut builder = http1::Builder::new();
    builder.half_close(true).max_buf_size(state.settings.head_bytes).max_headers(MAX_HEADERS);
    let connection = async { Some(builder.serve_connection(&mut transport, service).await) };
    let outcome = future::or(connection, state.too_idle()).await;
    state.unsent.take();
    let is_cut_short = outcome.is_none() && state.turn.get() == Turn::Request;
    if is_cut_short
        || state.refused.get()
        || outcome.is_some_and(|it| it.is_err_and(|error| error.is_parse()))
    {
        let drain = async {
            if is_cut_short {
                transport.0.write_all(TIMED_OUT).await?;
                transport.0.close().await?;
            }
            futures_lite::io::copy(&mut transport.0, futures_lite::io::sink()).await
        };
        state.io.within(DRAIN_TIME, Box::pin(drain)).await;
    }
}

/// Why a request does not reach the program.
type Refusal = (StatusCode, String);

fn refusal(status: StatusCode) -> Refusal {
    (status, String::new())
}

impl ConnectionState {
    pub fn give_turn(&self, turn: Turn) {
        self.turn.set(turn);
        self.last_progress.set(Instant::now());
    }

    /// Keeps the program from ending before the reply has been written.
    pub fn see_off(&self) {
        self.unsent.replace(Some(self.io.linger()));
    }

    fn observe(&self, progress: Progress) {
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

    async fn too_idle<T>(&self) -> Option<T> {
        loop {
            let waited = if self.turn.get() == Turn::Program {
                Duration::ZERO
            } else {
                self.last_progress.get().elapsed()
            };
            self.io.sleep(self.settings.idle.checked_sub(waited)?).await;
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

    /// The body as it was sent, and unpacked if it has codings.
    async fn receive(&self, head: &mut Parts, mut body: Incoming) -> Result<(Bytes, Option<Bytes>), Refusal> {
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
        let sent = gather(limit, |context| poll_incoming(&mut body, context)).await;
        let sent = sent.map_err(|_| refusal(StatusCode::BAD_REQUEST))?.ok_or_else(too_large)?;
        let Some(mut unpacker) = unpacker else { return Ok((sent, None)) };
        let mut packed = Some(sent.clone());
        let unpacked =
            gather(limit, |context| unpacker.poll(context, |_| Poll::Ready(Ok(packed.take())))).await;
        Ok((sent, Some(unpacked.map_err(|cause| (StatusCode::BAD_REQUEST, cause))?.ok_or_else(too_large)?)))
    }

    async fn answer(self: Rc<Self>, request: Request<Incoming>) -> Result<Response<Body>, Infallible> {
        let (mut head, body) = request.into_parts();
        self.turn.set(Turn::Request);
        let received = self.receive(&mut head, body).await;
        let is_closed = self.queue.is_closed.get();
        let response = match received
            .and_then(|it| if is_closed { Err(refusal(StatusCode::SERVICE_UNAVAILABLE)) } else { Ok(it) })
        {
            Ok((sent, unpacked)) => {
                let (slot, answered) = (Rc::<RefCell<_>>::default(), Permits::new(0));
                let replier =
                    Replier { slot: slot.clone(), answered: answered.clone(), connection: self.clone() };
                self.turn.set(Turn::Program);
                self.queue.arrivals.borrow_mut().push_back(Arrival {
                    head,
                    sent,
                    unpacked,
                    peer: self.peer,
                    replier,
                });
                self.queue.waiting.add();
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
        self.give_turn(Turn::Reply);
        Ok(response)
    }
}
