//! URLs and queries.

use std::borrow::Cow;

use orcc_site::{Fault, Pure, Value, site};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use url::{ParseError, Url};

use crate::causes;

/// All but the unreserved characters of RFC 3986, section 2.3.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// An HTTP or HTTPS URL.
pub fn parse_url(text: &str) -> Result<Url, Fault> {
    // The parser would drop these without a word.
    if text.trim().contains(['\r', '\n', '\t']) {
        return Err(Fault::invalid(format!("the URL {text:?} has a line end or a tab in it")));
    }
    match Url::parse(text) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        Ok(_) | Err(ParseError::RelativeUrlWithoutBase) => {
            Err(Fault::invalid(format!("the URL {text:?} must start with http:// or https://")))
        }
        Err(error) => Err(malformed(text, error)),
    }
}

fn malformed(text: &str, error: ParseError) -> Fault {
    Fault::invalid(format!("{text:?} is not a URL: {}", causes::of_url(error)))
}

/// Escapes that do not spell UTF-8 are left as they are, so that nothing is lost.
pub fn unescaped(text: &str) -> Cow<'_, str> {
    percent_decode_str(text).decode_utf8().unwrap_or(text.into())
}

/// The names and values in a query or a submitted form, in order.
pub fn query_pairs<'c>(call: &'c Pure, query: &str) -> impl Iterator<Item = (Value<'c>, Value<'c>)> {
    let store = |part: &str| call.string(&unescaped(&part.replace('+', " ")));
    let pairs = query.split('&').filter(|pair| !pair.is_empty());
    pairs
        .map(|pair| pair.split_once('=').unwrap_or((pair, "")))
        .map(move |(key, value)| (store(key), store(value)))
}

site!(pure url_escape, 1, |call| Ok(call.string(&utf8_percent_encode(call.text(0)?, RESERVED).to_string())));
site!(pure url_unescape, 1, |call| Ok(call.string(&unescaped(call.text(0)?))));

site!(pure read_form, 1, |call| {
    let pairs: Vec<_> = query_pairs(call, call.text(0)?).map(|(key, value)| call.tuple(&[key, value])).collect();
    Ok(call.list(&pairs))
});

fn absolute(text: &str) -> Result<Url, Fault> {
    Url::parse(text).map_err(|error| malformed(text, error))
}

site!(pure url_parts, 1, |call| {
    let url = absolute(call.text(0)?)?;
    let text = |part: Option<&str>| call.string(part.unwrap_or_default());
    Ok(call.record(&[
        ("scheme", call.string(url.scheme())),
        ("user", call.string(&unescaped(url.username()))),
        ("password", call.string(&unescaped(url.password().unwrap_or_default()))),
        ("host", text(url.host_str())),
        ("port", url.port_or_known_default().map_or(Value::NULL, |port| Value::small(port.into()))),
        ("path", call.string(url.path())),
        ("query", text(url.query())),
        ("fragment", text(url.fragment())),
        ("origin", call.string(&url.origin().ascii_serialization())),
        ("url", call.string(url.as_str())),
    ]))
});

site!(pure resolve_url, 2, |call| {
    let reference = call.text(1)?;
    let resolved = absolute(call.text(0)?)?.join(reference).map_err(|error| malformed(reference, error))?;
    Ok(call.string(resolved.as_str()))
});
