//! Replies that are read as they come: `HTTPStream`, `Events` and `Download`.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::io::{self, Read};
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use hyper::body::{Buf, Bytes};
use hyper::header::{self, HeaderValue};
use orcc_site::io::Io;
use orcc_site::io::process::lock;
use orcc_site::io::sync::Permit;
use orcc_site::io::text::{Taken, TextBuffer};
use orcc_site::{Class, Ending, Fault, Interrupt, Release, Reply, Value, Waiting, fields, method, site};

use super::client::{Accepted, Arriving, Request, Response, shown};
use super::client_sites::{request_argument, store_head};
use super::events::Claim;
use super::headers::words;
use super::{content, events};
use crate::files::replacing::Draft;
use crate::files::work_on;
use crate::inflow::{self, Inflow, Supply, WhenEmpty};
use crate::text::charset::Charset;
use crate::text::decoding::{Form, Kind};

/// How much of a download is gathered for each write.
const WRITE_BYTES: usize = 512 << 10;

struct Stream {
    inflow: Rc<Inflow>,
    events: RefCell<events::Parser>,
    head: Response<()>,
}

fn supply(mut response: Response<Arriving>, limit: usize) -> Supply {
    let (mut piece, mut total) = (Bytes::new(), 0usize);
    response.leave_open();
    Box::new(move |context: &mut Context, bytes: &mut [u8]| {
        if piece.is_empty() {
            let Some(next) = ready!(response.poll_piece(context)).map_err(io::Error::other)? else {
                return Poll::Ready(Ok(0));
            };
            (total, piece) = (total.saturating_add(next.len()), next);
        }
        if total > limit {
            return Poll::Ready(Err(io::Error::other(format!(
                "it is larger than the limit of {limit} bytes"
            ))));
        }
        if piece.is_empty() {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready((&mut piece).reader().read(bytes))
    })
}

fields!(STATUS, HEADERS, URL);

fn content_type<B>(response: &Response<B>) -> Option<String> {
    words(response.headers.get(header::CONTENT_TYPE)?).next()
}

impl Stream {
    async fn await_event(&self) -> Result<Option<Permit>, Fault> {
        let other = Cell::new(None);
        let find = |buffer: &mut TextBuffer| {
            let mut events = self.events.borrow_mut();
            match events.find(buffer) {
                Taken::NeedMore | Taken::End if let Some(text) = events.other_text(buffer) => {
                    other.set(Some(text));
                    Taken::Failed(format!(
                        "it has something other than events; its type is {}",
                        content_type(&self.head).unwrap_or("not given".into())
                    ))
                }
                found => found,
            }
        };
        let found = self.inflow.wait_for(WhenEmpty::Wait, find).await;
        found.map_err(|fault| match other.take() {
            Some(text) => self.head.describe(fault, &text),
            None => fault,
        })
    }
}

fn open(call: &Waiting, mut request: Request, accepted: Accepted) -> Reply<'_> {
    let (io, asked, limit) = (call.io(), request.form, request.body_limit);
    call.perform(async move { request.open(&io, accepted).await }, move |call, response| {
        let (fields, name) =
            (store_head(call, &response), format!("the reply from {}", shown(&response.url)));
        let (form, unknown) = content::form_of(&response.headers, asked);
        unknown.into_iter().for_each(|flaw| call.warn(format!("in {name}, {flaw}")));
        let mut events = events::Parser::default();
        events.claim = match content_type(&response).as_deref().filter(|_| response.status != 204) {
            Some("text/event-stream") => Claim::Events,
            Some("text/plain") | None => Claim::Vague,
            Some(_) => Claim::SomethingElse,
        };
        let (head, inflow) = (response.head(), Inflow::new(name, form, Kind::Body, supply(response, limit)));
        Ok(call.owner(&STREAM, Rc::new(Stream { inflow, events: events.into(), head }), &fields).value())
    })
}

site!(waiting http_stream, 1, |call| open(call, request_argument(call, usize::MAX)?, Accepted::Any));
site!(waiting http_stream_of_success, 1, |call| open(call, request_argument(call, usize::MAX)?, Accepted::Success));

site!(waiting event_stream, 1, |call| {
    let mut request = request_argument(call, usize::MAX)?;
    for (name, value) in [(header::ACCEPT, "text/event-stream"), (header::CACHE_CONTROL, "no-cache")] {
        request.headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    open(call, Request { form: Form::Text(Charset::for_label("utf-8")), ..request }, Accepted::Success)
});

site!(waiting next_event, 1, |call| {
    let stream = call.resource::<Stream>(call.instance_of(0, &STREAM)?);
    let reading = stream.clone();
    call.perform(async move { reading.await_event().await }, move |call, _turn| {
        stream.inflow.warn_of_flaw(call);
        let event = stream.events.borrow_mut().ready.take().ok_or(Interrupt::Halt)?;
        let [name, data, id] = [event.name, event.data, event.id].map(|text| call.string(&text));
        Ok(call.record(&[("event", name), ("data", data), ("id", id)]))
    })
});

fn read<'c>(call: &'c Waiting, take: impl Fn(&mut TextBuffer) -> Taken + 'static) -> Reply<'c> {
    call.own::<Stream>().inflow.clone().read(call, WhenEmpty::Wait, None, take)
}

static STREAM: Class = Class::new(
    "HTTPStream",
    &[
        method("read", 0, |call| read(call, inflow::some(call)?)).up_to(1),
        method("readLine", 0, |call| read(call, TextBuffer::line)),
        method("readAll", 0, |call| read(call, TextBuffer::all)),
        method("close", 0, |call| {
            call.own::<Stream>().inflow.close();
            Ok(Value::SIGNAL)
        }),
    ],
)
.with_members(|_, this, name| {
    let fields = [("status", STATUS), ("headers", HEADERS), ("url", URL)];
    fields.into_iter().find(|(key, _)| *key == name.text()).map(|(_, field)| this.get(field))
})
.released_by(|call, this, why| {
    if let Release::Watched(Ending::Killed) = why {
        call.resource::<Stream>(this).inflow.close();
    }
});

/// Nothing is at `path` until all of it is.
async fn download(io: Io, mut request: Request, path: String) -> Result<(Response<Arriving>, usize), Fault> {
    let mut response = request.open(&io, Accepted::Success).await?;
    if response.least_size() > request.body_limit as u64 {
        return Err(request.too_large());
    }
    let draft = Arc::new(Mutex::new(Some(work_on(io.clone(), "write", &path, Draft::of).await?)));
    let (mut size, mut gathered) = (0usize, Vec::new());
    loop {
        let piece =
            poll_fn(|context| response.poll_piece(context)).await.map_err(|cause| request.failure(cause))?;
        let is_last = piece.is_none();
        size += piece.as_ref().map_or(0, Bytes::len);
        if size > request.body_limit {
            return Err(request.too_large());
        }
        gathered.extend_from_slice(&piece.unwrap_or_default());
        if gathered.len() < WRITE_BYTES && !is_last {
            futures_lite::future::yield_now().await;
            continue;
        }
        let (draft, bytes) = (draft.clone(), std::mem::take(&mut gathered));
        let write = move |_: &_| {
            let mut draft = lock(&draft);
            draft.iter_mut().try_for_each(|draft| draft.write(&bytes))?;
            draft.take_if(|_| is_last).map_or(Ok(()), Draft::finish)
        };
        work_on(io.clone(), "write", &path, write).await?;
        if is_last {
            return Ok((response, size));
        }
    }
}

site!(waiting download, 2, |call| {
    let request = Request { form: Form::Bytes, ..request_argument(call, usize::MAX)? };
    call.perform(download(call.io(), request, call.text(1)?.into()), |call, (response, size)| {
        let [status, headers, url] = store_head(call, &response);
        Ok(call.record(&[("status", status), ("headers", headers), ("size", size.into()), ("url", url)]))
    })
});
