//! Accepts connections, and queues their requests for the program within stated limits.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::convert::Infallible;
use std::net::SocketAddr;
use std::rc::Rc;
use std::time::{Duration, Instant};

use futures_lite::future;
use hyper::body::Incoming;
use hyper::header::{self, HeaderValue};
use hyper::http::request::Parts;
use hyper::server::conn::http1;
use hyper::{Request, Response, StatusCode};
use mio::net::TcpStream;
use orcc_site::io::sync::{Permit, Permits};
use orcc_site::io::{Io, Linger, Source};

use super::transport::{Progress, Socket, Transport};
use super::{Body, BodyError, read_body};
use crate::net::Listener;

/// How long a refused request may go on arriving. Closing on unread data would reset the
/// connection, and the client might never see why (RFC 9112, section 9.6).
const DRAIN_TIME: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub struct Limits {
    pub head_bytes: usize,
    pub body_bytes: usize,
    /// For a whole request to arrive, and for a reply to make progress.
    pub idle: Duration,
    pub connections: usize,
}

/// Where a reply goes. If it is dropped unused, the reply is 500.
pub struct Replier {
    slot: Rc<RefCell<Option<Response<Body>>>>,
    answered: Rc<Permits>,
    connection: Rc<ConnectionState>,
}

impl Replier {
    pub fn send(self, response: Response<Body>) {
        self.slot.replace(Some(response));
    }
}

impl Drop for Replier {
    fn drop(&mut self) {
        // The program must not end before the reply has been written.
        if self.answered.is_wanted() {
            self.connection.unsent.replace(Some(self.connection.io.linger()));
        }
        self.answered.add();
    }
}

pub struct Arrival {
    pub head: Parts,
    pub body: Vec<u8>,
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
    queue: Rc<Queue>,
}

pub fn plain(status: StatusCode) -> Response<Body> {
    let mut response = Response::new(Body::new(format!("{status}\n").into()));
    *response.status_mut() = status;
    response
        .headers_mut()
        .insert(header::CONTENT_TYPE, HeaderValue::from_static("text/plain; charset=utf-8"));
    response
}

impl Server {
    pub fn start(io: &Io, listener: Rc<Listener>, limits: Limits) -> Server {
        let queue = Rc::new(Queue {
            arrivals: RefCell::default(),
            waiting: Permits::new(0),
            is_closed: Cell::new(false),
        });
        io.spawn(accept_all(io.clone(), listener.clone(), queue.clone(), limits));
        Server { listener, queue }
    }

    /// A request that is waiting, if no earlier caller is.
    pub fn try_next(&self) -> Option<Arrival> {
        (!self.queue.is_closed.get() && self.queue.waiting.try_take())
            .then(|| self.queue.arrivals.borrow_mut().pop_front())?
    }

    /// The next request; `None` once the server is closed.
    pub async fn next(&self) -> Option<Arrival> {
        let permit = self.queue.waiting.clone().acquire().await;
        // After closing, the permit goes on to wake the next caller.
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
            .for_each(|arrival| arrival.replier.send(plain(StatusCode::SERVICE_UNAVAILABLE)));
        self.queue.waiting.add();
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.close();
    }
}

/// Past the limit, connections wait in the kernel's backlog.
async fn accept_all(io: Io, listener: Rc<Listener>, queue: Rc<Queue>, limits: Limits) {
    let places = Permits::new(limits.connections);
    loop {
        let place = places.clone().acquire().await;
        let Some((source, peer)) = listener.accept(&io).await else { return };
        let deadline = Cell::new(Some(Instant::now() + limits.idle));
        let state = ConnectionState {
            io: io.clone(),
            queue: queue.clone(),
            limits,
            peer,
            deadline,
            unsent: RefCell::default(),
            refused: Cell::new(false),
        };
        io.spawn(serve(Rc::new(state), source, place));
    }
}

struct ConnectionState {
    io: Io,
    queue: Rc<Queue>,
    limits: Limits,
    peer: SocketAddr,
    /// When the client will have been idle too long; `None` while the program has its request.
    deadline: Cell<Option<Instant>>,
    unsent: RefCell<Option<Linger>>,
    refused: Cell<bool>,
}

async fn serve(state: Rc<ConnectionState>, source: Source<TcpStream>, _place: Permit) {
    let observer = state.clone();
    let on_progress = move |progress| match (progress, observer.deadline.get()) {
        (Progress::Wrote, Some(_)) => observer.deadline.set(Some(Instant::now() + observer.limits.idle)),
        (Progress::Flushed, Some(_)) => drop(observer.unsent.take()),
        _ => {}
    };
    let mut transport = Transport(Socket { source, on_progress: Some(Box::new(on_progress)) });
    let service = hyper::service::service_fn(|request| state.clone().answer(request));
    let mut builder = http1::Builder::new();
    let connection = builder
        .half_close(true)
        .max_buf_size(state.limits.head_bytes)
        .serve_connection(&mut transport, service);
    let too_idle = async {
        while let Some(left) = state
            .deadline
            .get()
            .map_or(Some(state.limits.idle), |deadline| deadline.checked_duration_since(Instant::now()))
        {
            state.io.sleep(left).await;
        }
        Ok(())
    };
    let outcome = future::or(connection, too_idle).await;
    state.unsent.take();
    if state.refused.get() || outcome.is_err_and(|error| error.is_parse()) {
        state
            .io
            .within(DRAIN_TIME, Box::pin(futures_lite::io::copy(&mut transport.0, futures_lite::io::sink())))
            .await;
    }
}

impl ConnectionState {
    fn refuse(&self, status: StatusCode) -> Response<Body> {
        self.refused.set(true);
        let mut response = plain(status);
        response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
        response
    }

    async fn answer(self: Rc<Self>, request: Request<Incoming>) -> Result<Response<Body>, Infallible> {
        let (head, body) = request.into_parts();
        // Hyper's buffer bounds the head only roughly.
        let head_bytes =
            head.headers.iter().map(|(name, value)| name.as_str().len() + value.len() + 4).sum::<usize>();
        if head_bytes + head.uri.path_and_query().map_or(0, |target| target.as_str().len())
            > self.limits.head_bytes
        {
            return Ok(self.refuse(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE));
        }
        let body = match read_body(body, self.limits.body_bytes).await {
            Ok(_) if self.queue.is_closed.get() => return Ok(self.refuse(StatusCode::SERVICE_UNAVAILABLE)),
            Ok(body) => body,
            Err(BodyError::TooLarge) => return Ok(self.refuse(StatusCode::PAYLOAD_TOO_LARGE)),
            Err(BodyError::Broken(_)) => return Ok(self.refuse(StatusCode::BAD_REQUEST)),
        };
        let (slot, answered) = (Rc::<RefCell<_>>::default(), Permits::new(0));
        let replier = Replier { slot: slot.clone(), answered: answered.clone(), connection: self.clone() };
        self.deadline.set(None);
        self.queue.arrivals.borrow_mut().push_back(Arrival { head, body, peer: self.peer, replier });
        self.queue.waiting.add();
        answered.acquire().await;
        self.deadline.set(Some(Instant::now() + self.limits.idle));
        Ok(slot.take().unwrap_or_else(|| plain(StatusCode::INTERNAL_SERVER_ERROR)))
    }
}
