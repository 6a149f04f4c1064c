//! `HTTPServer` and `HTTPSServer`, and requests as records.

use std::rc::Rc;
use std::time::Duration;

use futures_lite::FutureExt;
use orcc_site::io::text::MAX_WHOLE;
use orcc_site::{Class, Fault, Immediate, Interrupt, Reply, Value, Waiting, fields, method, site};
use orcc_sites::bytes;

use super::conversation::{Arrival, Greeting, Settings};
use super::headers::store_headers;
use super::server::Server;
use super::{content, responding};
use crate::net::stream::Stream;
use crate::net::{LOOPBACK, Listener, port_argument, tls};
use crate::options::Options;
use crate::text::decoding::Form;
use crate::urls::{query_pairs, unescaped};

/// The least that hyper accepts.
const MIN_HEAD_BYTES: usize = 8192;
const MAX_IDLE: Duration = Duration::from_secs(1 << 30);
const OPTIONS: [&str; 7] = ["host", "maxHeader", "maxBody", "maxBacklog", "idle", "maxConnections", "binary"];

fn start<'c>(
    call: &'c Waiting,
    options: &Options,
    greeting: impl Future<Output = Result<Option<Greeting>, Fault>> + 'static,
) -> Reply<'c> {
    let settings = Settings {
        form: options.form()?,
        head_bytes: options.count("maxHeader", 64 << 10)?,
        body_bytes: options.count("maxBody", 8 << 20)?.min(MAX_WHOLE / 2),
        backlog_bytes: options.count("maxBacklog", 64 << 20)?,
        idle: Duration::from_millis(options.count("idle", 60_000)? as u64).min(MAX_IDLE),
        connections: options.count("maxConnections", 16_384)?,
    };
    if settings.head_bytes < MIN_HEAD_BYTES || settings.connections == 0 || settings.idle.is_zero() {
        return Err(Fault::invalid(format!(
            "`maxHeader` must be at least {MIN_HEAD_BYTES}, and `idle` and `maxConnections` at least 1"
        ))
        .into());
    }
    let host = options.text("host")?.unwrap_or_else(|| LOOPBACK.into());
    let binding = Listener::bind(call.io(), host, port_argument(call, 0)?);
    call.perform(async { Ok((greeting.await?, binding.await?)) }, move |call, (greeting, listener)| {
        Ok(call.owner(&SERVER, Rc::new(Server::start(&call.io(), listener, settings, greeting)), &[]).value())
    })
}

site!(waiting http_server, 1..=2, |call| start(call, &Options::new(call, 1, &OPTIONS)?, async { Ok(None) }));

site!(waiting https_server, 2, |call| {
    let options = Options::new(call, 1, &[&["certificate", "key"][..], &OPTIONS].concat())?;
    let (Some(certificate), Some(key)) = (options.text("certificate")?, options.text("key")?) else {
        return Err(Fault::invalid("a secure server needs the paths of its `certificate` and its `key`").into());
    };
    let loading = call.io().blocking(move || tls::acceptor(&certificate, &key));
    start(call, &options, async {
        let acceptor = loading.await.map_err(|cause| Fault::outside(format!("cannot serve with TLS: {cause}")))?;
        let greeting: Greeting = Rc::new(move |socket| {
            let handshake = acceptor.accept(socket);
            async { Some(Box::new(handshake.await.ok()?) as Box<dyn Stream>) }.boxed_local()
        });
        Ok(Some(greeting))
    })
});

fn store_request(call: &Immediate, arrival: Arrival, form: Form) -> Reply<'_> {
    let Arrival { head, sent, unpacked, peer, replier } = arrival;
    // The same words each time, so that clients cannot fill the log.
    let warning = |_| {
        "a request's `body` is not text in its charset, and has U+FFFD in places; `bytes` is exact".into()
    };
    let body = content::store(call, &head.headers, unpacked.as_ref().unwrap_or(&sent), form, warning)?;
    let exact = match body.as_str() {
        Some(text) if text.is_ascii() && text.as_bytes() == sent => bytes::of_code_points(call, body),
        None if unpacked.is_none() => body,
        _ => bytes::store(call, &sent),
    };
    let target = call.string(head.uri.path_and_query().map_or("", |target| target.as_str()));
    let [respond, stream, on_gone] = responding::store(call, &head, target, replier);
    Ok(call.record(&[
        ("method", call.string(head.method.as_str())),
        ("path", call.string(&unescaped(head.uri.path()))),
        ("query", call.record_of(query_pairs(call, head.uri.query().unwrap_or("")).collect::<Vec<_>>())),
        ("target", target),
        ("headers", store_headers(call, &head.headers)),
        ("body", body),
        ("peer", call.string(&peer.ip().to_string())),
        ("respond", respond),
        ("stream", stream),
        ("bytes", exact),
        ("queryAll", call.instance(&QUERY_ALL, &[target]).value()),
        ("onGone", on_gone),
    ]))
}

fields!(TARGET);

static QUERY_ALL: Class = Class::new(
    "queryAll",
    &[method("apply", 1, |call| {
        let (wanted, target) = (call.text(0)?, call.this().get(TARGET).text());
        let pairs = query_pairs(call, target.split_once('?').map_or("", |(_, query)| query));
        Ok(call
            .list(&pairs.filter(|(key, _)| key.text() == wanted).map(|(_, value)| value).collect::<Vec<_>>()))
    })],
);

static SERVER: Class = Class::new(
    "HTTPServer",
    &[
        method("accept", 0, |call| {
            let server = call.own::<Server>();
            let form = server.form;
            // Taking requests that are already there keeps a burst to one turn of the reactor.
            if server.has_request() {
                call.take()?;
                return store_request(call, server.take_now().ok_or(Interrupt::Halt)?, form);
            }
            let arrival = server.await_request();
            call.listen(async { Ok(arrival.await) }, move |call, permit| {
                store_request(call, server.take(permit).ok_or(Interrupt::Halt)?, form)
            })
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
