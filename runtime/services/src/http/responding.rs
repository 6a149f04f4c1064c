//! A request's `respond`, `stream` and `onGone`.

use std::cell::RefCell;
use std::rc::Rc;

use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Method, Response, StatusCode};
use orcc_site::{
    Class, Ending, Immediate, Interrupt, Object, Release, Reply, Value, Waiting, fields, method, signal_if,
};
use orcc_sites::bytes;

use super::body::Body;
use super::content;
use super::conversation::{Client, Replier};
use super::headers::{charset_label, headers_from};
use super::streamed::{self, Writer};
use crate::options;
use crate::text::charset::Charset;

const TEXT: &str = "text/plain; charset=utf-8";

enum Stage {
    Unanswered(Replier),
    Streaming(Rc<Writer>),
    Answered,
}

struct Exchange {
    stage: RefCell<Stage>,
    method: Method,
    client: Client,
}

impl Exchange {
    /// A second reply halts.
    fn take_replier(&self) -> Result<Replier, Interrupt> {
        match self.stage.replace(Stage::Answered) {
            Stage::Unanswered(replier) => Ok(replier),
            other => {
                self.stage.replace(other);
                Err(Interrupt::Halt)
            }
        }
    }
}

fields!(
    /// In a `respond`: the path and the query.
    TARGET
);
fields!(
    /// In a `stream` or an `onGone`: the `respond` of the same request.
    RESPONDER
);

/// `respond`, `stream` and `onGone`.
pub fn store<'c>(call: &'c Immediate, head: &Parts, target: Value<'c>, replier: Replier) -> [Value<'c>; 3] {
    let (client, stage) = (replier.client.clone(), RefCell::new(Stage::Unanswered(replier)));
    let respond = call
        .owner(&RESPOND, Rc::new(Exchange { stage, method: head.method.clone(), client }), &[target])
        .value();
    [respond, call.instance(&STREAM, &[respond]).value(), call.instance(&ON_GONE, &[respond]).value()]
}

fn own_exchange(call: &Waiting) -> Rc<Exchange> {
    call.resource(call.this().get(RESPONDER).instance_of(&RESPOND).expect("a respond"))
}

fn on_gone(call: &Waiting, client: Client) -> Reply<'_> {
    call.listen(async { Ok(client.until_done().await) }, |_, has_left| signal_if(has_left))
}

static ON_GONE: Class =
    Class::new("onGone", &[method("apply", 0, |call| on_gone(call, own_exchange(call).client.clone()))]);

/// The status in the first argument and the headers at `index`, with the length that those state.
fn head(
    call: &Waiting,
    index: usize,
    content_type: &'static str,
) -> Result<(StatusCode, HeaderMap, Option<u64>), Interrupt> {
    let status = u16::try_from(call.int(0)?).ok().filter(|status| (200..600).contains(status));
    let status = status
        .and_then(|status| StatusCode::from_u16(status).ok())
        .ok_or_else(|| call.mismatch(0, "a status from 200 to 599"))?;
    let pairs = call
        .optional(index)
        .map(|record| options::pairs(call, record).ok_or_else(|| call.mismatch(index, "a record")));
    let pairs = pairs.transpose()?.unwrap_or_default();
    let length = pairs.iter().find(|(name, _)| name.eq_ignore_ascii_case("content-length"));
    let length = length.and_then(|(_, length)| length.trim().parse().ok());
    let mut headers = headers_from(pairs)?;
    // These have no content, and a cache would take a type on a 304 for that of what it holds.
    if !matches!(status.as_u16(), 204 | 205 | 304) {
        headers.entry(header::CONTENT_TYPE).or_insert(HeaderValue::from_static(content_type));
    }
    Ok((status, headers, length))
}

fn response(status: StatusCode, headers: HeaderMap, body: Body) -> Response<Body> {
    let mut response = Response::new(body);
    (*response.status_mut(), *response.headers_mut()) = (status, headers);
    response
}

fn respond(call: &Waiting) -> Reply<'_> {
    let content_type = if bytes::is_bytes(call.arg(1)) { "application/octet-stream" } else { TEXT };
    let (status, mut headers, length) = head(call, 2, content_type)?;
    let body =
        content::encode(&headers, call.arg(1)).ok_or_else(|| call.mismatch(1, "a string or Bytes"))??;
    let exchange = call.own::<Exchange>();
    if let Some(length) = length.filter(|_| exchange.method == Method::HEAD && body.is_empty()) {
        headers.insert(header::CONTENT_LENGTH, length.into());
    }
    exchange.take_replier()?.send(response(status, headers, Body::Whole(body)));
    Ok(Value::SIGNAL)
}

/// The handler is over.
fn release(call: &Immediate, this: Object, why: Release<Value>) {
    let exchange = call.resource::<Exchange>(this);
    let omission = match exchange.stage.replace(Stage::Answered) {
        Stage::Unanswered(_) => "responding",
        Stage::Streaming(writer) if writer.is_open() => {
            writer.abandon();
            "closing its stream"
        }
        _ => return,
    };
    if matches!(why, Release::Watched(Ending::Halted)) && exchange.client.has_left() != Some(true) {
        // The query is left out, as it may hold secrets.
        let path = this.get(TARGET).text().split('?').next().unwrap_or_default();
        call.warn(format!(
            "the handler of {} {path} halted here or soon after, without {omission}",
            exchange.method
        ));
    }
}

static RESPOND: Class = Class::new("respond", &[method("apply", 2, respond).up_to(3)]).released_by(release);

struct Streaming {
    writer: Rc<Writer>,
    /// For text, if it is not to be in UTF-8.
    charset: Option<Charset>,
    client: Client,
}

fn stream(call: &Waiting) -> Reply<'_> {
    let (status, headers, _) = head(call, 1, TEXT)?;
    let charset = charset_label(&headers).map(|label| Charset::named(&label)).transpose()?;
    let exchange = own_exchange(call);
    let replier = exchange.take_replier()?;
    let (writer, body) = streamed::open(exchange.client.connection.clone());
    let writer = Rc::new(writer);
    replier.send(response(status, headers, body));
    exchange.stage.replace(Stage::Streaming(writer.clone()));
    Ok(call
        .owner(&RESPONSE_STREAM, Rc::new(Streaming { writer, charset, client: exchange.client.clone() }), &[])
        .value())
}

static STREAM: Class = Class::new("stream", &[method("apply", 1, stream).up_to(2)]);

static RESPONSE_STREAM: Class = Class::new(
    "ResponseStream",
    &[
        method("write", 1, |call| {
            let stream = call.own::<Streaming>();
            let bytes = match (call.arg(0).as_str(), stream.charset) {
                (Some(text), Some(charset)) => charset.encode(text)?,
                _ => bytes::argument(call, 0)?,
            };
            let work = async move { Ok(stream.writer.write(bytes.into()).await) };
            call.perform(work, |_, written| written.map(|()| Value::SIGNAL).ok_or(Interrupt::Halt))
        }),
        method("close", 0, |call| {
            let stream = call.own::<Streaming>();
            let work = async move {
                stream.writer.close().await;
                Ok(())
            };
            call.perform(work, |_, ()| Ok(Value::SIGNAL))
        }),
        method("onGone", 0, |call| on_gone(call, call.own::<Streaming>().client.clone())),
        method("onEnd", 0, |call| {
            let stream = call.own::<Streaming>();
            let work = async move {
                stream.writer.until_over().await;
                Ok(())
            };
            call.listen(work, |_, ()| Ok(Value::SIGNAL))
        }),
    ],
);
