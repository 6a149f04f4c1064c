//! `HTTP` and `HTTPRequest`.

use std::cell::RefCell;
use std::rc::Rc;

use hyper::Method;
use orcc_site::io::text::MAX_WHOLE;
use orcc_site::{
    Class, Fault, Immediate, Interrupt, Pure, Reading, Reply, Value, Waiting, fields, method, site,
};
use url::Url;

use super::client::{Accepted, DEFAULT_BODY_LIMIT, DEFAULT_REDIRECTS, Payload, Request, Response, shown};
use super::content;
use super::headers::{headers_from, store_headers};
use crate::options::{self, Options};
use crate::text::decoding::Form;
use crate::urls::parse_url;

fn with_query(mut url: Url, query: Vec<(String, String)>) -> Url {
    if !query.is_empty() {
        url.query_pairs_mut().extend_pairs(query);
    }
    url
}

site!(immediate http, 1..=2, |call| {
    let query = call
        .optional(1)
        .map(|record| options::pairs(call, record).ok_or_else(|| call.mismatch(1, "a record")))
        .transpose()?;
    let url = with_query(parse_url(call.text(0)?)?, query.unwrap_or_default());
    let url = call.string(url.as_str());
    Ok(call.instance(&RESOURCE, &[url]).value())
});

fn store_body<'c>(call: &'c Immediate, response: &Response, form: Form) -> Reply<'c> {
    let warning = |flaw| format!("in the reply from {}, {flaw}", shown(&response.url));
    Ok(content::store(call, &response.headers, &response.body, form, warning)?)
}

fn fetch_text(call: &Waiting, request: Request) -> Reply<'_> {
    let work = request.send(call.io(), Accepted::Success);
    call.perform(work, |call, response| store_body(call, &response, Form::Text(None)))
}

fields!(URL);

static RESOURCE: Class = Class::new(
    "HTTP",
    &[
        method("get", 0, |call| {
            fetch_text(call, Request::new(Method::GET, parse_url(call.this().get(URL).text())?))
        }),
        method("post", 1, |call| {
            let content_type =
                if call.args().len() > 1 { call.text(1)? } else { "text/plain; charset=utf-8" };
            let headers = headers_from(vec![("content-type".into(), content_type.into())])?;
            let body = content::encode(&headers, call.arg(0))
                .ok_or_else(|| call.mismatch(0, "a string or Bytes"))?;
            let body = Payload::Bytes(body?);
            fetch_text(
                call,
                Request {
                    headers,
                    body,
                    ..Request::new(Method::POST, parse_url(call.this().get(URL).text())?)
                },
            )
        })
        .up_to(2),
    ],
)
.with_members(|_, this, name| (name.text() == "url").then(|| this.get(URL)))
.structural();

/// The first argument: a URL, or a record. `body_limit` is the default.
pub fn request_argument(call: &Reading, body_limit: usize) -> Result<Request, Interrupt> {
    if let Some(url) = call.arg(0).as_str() {
        return Ok(Request { body_limit, ..Request::new(Method::GET, parse_url(url)?) });
    }
    let known =
        ["url", "method", "query", "headers", "body", "file", "redirects", "maxBody", "binary", "encoding"];
    let options = Options::new(call, 0, &known)?;
    let url = options.text("url")?.ok_or_else(|| Fault::invalid("the request has no `url`"))?;
    let method = options.text("method")?.unwrap_or_else(|| "GET".into());
    let headers = headers_from(options.pairs(call, "headers")?)?;
    let body =
        options.get("body", "a string or Bytes", |body| content::encode(&headers, body))?.transpose()?;
    let body = match (body, options.text("file")?) {
        (Some(_), Some(_)) => return Err(Fault::invalid("the request has both a `body` and a `file`").into()),
        (_, Some(path)) => Payload::File(path),
        (bytes, None) => Payload::Bytes(bytes.unwrap_or_default()),
    };
    Ok(Request {
        method: method.parse().map_err(|_| Fault::invalid(format!("{method:?} is not an HTTP method")))?,
        url: with_query(parse_url(&url)?, options.pairs(call, "query")?),
        headers,
        body,
        redirects: options.count("redirects", DEFAULT_REDIRECTS)?,
        body_limit: options.count("maxBody", body_limit)?,
        form: options.form()?,
    })
}

/// Its status, its headers and its URL.
pub fn store_head<'c, B>(call: &'c Pure, response: &Response<B>) -> [Value<'c>; 3] {
    let status = Value::small(response.status.as_u16().into());
    [status, store_headers(call, &response.headers), call.string(response.url.as_str())]
}

fn whole_request(call: &Reading) -> Result<Request, Interrupt> {
    let request = request_argument(call, DEFAULT_BODY_LIMIT)?;
    Ok(Request { body_limit: request.body_limit.min(MAX_WHOLE), ..request })
}

fn publish_response(
    call: &Waiting,
    form: Form,
    work: impl Future<Output = Result<Response, Fault>> + 'static,
) -> Reply<'_> {
    call.perform(work, move |call, response| {
        let ([status, headers, url], body) =
            (store_head(call, &response), store_body(call, &response, form)?);
        Ok(call.record(&[("status", status), ("headers", headers), ("body", body), ("url", url)]))
    })
}

site!(waiting http_request, 1, |call| {
    let request = whole_request(call)?;
    publish_response(call, request.form, request.send(call.io(), Accepted::Any))
});

site!(immediate repeatable_request, 1, |call| Ok(call.owner(&REPEATABLE, Rc::new(RefCell::new(whole_request(call)?)), &[]).value()));

/// Once a redirect has turned it into a GET, the server has acted on it, and it is that GET which is repeated.
static REPEATABLE: Class = Class::new(
    "HTTPRequest",
    &[
        method("send", 0, |call| {
            let (io, own) = (call.io(), call.own::<RefCell<Request>>());
            let mut request = own.borrow().clone();
            publish_response(call, request.form, async move {
                let outcome = request.follow(&io, Accepted::Any).await;
                if request.method != own.borrow().method {
                    own.replace(request);
                }
                outcome
            })
        }),
        method("isIdempotent", 0, |call| {
            Ok(call.own::<RefCell<Request>>().borrow().method.is_idempotent().into())
        }),
    ],
);
