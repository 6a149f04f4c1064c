//! One request from start to finish: redirects, safe retries and content decoding.

use std::error::Error;
use std::fs::File;
use std::future::poll_fn;
use std::io::Read;
use std::rc::Rc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use futures_lite::StreamExt;
use hyper::body::{Body as _, Bytes, Incoming};
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::{Method, StatusCode};
use orcc_site::io::{Io, process};
use orcc_site::{Detail, Fault};
use url::{Position, Url};

use super::body::{Body, Piece, gather, poll_incoming};
use super::coding::{Unpacker, Unsupported};
use super::connections::{Connection, Pool};
use super::headers::{detail_of, text_of, words};
use super::{content, proxy};
use crate::files;
use crate::text::decoding::Form;

pub const DEFAULT_REDIRECTS: usize = 10;
pub const DEFAULT_BODY_LIMIT: usize = 64 << 20;
/// The body of a redirect is read, so that its connection can be used again, if it is no longer than this.
const MAX_SKIPPED: u64 = 64 << 10;
/// How long a body that was not asked for is waited for.
const SKIPPING_PATIENCE: Duration = Duration::from_secs(1);
/// How much of the body a failure keeps.
pub const EXCERPT_BYTES: usize = 8 << 10;
const UPLOAD_PIECE: u64 = 256 << 10;

/// The only headers that follow a redirect to another origin; any other might be a credential.
const PORTABLE_HEADERS: [header::HeaderName; 6] = [
    header::ACCEPT,
    header::ACCEPT_ENCODING,
    header::ACCEPT_LANGUAGE,
    header::CONTENT_TYPE,
    header::RANGE,
    header::USER_AGENT,
];

#[derive(Clone)]
pub enum Payload {
    Bytes(Bytes),
    /// The path of one that is read as it is sent.
    File(String),
}

#[derive(Clone)]
pub struct Request {
    pub method: Method,
    pub url: Url,
    pub headers: HeaderMap,
    pub body: Payload,
    pub redirects: usize,
    pub body_limit: usize,
    pub form: Form,
}

/// Which statuses a request accepts. Any other is a failure.
#[derive(Clone, Copy)]
pub enum Accepted {
    Any,
    Success,
}

pub struct Response<B = Bytes> {
    pub url: Url,
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: B,
}

impl<B> Response<B> {
    pub fn head(&self) -> Response<()> {
        Response { url: self.url.clone(), status: self.status, headers: self.headers.clone(), body: () }
    }

    /// Lets a handler of the fault see what came.
    pub fn describe(&self, fault: Fault, body: &str) -> Fault {
        fault.with([
            ("status", Detail::Integer(self.status.as_u16().into())),
            ("headers", detail_of(&self.headers)),
            ("body", Detail::Text(body[..body.floor_char_boundary(EXCERPT_BYTES)].into())),
            ("url", Detail::Text(self.url.to_string())),
        ])
    }
}

/// A body that is still arriving. Dropping it before its end closes the connection.
pub struct Arriving {
    io: Io,
    pool: Rc<Pool>,
    connection: Option<Connection>,
    body: Incoming,
    unpacker: Option<Unpacker>,
}

impl Response<Arriving> {
    pub fn poll_piece(&mut self, context: &mut Context) -> Piece<String> {
        let Arriving { io, pool, connection, body, unpacker } = &mut self.body;
        let mut sent = |context: &mut Context| {
            let Some(open) = connection else { return Poll::Ready(Ok(None)) };
            open.driver.poll(context);
            let piece = ready!(poll_incoming(body, context))
                .map_err(|error| format!("the reply is incomplete: {}", explain(&error)))?;
            connection
                .take_if(|_| piece.is_none())
                .into_iter()
                .for_each(|done| pool.give_back(io, &self.url, done));
            Poll::Ready(Ok(piece))
        };
        match unpacker {
            Some(unpacker) => unpacker.poll(context, sent),
            None => sent(context),
        }
    }

    /// Takes it out of the count of requests under way, which others queue behind.
    pub fn leave_open(&mut self) {
        self.body.connection.iter_mut().for_each(|connection| connection.descriptor = None);
    }

    /// The least that the body can come to.
    pub fn least_size(&self) -> u64 {
        if self.body.unpacker.is_some() { 0 } else { self.body.body.size_hint().lower() }
    }
}

impl Payload {
    async fn open(&self, io: &Io) -> Result<Body, String> {
        let path = match self {
            Payload::Bytes(bytes) => return Ok(Body::Whole(bytes.clone())),
            Payload::File(path) => path.clone(),
        };
        let opening = files::work_on(io.clone(), "read", &path, |path| {
            let file = File::open(path)?;
            let about = file.metadata()?;
            if about.is_dir() { Err(std::io::ErrorKind::IsADirectory.into()) } else { Ok((file, about)) }
        });
        let (file, about) = Box::pin(opening).await.map_err(|fault| fault.message)?;
        // Files such as those in /proc say that they are empty.
        let (length, io) = (Some(about.len()).filter(|&length| about.is_file() && length > 0), io.clone());
        let read = move |mut file: std::io::Take<File>| {
            io.blocking(move || {
                let mut piece = Vec::with_capacity(UPLOAD_PIECE as usize);
                let count = (&mut file).take(UPLOAD_PIECE).read_to_end(&mut piece);
                count.map(|count| (count > 0).then(|| (Bytes::from(piece), file)))
            })
        };
        let mut pieces =
            futures_lite::stream::try_unfold(file.take(length.unwrap_or(u64::MAX)), read).boxed_local();
        let failure =
            move |error| std::io::Error::other(format!("cannot read {path}: {}", process::describe(&error)));
        let next = move |context: &mut Context| {
            pieces.poll_next(context).map(|piece| piece.transpose().map_err(&failure))
        };
        Ok(Body::Pieces(Box::new(next), length))
    }
}

/// A URL for a message, without the parts that may hold secrets.
pub fn shown(url: &Url) -> String {
    format!("{}://{}", url.scheme(), &url[Position::BeforeHost..Position::AfterPath])
}

/// The innermost cause is the one that means something to a reader.
fn explain(error: &(dyn Error + 'static)) -> String {
    crate::causes::of_network(error).unwrap_or_else(|| error.to_string())
}

impl Request {
    pub fn new(method: Method, url: Url) -> Request {
        Request {
            method,
            url,
            headers: HeaderMap::new(),
            body: Payload::Bytes(Bytes::new()),
            redirects: DEFAULT_REDIRECTS,
            body_limit: DEFAULT_BODY_LIMIT,
            form: Form::Text(None),
        }
    }

    pub fn failure(&self, cause: impl std::fmt::Display) -> Fault {
        Fault::outside(format!("{} {} failed: {cause}", self.method, shown(&self.url)))
    }

    pub fn too_large(&self) -> Fault {
        self.failure(format_args!("the reply is larger than the limit of {} bytes", self.body_limit))
    }

    /// The whole reply.
    pub async fn send(mut self, io: Io, accepted: Accepted) -> Result<Response, Fault> {
        self.follow(&io, accepted).await
    }

    /// The same, and this becomes the last request that a redirect led to.
    pub async fn follow(&mut self, io: &Io, accepted: Accepted) -> Result<Response, Fault> {
        let mut response = self.open(io, accepted).await?;
        if response.least_size() > self.body_limit as u64 {
            return Err(self.too_large());
        }
        let body = gather(self.body_limit, |context| response.poll_piece(context)).await;
        let body = body.map_err(|cause| self.failure(cause))?.ok_or_else(|| self.too_large())?;
        Ok(Response { url: response.url, status: response.status, headers: response.headers, body })
    }

    /// The reply, once its head has come.
    pub async fn open(&mut self, io: &Io, accepted: Accepted) -> Result<Response<Arriving>, Fault> {
        for _ in 0..=self.redirects {
            let mut response = self.exchange(io).await.map_err(|cause| self.failure(cause))?;
            let is_redirect = matches!(response.status.as_u16(), 301..=303 | 307 | 308) && self.redirects > 0;
            let location = response.headers.get(header::LOCATION).filter(|_| is_redirect).cloned();
            if location.is_none() && (response.status.is_success() || matches!(accepted, Accepted::Any)) {
                response.body.unpacker =
                    self.unpacker(&mut response).map_err(|coding| self.failure(coding))?;
                return Ok(response);
            }
            let Some(location) = location else { return Err(Box::pin(self.refusal(io, response)).await) };
            if response.body.body.size_hint().exact().is_some_and(|size| size <= MAX_SKIPPED) {
                io.within(SKIPPING_PATIENCE, gather(usize::MAX, |context| response.poll_piece(context)))
                    .await;
            }
            self.redirect(response.status, &text_of(&location))?;
        }
        Err(self.failure(format_args!("there were more than {} redirects", self.redirects)))
    }

    /// The failure for a status that is not accepted.
    async fn refusal(&self, io: &Io, mut response: Response<Arriving>) -> Fault {
        let mut start = Vec::new();
        if let Ok(unpacker) = self.unpacker(&mut response) {
            response.body.unpacker = unpacker;
            let reading = async {
                while start.len() <= EXCERPT_BYTES
                    && let Ok(Some(piece)) = poll_fn(|context| response.poll_piece(context)).await
                {
                    start.extend_from_slice(&piece);
                    futures_lite::future::yield_now().await;
                }
            };
            io.within(SKIPPING_PATIENCE, reading).await;
        }
        let text = content::decode(&response.headers, &start, Form::Text(None)).0;
        response.describe(self.failure(format_args!("HTTP {}", response.status)), &text)
    }

    fn unpacker(&self, response: &mut Response<Arriving>) -> Result<Option<Unpacker>, Unsupported> {
        if response.body.body.is_end_stream() {
            return Ok(None);
        }
        let is_asked_for = |name: &str| {
            let mut asked = self.headers.get_all(header::ACCEPT_ENCODING).iter().flat_map(words);
            matches!(self.form, Form::Bytes) && asked.any(|each| each == name)
        };
        match Unpacker::for_message(&mut response.headers) {
            Err(Unsupported::Content(name)) if is_asked_for(&name) => Ok(None),
            outcome => outcome,
        }
    }

    /// RFC 9110, section 15.4.
    fn redirect(&mut self, status: StatusCode, location: &str) -> Result<(), Fault> {
        let next = self.url.join(location).ok().filter(|next| matches!(next.scheme(), "http" | "https"));
        let next = next.ok_or_else(|| {
            self.failure(format_args!("it redirects to {location:?}, which is not an HTTP URL"))
        })?;
        if status == 303 && self.method != Method::HEAD
            || matches!(status.as_u16(), 301 | 302) && self.method == Method::POST
        {
            (self.method, self.body) = (Method::GET, Payload::Bytes(Bytes::new()));
            self.headers.remove(header::CONTENT_TYPE);
        }
        if next.origin() != self.url.origin() {
            let portable = self.headers.iter().filter(|(name, _)| PORTABLE_HEADERS.contains(name));
            self.headers = portable.map(|(name, value)| (name.clone(), value.clone())).collect();
        }
        self.url = next;
        Ok(())
    }

    fn message(&self, body: Body, proxy: Option<&Url>) -> Result<hyper::Request<Body>, String> {
        let host = &self.url[Position::BeforeHost..Position::AfterPort];
        let path = &self.url[Position::BeforePath..Position::AfterQuery];
        // Only a plain request goes to the proxy itself; a secure one goes through its tunnel.
        let proxy = proxy.filter(|_| self.url.scheme() == "http");
        let (length, mut message) = (body.size_hint().exact(), hyper::Request::new(body));
        let target = if proxy.is_some() { format!("http://{host}{path}").parse() } else { path.parse() };
        (*message.method_mut(), *message.headers_mut()) = (self.method.clone(), self.headers.clone());
        *message.uri_mut() = target.map_err(|error| explain(&error))?;
        let has_content = matches!(self.method, Method::POST | Method::PUT | Method::PATCH);
        let defaults = [
            (header::HOST, HeaderValue::try_from(host).ok()),
            (header::USER_AGENT, Some(HeaderValue::from_static(concat!("orcc/", env!("CARGO_PKG_VERSION"))))),
            (
                header::ACCEPT_ENCODING,
                (!self.headers.contains_key(header::RANGE)).then(|| HeaderValue::from_static("gzip")),
            ),
            (header::CONTENT_LENGTH, length.filter(|_| has_content).map(HeaderValue::from)),
            (header::AUTHORIZATION, proxy::credentials(&self.url)),
            (header::PROXY_AUTHORIZATION, proxy.and_then(proxy::credentials)),
        ];
        for (name, value) in defaults {
            value.into_iter().for_each(|value| _ = message.headers_mut().entry(&name).or_insert(value));
        }
        Ok(message)
    }

    async fn exchange(&self, io: &Io) -> Result<Response<Arriving>, String> {
        let (pool, proxy) = (io.local::<Pool>(), proxy::for_url(&self.url).map_err(|error| explain(&error))?);
        let mut reused = pool.reuse(&self.url);
        loop {
            let body = self.body.open(io).await?;
            let mut connection = match reused.take() {
                Some(connection) => connection,
                // Boxed, since it is much the largest part of this future and is seldom needed.
                None => Box::pin(pool.open(io, &self.url, proxy.as_ref()))
                    .await
                    .map_err(|error| explain(&error))?,
            };
            let sent = connection.sender.try_send_request(self.message(body, proxy.as_ref())?);
            let (head, body) = match connection.driver.drive(sent).await {
                Ok(response) => response.into_parts(),
                // The server may close an idle connection just as it is used. RFC 9110, section 9.2.2,
                // allows another try if the method is idempotent or the request was never sent.
                Err(error)
                    if connection.is_reused
                        && !error.error().is_parse()
                        && (self.method.is_idempotent() || error.message().is_some()) =>
                {
                    continue;
                }
                Err(error) => return Err(explain(error.error())),
            };
            let body = Arriving { io: io.clone(), pool, connection: Some(connection), body, unpacker: None };
            return Ok(Response { url: self.url.clone(), status: head.status, headers: head.headers, body });
        }
    }
}
