//! `HTTP` and `HTTPRequest`.

use hyper::Method;
use orcc_site::{Class, Fault, Reply, Value, Waiting, fields, method, site};
use orcc_sites::bytes;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::Url;

use super::client::{DEFAULT_BODY_LIMIT, DEFAULT_REDIRECTS, Request};
use super::{headers_from, parse_url, store_body, store_headers};
use crate::options::{self, Form, Options};

/// All but the unreserved characters of RFC 3986, section 2.3.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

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

fn fetch_text(call: &Waiting, request: Request) -> Reply<'_> {
    let work = request.send_expecting_success(call.io());
    call.perform(work, |call, response| Ok(store_body(call, &response.headers, &response.body, Form::Text)))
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
            let (headers, body) = (
                headers_from(vec![("content-type".into(), content_type.into())])?,
                bytes::argument(call, 0)?.into(),
            );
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

site!(waiting http_request, 1, |call| {
    let options = Options::new(
        call,
        0,
        &["url", "method", "query", "headers", "body", "redirects", "maxBody", "binary"],
    )?;
    let url = options.text("url")?.ok_or_else(|| Fault::invalid("the request has no `url`"))?;
    let method = options.text("method")?.unwrap_or_else(|| "GET".into());
    let request = Request {
        method: method.parse().map_err(|_| Fault::invalid(format!("{method:?} is not an HTTP method")))?,
        url: with_query(parse_url(&url)?, options.pairs("query")?),
        headers: headers_from(options.pairs("headers")?)?,
        body: options.bytes("body")?.unwrap_or_default().into(),
        redirects: options.count("redirects", DEFAULT_REDIRECTS)?,
        body_limit: options.count("maxBody", DEFAULT_BODY_LIMIT)?,
    };
    let (form, work) = (options.form()?, request.send(call.io()));
    call.perform(work, move |call, response| {
        let (headers, body) = (
            store_headers(call, &response.headers),
            store_body(call, &response.headers, &response.body, form),
        );
        let (status, url) =
            (Value::small(response.status.as_u16().into()), call.string(response.url.as_str()));
        Ok(call.record(&[("status", status), ("headers", headers), ("body", body), ("url", url)]))
    })
});

site!(pure url_escape, 1, |call| call
    .text(0)
    .map(|text| call.string(&utf8_percent_encode(text, RESERVED).to_string())));

site!(pure read_form, 1, |call| {
    let pairs: Vec<_> = url::form_urlencoded::parse(call.text(0)?.as_bytes()).collect();
    let pairs: Vec<_> = pairs.iter().map(|(key, value)| [call.string(key), call.string(value)]).collect();
    let pairs: Vec<_> = pairs.iter().map(|pair| call.tuple(pair)).collect();
    Ok(call.list(&pairs))
});
