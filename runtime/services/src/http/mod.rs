//! HTTP/1.1 on hyper, driven by the scheduler's own reactor.

pub mod client;
mod client_sites;
mod connections;
mod proxy;
mod server;
mod server_sites;
mod transport;

use std::pin::pin;

use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::header::{self, HeaderMap, HeaderName, HeaderValue};
use orcc_site::{Fault, Immediate, Value};
use url::Url;

use crate::options::Form;

pub type Body = http_body_util::Full<hyper::body::Bytes>;

pub fn parse_url(text: &str) -> Result<Url, Fault> {
    // The parser would drop these without a word.
    if text.trim().contains(['\r', '\n', '\t']) {
        return Err(Fault::invalid(format!("the URL {text:?} has a line end or a tab in it")));
    }
    match Url::parse(text) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        Ok(_) | Err(url::ParseError::RelativeUrlWithoutBase) => {
            Err(Fault::invalid(format!("the URL {text:?} must start with http:// or https://")))
        }
        Err(error) => Err(Fault::invalid(format!("{text:?} is not a URL: {}", crate::causes::of_url(error)))),
    }
}

/// Headers from the program. Those that frame a message are hyper's to set, and are left out.
pub fn headers_from(pairs: Vec<(String, String)>) -> Result<HeaderMap, Fault> {
    let mut headers = HeaderMap::new();
    for (name, value) in pairs {
        let name = HeaderName::try_from(&name)
            .map_err(|_| Fault::invalid(format!("{name:?} is not a header name")))?;
        let refused = |_| {
            Fault::invalid(format!("the header {name} has a line end or another control character in it"))
        };
        let value = HeaderValue::try_from(value).map_err(refused)?;
        if ![header::CONTENT_LENGTH, header::TRANSFER_ENCODING, header::CONNECTION].contains(&name) {
            headers.try_append(name, value).map_err(|_| Fault::invalid("there are too many headers"))?;
        }
    }
    Ok(headers)
}

/// A record with lower-case keys. Repeated headers are joined with commas (RFC 9110, section 5.3),
/// apart from `set-cookie`, which cannot be and is always a list.
fn store_headers<'c>(call: &'c Immediate, headers: &HeaderMap) -> Value<'c> {
    let mut entries = Vec::with_capacity(headers.keys_len());
    for name in headers.keys() {
        let values: Vec<_> =
            headers.get_all(name).iter().map(|value| String::from_utf8_lossy(value.as_bytes())).collect();
        let value = match &values[..] {
            _ if name == header::SET_COOKIE => call.string_list(&values),
            [only] => call.string(only),
            _ => call.string(&values.join(if name == header::COOKIE { "; " } else { ", " })),
        };
        entries.push((name.as_str(), value));
    }
    call.record(&entries)
}

/// A body as text: by its byte-order mark, else by its charset, else as UTF-8. As in a browser,
/// bytes that do not fit become U+FFFD.
pub fn body_text<'a>(headers: &HeaderMap, body: &'a [u8]) -> std::borrow::Cow<'a, str> {
    let declared = || {
        let media_type: mime::Mime = headers.get(header::CONTENT_TYPE)?.to_str().ok()?.parse().ok()?;
        encoding_rs::Encoding::for_label(media_type.get_param(mime::CHARSET)?.as_str().as_bytes())
    };
    (!body.is_empty()).then(declared).flatten().unwrap_or(encoding_rs::UTF_8).decode(body).0
}

fn store_body<'c>(call: &'c Immediate, headers: &HeaderMap, body: &[u8], form: Form) -> Value<'c> {
    match form {
        Form::Bytes => orcc_sites::bytes::store(call, body),
        Form::Text => call.string(&body_text(headers, body)),
    }
}

enum BodyError {
    TooLarge,
    Broken(hyper::Error),
}

async fn read_body(body: Incoming, limit: usize) -> Result<Vec<u8>, BodyError> {
    if hyper::body::Body::size_hint(&body).lower() > limit as u64 {
        return Err(BodyError::TooLarge);
    }
    let (mut body, mut bytes) = (pin!(body), Vec::new());
    while let Some(frame) = body.frame().await {
        bytes.extend_from_slice(frame.map_err(BodyError::Broken)?.data_ref().map_or(&[][..], |data| data));
        if bytes.len() > limit {
            return Err(BodyError::TooLarge);
        }
    }
    Ok(bytes)
}
