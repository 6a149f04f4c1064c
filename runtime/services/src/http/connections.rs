//! The client's connections, and the pool that keeps them alive between requests.
//!
//! A request owns its connection and drives it, so dropping the request closes the socket at once.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Waker};
use std::time::{Duration, Instant};

use hyper::client::conn::http1::{self, SendRequest};
use orcc_site::io::sync::{Permit, Permits};
use orcc_site::io::{Io, descriptors};
use url::{Position, Url};

use super::body::Body;
use super::headers::MAX_HEADERS;
use super::proxy;
use super::transport::{Requesting, Transport};
use crate::net::stream::{Socket, Stream};
use crate::net::{self, tls};

const IDLE_LIFETIME: Duration = Duration::from_secs(30);
const MAX_IDLE_PER_ORIGIN: usize = 512;
/// Also the limit on the size of a response's head.
const READ_BUFFER: usize = 256 << 10;
/// Descriptors that requests leave for everything else.
const RESERVED_DESCRIPTORS: usize = 24;

pub struct Connection {
    pub sender: SendRequest<Body>,
    pub driver: Driver,
    pub is_reused: bool,
    /// `None` once the program holds the connection, for as long as it likes.
    pub descriptor: Option<Permit>,
}

/// Hyper's side of a connection; `None` once that has closed.
pub struct Driver(Option<Pin<Box<Protocol>>>);

type Protocol = http1::Connection<Transport<Box<dyn Stream>>, Body>;

impl Driver {
    /// Dropping a finished connection is what passes its failure on to the request.
    pub fn poll(&mut self, context: &mut Context) {
        self.0.take_if(|connection| connection.as_mut().poll(context).is_ready());
    }

    /// Moves bytes until `work` is done.
    pub async fn drive<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = std::pin::pin!(work);
        poll_fn(|context| {
            self.poll(context);
            work.as_mut().poll(context)
        })
        .await
    }
}

impl Connection {
    /// Whether it can take a request, going by what the reactor has seen of it.
    fn is_usable(&mut self) -> bool {
        self.driver.poll(&mut Context::from_waker(Waker::noop()));
        self.driver.0.is_some() && self.sender.is_ready()
    }
}

pub struct Pool {
    /// By origin, from the longest idle.
    idle: RefCell<HashMap<String, Vec<(Connection, Instant)>>>,
    /// Requests queue here when descriptors are short. Half are left for a server in the same program.
    descriptors: Rc<Permits>,
    is_swept: Cell<bool>,
}

impl Default for Pool {
    fn default() -> Pool {
        let descriptors =
            Permits::new((descriptors::limit().saturating_sub(RESERVED_DESCRIPTORS) / 2).max(1));
        Pool { idle: RefCell::default(), descriptors, is_swept: Cell::new(false) }
    }
}

fn origin(url: &Url) -> String {
    [url.scheme(), &url[Position::BeforeHost..Position::AfterPort]].join(" ")
}

impl Pool {
    pub fn reuse(&self, url: &Url) -> Option<Connection> {
        let mut idle = self.idle.borrow_mut();
        let connections = idle.get_mut(&origin(url))?;
        std::iter::from_fn(|| connections.pop())
            .find_map(|(mut connection, _)| connection.is_usable().then_some(connection))
    }

    pub async fn open(&self, io: &Io, url: &Url, proxy: Option<&Url>) -> io::Result<Connection> {
        if !self.descriptors.has_free() {
            self.idle.take();
        }
        let descriptor = self.descriptors.clone().acquire().await;
        let address =
            |url: &Url| (url.host_str().unwrap_or("").to_owned(), url.port_or_known_default().unwrap_or(0));
        let ((first_host, first_port), (host, port)) = (address(proxy.unwrap_or(url)), address(url));
        let connected = net::connect(io, &first_host, first_port).await;
        let through_proxy = |error: io::Error| {
            io::Error::other(format!(
                "the proxy {first_host}:{first_port}: {}",
                orcc_site::io::process::describe(&error)
            ))
        };
        let mut socket = Socket {
            source: if proxy.is_some() { connected.map_err(through_proxy)? } else { connected? },
            on_progress: None,
        };
        let stream: Box<dyn Stream> = match url.scheme() {
            "https" => {
                if let Some(proxy) = proxy {
                    proxy::tunnel(&mut socket, proxy, &host, port).await?;
                }
                Box::new(tls::connect(io, Requesting(socket), &host).await?)
            }
            _ => Box::new(Requesting(socket)),
        };
        let (sender, driver) = http1::Builder::new()
            .max_buf_size(READ_BUFFER)
            .max_headers(MAX_HEADERS)
            .allow_obsolete_multiline_headers_in_responses(true)
            .allow_spaces_after_header_name_in_responses(true)
            .handshake(Transport(stream))
            .await
            .map_err(io::Error::other)?;
        Ok(Connection {
            sender,
            driver: Driver(Some(Box::pin(driver))),
            is_reused: false,
            descriptor: Some(descriptor),
        })
    }

    pub fn give_back(self: &Rc<Self>, io: &Io, url: &Url, mut connection: Connection) {
        if self.descriptors.is_wanted() || connection.descriptor.is_none() || !connection.is_usable() {
            return;
        }
        connection.is_reused = true;
        let mut idle = self.idle.borrow_mut();
        let connections = idle.entry(origin(url)).or_default();
        if connections.len() < MAX_IDLE_PER_ORIGIN {
            connections.push((connection, Instant::now()));
        }
        if !self.is_swept.replace(true) {
            io.spawn(self.clone().sweep(io.clone()));
        }
    }

    async fn sweep(self: Rc<Self>, io: Io) {
        while !self.idle.borrow().is_empty() {
            io.sleep(IDLE_LIFETIME / 10).await;
            self.idle.borrow_mut().retain(|_, connections| {
                connections.retain_mut(|(connection, since)| {
                    since.elapsed() < IDLE_LIFETIME && connection.is_usable()
                });
                !connections.is_empty()
            });
        }
        self.is_swept.set(false);
    }
}
