//! `HTTPServer`, and requests as records.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use hyper::header::{self, HeaderValue};
use hyper::{Response, StatusCode};
use orcc_site::{
    Class, Ending, Fault, Immediate, Interrupt, Release, Reply, Value, Waiting, fields, method, site,
};
use orcc_sites::bytes;
use percent_encoding::percent_decode_str;

use super::server::{Arrival, Limits, Replier, Server};
use super::{Body, headers_from, store_body, store_headers};
use crate::net::{LOOPBACK, Listener, port_argument};
use crate::options::{self, Form, Options};

/// The least that hyper accepts.
const MIN_HEAD_BYTES: usize = 8192;
const MAX_IDLE: Duration = Duration::from_secs(1 << 30);

fields!(
    /// In a server: whether request bodies are `Bytes`.
    IS_BINARY
);

site!(waiting http_server, 1..=2, |call| {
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
    let (host, form) =
        (options.text("host")?.unwrap_or_else(|| LOOPBACK.into()), options.form()?);
    let work = Listener::bind(call.io(), host, port_argument(call, 0)?);
    call.perform(work, move |call, listener| {
        let server = Server::start(&call.io(), listener, limits);
        Ok(call.owner(&SERVER, Rc::new(server), &[matches!(form, Form::Bytes).into()]).value())
    })
});

fn store_request(call: &Immediate, Arrival { head, body, peer, replier }: Arrival, form: Form) -> Value<'_> {
    let query = url::form_urlencoded::parse(head.uri.query().unwrap_or("").as_bytes());
    let query: Vec<_> = query.map(|(key, value)| (call.string(&key), call.string(&value))).collect();
    let asked = call.string(&format!("{} {}", head.method, head.uri.path()));
    let entries = [
        ("method", call.string(head.method.as_str())),
        ("path", call.string(&percent_decode_str(head.uri.path()).decode_utf8_lossy())),
        ("query", call.record_of(query)),
        ("target", call.string(head.uri.path_and_query().map_or("", |target| target.as_str()))),
        ("headers", store_headers(call, &head.headers)),
        ("body", store_body(call, &head.headers, &body, form)),
        ("peer", call.string(&peer.ip().to_string())),
        ("respond", call.owner(&RESPOND, Rc::new(Cell::new(Some(replier))), &[asked]).value()),
    ];
    call.record(&entries)
}

static SERVER: Class = Class::new(
    "HTTPServer",
    &[
        method("accept", 0, |call| {
            let server = call.own::<Server>();
            let form = if call.this().get(IS_BINARY) == Value::TRUE { Form::Bytes } else { Form::Text };
            // Taking requests that are already there keeps a burst to one turn of the reactor.
            match server.try_next() {
                Some(arrival) => Ok(store_request(call, arrival, form)),
                None => call.listen(async move { Ok(server.next().await) }, move |call, arrival| {
                    Ok(store_request(call, arrival.ok_or(Interrupt::Halt)?, form))
                }),
            }
        }),
        method("close", 0, |call| {
            call.own::<Server>().close();
            Ok(Value::SIGNAL)
        }),
    ],
)
.with_members(|call, this, name| {
    (name.text() == "port")
        .then(|| Value::small(call.resource::<Server>(this).listener.address.port().into()))
})
.released_by(|call, this, _| call.resource::<Server>(this).close());

type Unanswered = Cell<Option<Replier>>;

fields!(
    /// In a `respond`: the method and the path. The query is left out of the log, as it may hold secrets.
    ASKED
);

/// `respond(status, body)` or `respond(status, body, headers)`. A second reply halts.
fn respond(call: &Waiting) -> Reply<'_> {
    let status = u16::try_from(call.int(0)?).ok().filter(|status| (200..600).contains(status));
    let status = status
        .and_then(|status| StatusCode::from_u16(status).ok())
        .ok_or_else(|| call.mismatch(0, "a status from 200 to 599"))?;
    let pairs = call
        .optional(2)
        .map(|record| options::pairs(call, record).ok_or_else(|| call.mismatch(2, "a record")))
        .transpose()?;
    let mut response = Response::new(Body::new(bytes::argument(call, 1)?.into()));
    (*response.status_mut(), *response.headers_mut()) = (status, headers_from(pairs.unwrap_or_default())?);
    let content_type =
        if bytes::is_bytes(call.arg(1)) { "application/octet-stream" } else { "text/plain; charset=utf-8" };
    response.headers_mut().entry(header::CONTENT_TYPE).or_insert(HeaderValue::from_static(content_type));
    call.own::<Unanswered>().take().ok_or(Interrupt::Halt)?.send(response);
    Ok(Value::SIGNAL)
}

static RESPOND: Class =
    Class::new("respond", &[method("apply", 2, respond).up_to(3)]).released_by(|call, this, why| {
        if let (Some(_), Release::Watched(Ending::Halted)) = (call.resource::<Unanswered>(this).take(), why) {
            call.warn(format!(
                "the handler of {} halted here or soon after, without responding",
                this.get(ASKED).text()
            ));
        }
    });
