//! Bodies as values, in the charset that their headers state.

use hyper::body::Bytes;
use hyper::header::HeaderMap;
use orcc_site::{Fault, Immediate, Value};
use orcc_sites::bytes;

use super::headers::charset_label;
use crate::text::charset::{Charset, encode_as_declared};
use crate::text::decoding::{Form, Kind};

/// What the program has asked for, or else what the headers state. With a charset that is not known, there is
/// a flaw to tell of unless the body turns out to be ASCII.
pub fn form_of(headers: &HeaderMap, asked: Form) -> (Form, Option<String>) {
    let Some(label) = matches!(asked, Form::Text(None)).then(|| charset_label(headers)).flatten() else {
        return (asked, None);
    };
    let charset = Charset::for_label(&label);
    let unknown = || format!("the charset {label:?} is not supported, so it is read as UTF-8");
    (Form::Text(charset), charset.is_none().then(unknown))
}

/// With how it differs from what was sent, if it does.
pub fn decode(headers: &HeaderMap, body: &[u8], asked: Form) -> (String, Option<String>) {
    if body.is_empty() {
        return Default::default();
    }
    let (form, unknown) = form_of(headers, asked);
    let (text, flaw) = form.decode_whole(Kind::Body, body).expect("only a file can fail to decode");
    (text, unknown.filter(|_| !body.is_ascii() || body.contains(&0)).or(flaw))
}

/// `warning` words the flaw, if there is one.
pub fn store<'c>(
    call: &'c Immediate,
    headers: &HeaderMap,
    body: &[u8],
    asked: Form,
    warning: impl FnOnce(String) -> String,
) -> Result<Value<'c>, Fault> {
    let (text, flaw) = decode(headers, body, asked);
    flaw.map(warning).into_iter().for_each(|warning| call.warn(warning));
    asked.store(call, &text)
}

/// `Bytes` as they are, and text in the charset that these headers, or the text itself, will have it read in.
/// `None` for any other value.
pub fn encode(headers: &HeaderMap, body: Value) -> Option<Result<Bytes, Fault>> {
    let Some(text) = body.as_str() else { return bytes::of(body).map(|bytes| Ok(bytes.into())) };
    let encoded = match charset_label(headers) {
        None => Ok(encode_as_declared(text)),
        Some(label) if text.is_ascii() && Charset::for_label(&label).is_none() => Ok(text.into()),
        Some(label) => Charset::named(&label).and_then(|charset| charset.encode_whole(text)),
    };
    Some(encoded.map(Bytes::from))
}
