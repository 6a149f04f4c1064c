//! `HTTPServer`, and requests as records.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use hyper::header::{self, HeaderValue};
use hyper::{Response, StatusCode};
use orcc_runtime::{Call, Class, Fault, Interrupt, Reply, Runtime, Value, method, site};
use percent_encoding::percent_decode_str;

use super::server::{Arrival, Limits, Replier, Server};
use super::{Body, headers_from, store_body, store_headers};
use crate::net::{LOOPBACK, Listener, port_argument};
use crate::options::{self, Options};
use orcc_runtime::sites::bytes;

/// The least that hyper accepts.
const MIN_HEAD_BYTES: usize = 8192;
const MAX_IDLE: Duration = Duration::from_secs(1 << 30);

/// In a server: whether request bodies are `Bytes`.
const IS_BINARY: usize = 2;

site!(http_server, 1..=2, |call| {
    let options =
        Options::new(call, 1, &["host", "maxHeader", "maxBody", "idle", "maxConnections", "binary"])?;
    let limits = Limits {
        head_bytes: options.count("maxHeader", 64 << 10)?,
        body_bytes: options.count("maxBody", 8 << 20)?,
        idle: Duration::from_millis(options.count("idle", 60_000)? as u64).min(MAX_IDLE),
        connections: options.count("maxConnections", 16_384)?,
    };
    if limits.head_bytes < MIN_HEAD_BYTES || limits.connections == 0 || limits.idle.is_zero() {
        return Err(Fault::invalid(format!(
            "`maxHeader` must be at least {MIN_HEAD_BYTES}, and `idle` and `maxConnections` at least 1"
        ))
        .into());
    }
    let (host, is_binary) =
        (options.text("host")?.unwrap_or_else(|| LOOPBACK.into()), options.flag("binary")?);
    let work = Listener::bind(call.io(), host, port_argument(call, 0)?);
    call.perform(work, move |runtime, listener| {
        let server = Server::start(&runtime.io(), listener, limits);
        Ok(runtime.owner(&SERVER, Rc::new(server), &[is_binary.into()]))
    })
});

fn store_request(
    runtime: &mut Runtime,
    Arrival { head, body, peer, replier }: Arrival,
    is_binary: bool,
) -> Value {
    let query = url::form_urlencoded::parse(head.uri.query().unwrap_or("").as_bytes());
    let query: Vec<_> = query.map(|(key, value)| (runtime.string(&key), runtime.string(&value))).collect();
    let entries = [
        ("method", runtime.string(head.method.as_str())),
        ("path", runtime.string(&percent_decode_str(head.uri.path()).decode_utf8_lossy())),
        ("query", runtime.record_of(query)),
        ("target", runtime.string(head.uri.path_and_query().map_or("", |target| target.as_str()))),
        ("headers", store_headers(runtime, &head.headers)),
        ("body", store_body(runtime, &head.headers, &body, is_binary)),
        ("peer", runtime.string(&peer.ip().to_string())),
        ("respond", runtime.owner(&RESPOND, Rc::new(Cell::new(Some(replier))), &[])),
    ];
    runtime.record(&entries)
}

static SERVER: Class = Class::new(
    "HTTPServer",
    &[
        method("accept", 0, |call| {
            let (server, is_binary) = (call.own::<Server>(), call.this.get(IS_BINARY) == Value::TRUE);
            let finish = move |runtime: &mut Runtime, arrival: Option<_>| {
                Ok(store_request(runtime, arrival.ok_or(Interrupt::Halt)?, is_binary))
            };
            // Taking requests that are already there keeps a burst to one turn of the reactor.
            match server.try_next() {
                Some(arrival) => finish(call, Some(arrival)),
                None => call.listen(async move { Ok(server.next().await) }, finish),
            }
        }),
        method("close", 0, |call| {
            call.own::<Server>().close();
            Ok(Value::SIGNAL)
        }),
    ],
)
.with_members(|runtime, this, name| {
    (name.text() == "port")
        .then(|| Value::small(runtime.resource::<Server>(this).listener.address.port().into()))
})
.released_by(|runtime, this, _| runtime.resource::<Server>(this).close());

type Unanswered = Cell<Option<Replier>>;

/// `respond(status, body)` or `respond(status, body, headers)`. A second reply halts.
fn respond(call: &mut Call) -> Reply {
    let status = u16::try_from(call.int(0)?).ok().filter(|status| (200..600).contains(status));
    let status = status
        .and_then(|status| StatusCode::from_u16(status).ok())
        .ok_or_else(|| call.mismatch(0, "a status from 200 to 599"))?;
    let pairs = call
        .optional(2)
        .map(|record| options::pairs(record).ok_or_else(|| call.mismatch(2, "a record")))
        .transpose()?;
    let mut response = Response::new(Body::new(bytes::argument(call, 1)?.into()));
    (*response.status_mut(), *response.headers_mut()) = (status, headers_from(pairs.unwrap_or_default())?);
    let content_type =
        if bytes::is_bytes(call.arg(1)) { "application/octet-stream" } else { "text/plain; charset=utf-8" };
    response.headers_mut().entry(header::CONTENT_TYPE).or_insert(HeaderValue::from_static(content_type));
    call.own::<Unanswered>().take().ok_or(Interrupt::Halt)?.send(response);
    Ok(Value::SIGNAL)
}

static RESPOND: Class = Class::new("respond", &[method("apply", 2, respond).up_to(3)])
    .released_by(|runtime, this, _| drop(runtime.resource::<Unanswered>(this).take()));
