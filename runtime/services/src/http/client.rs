//! One request from start to finish: redirects, safe retries and content decoding.

use std::error::Error;
use std::io::Read;

use hyper::body::Bytes;
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::{Method, StatusCode};
use orcc_site::Fault;
use orcc_site::io::Io;
use url::{Position, Url};

use super::connections::Pool;
use super::{Body, BodyError, proxy, read_body};

pub const DEFAULT_REDIRECTS: usize = 10;
pub const DEFAULT_BODY_LIMIT: usize = 64 << 20;
/// A larger compressed body is unpacked on the blocking pool.
const INLINE_GZIP: usize = 2 << 10;

/// The only headers that follow a redirect to another origin; any other might be a credential.
const PORTABLE_HEADERS: [header::HeaderName; 6] = [
    header::ACCEPT,
    header::ACCEPT_ENCODING,
    header::ACCEPT_LANGUAGE,
    header::CONTENT_TYPE,
    header::RANGE,
    header::USER_AGENT,
];

pub struct Request {
    pub method: Method,
    pub url: Url,
    pub headers: HeaderMap,
    pub body: Bytes,
    pub redirects: usize,
    pub body_limit: usize,
}

pub struct Response {
    pub url: Url,
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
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
            body: Bytes::new(),
            redirects: DEFAULT_REDIRECTS,
            body_limit: DEFAULT_BODY_LIMIT,
        }
    }

    pub fn failure(&self, cause: impl std::fmt::Display) -> Fault {
        Fault::outside(format!("{} {} failed: {cause}", self.method, shown(&self.url)))
    }

    /// Like `send`, but any status outside 2xx is a failure.
    pub async fn send_expecting_success(mut self, io: Io) -> Result<Response, Fault> {
        let response = self.follow(&io).await?;
        if response.status.is_success() {
            Ok(response)
        } else {
            Err(self.failure(format_args!("HTTP {}", response.status)))
        }
    }

    pub async fn send(mut self, io: Io) -> Result<Response, Fault> {
        self.follow(&io).await
    }

    async fn follow(&mut self, io: &Io) -> Result<Response, Fault> {
        for _ in 0..=self.redirects {
            let response = self.exchange(io).await.map_err(|cause| self.failure(cause))?;
            let is_redirect = matches!(response.status.as_u16(), 301..=303 | 307 | 308) && self.redirects > 0;
            match response.headers.get(header::LOCATION).filter(|_| is_redirect) {
                Some(location) => {
                    self.redirect(response.status, &String::from_utf8_lossy(location.as_bytes()))?
                }
                None => return self.decode(io, response).await.map_err(|cause| self.failure(cause)),
            }
        }
        Err(self.failure(format_args!("there were more than {} redirects", self.redirects)))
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
            (self.method, self.body) = (Method::GET, Bytes::new());
            self.headers.remove(header::CONTENT_TYPE);
        }
        if next.origin() != self.url.origin() {
            let portable = self.headers.iter().filter(|(name, _)| PORTABLE_HEADERS.contains(name));
            self.headers = portable.map(|(name, value)| (name.clone(), value.clone())).collect();
        }
        self.url = next;
        Ok(())
    }

    fn message(&self, proxy: Option<&Url>) -> Result<hyper::Request<Body>, String> {
        let host = &self.url[Position::BeforeHost..Position::AfterPort];
        let path = &self.url[Position::BeforePath..Position::AfterQuery];
        // Only a plain request goes to the proxy itself; a secure one goes through its tunnel.
        let proxy = proxy.filter(|_| self.url.scheme() == "http");
        let mut message = hyper::Request::new(Body::new(self.body.clone()));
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
            (header::CONTENT_LENGTH, has_content.then(|| self.body.len().into())),
            (header::AUTHORIZATION, proxy::credentials(&self.url)),
            (header::PROXY_AUTHORIZATION, proxy.and_then(proxy::credentials)),
        ];
        for (name, value) in defaults {
            value.into_iter().for_each(|value| _ = message.headers_mut().entry(&name).or_insert(value));
        }
        Ok(message)
    }

    async fn exchange(&self, io: &Io) -> Result<Response, String> {
        let (pool, proxy) = (io.local::<Pool>(), proxy::for_url(&self.url).map_err(|error| explain(&error))?);
        let mut reused = pool.reuse(&self.url);
        loop {
            let mut connection = match reused.take() {
                Some(connection) => connection,
                // Boxed, since it is much the largest part of this future and is seldom needed.
                None => Box::pin(pool.open(io, &self.url, proxy.as_ref()))
                    .await
                    .map_err(|error| explain(&error))?,
            };
            let sent = connection.sender.try_send_request(self.message(proxy.as_ref())?);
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
            let body =
                connection.driver.drive(read_body(body, self.body_limit)).await.map_err(
                    |error| match error {
                        BodyError::TooLarge => self.too_large(),
                        BodyError::Broken(error) => format!("the reply is incomplete: {}", explain(&error)),
                    },
                )?;
            pool.give_back(io, &self.url, connection);
            return Ok(Response { url: self.url.clone(), status: head.status, headers: head.headers, body });
        }
    }

    fn too_large(&self) -> String {
        format!("the reply is larger than the limit of {} bytes", self.body_limit)
    }

    async fn decode(&self, io: &Io, mut response: Response) -> Result<Response, String> {
        let is_gzip = |coding: &HeaderValue| {
            ["gzip", "x-gzip"].iter().any(|name| coding.as_bytes().eq_ignore_ascii_case(name.as_bytes()))
        };
        if response.body.is_empty() || !response.headers.get(header::CONTENT_ENCODING).is_some_and(is_gzip) {
            return Ok(response);
        }
        let (packed, limit) = (std::mem::take(&mut response.body), self.body_limit);
        let is_small = packed.len() <= INLINE_GZIP;
        let unpack = move || {
            let mut body = Vec::new();
            flate2::read::MultiGzDecoder::new(&packed[..])
                .take(limit as u64 + 1)
                .read_to_end(&mut body)
                .map(|_| body)
        };
        let unpacked = if is_small { unpack() } else { io.blocking(unpack).await };
        response.body = unpacked.map_err(|_| "the reply is not valid gzip".to_owned())?;
        [header::CONTENT_ENCODING, header::CONTENT_LENGTH]
            .into_iter()
            .for_each(|name| _ = response.headers.remove(name));
        if response.body.len() > limit { Err(self.too_large()) } else { Ok(response) }
    }
}
