//! Headers to and from records.

use std::borrow::Cow;

use hyper::header::{self, HeaderMap, HeaderName, HeaderValue};
use orcc_site::{Detail, Fault, Pure, Value};

/// The most in one message. Their size has a limit of its own.
pub const MAX_HEADERS: usize = 1000;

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
        let is_kept = match name {
            header::CONTENT_LENGTH | header::TRANSFER_ENCODING => false,
            header::CONNECTION => words(&value).any(|word| word == "close"),
            _ => true,
        };
        if is_kept {
            headers.try_append(name, value).map_err(|_| Fault::invalid("there are too many headers"))?;
        }
    }
    Ok(headers)
}

/// In UTF-8 if it is that, and otherwise in Latin-1, as HTTP once had it (RFC 9110, section 5.5).
pub fn text_of(value: &HeaderValue) -> Cow<'_, str> {
    str::from_utf8(value.as_bytes())
        .map_or_else(|_| encoding_rs::mem::decode_latin1(value.as_bytes()), Cow::from)
}

/// The members of a list, in lower case and without their parameters.
pub fn words(value: &HeaderValue) -> impl Iterator<Item = String> + use<> {
    let text = text_of(value);
    let members = text.split(',').filter_map(|member| member.split(';').next());
    Vec::from_iter(members.map(|word| word.trim().to_ascii_lowercase()).filter(|word| !word.is_empty()))
        .into_iter()
}

/// Repeated headers are joined with commas (RFC 9110, section 5.3). `None` for `set-cookie`, which cannot be.
fn joined<'h>(headers: &'h HeaderMap, name: &HeaderName) -> Option<Cow<'h, str>> {
    let separator = if name == header::COOKIE { "; " } else { ", " };
    let values = headers.get_all(name).iter().filter(|_| name != header::SET_COOKIE).map(text_of);
    values.reduce(|all, next| (all.into_owned() + separator + &next).into())
}

/// A record with lower-case keys, in which `set-cookie` is always a list.
pub fn store_headers<'c>(call: &'c Pure, headers: &HeaderMap) -> Value<'c> {
    let value = |name| match joined(headers, name) {
        Some(text) => call.string(&text),
        None => call.string_list(Vec::from_iter(headers.get_all(name).iter().map(text_of))),
    };
    call.record(&Vec::from_iter(headers.keys().map(|name| (name.as_str(), value(name)))))
}

/// The same record, for a failure.
pub fn detail_of(headers: &HeaderMap) -> Detail {
    let value = |name| match joined(headers, name) {
        Some(text) => Detail::Text(text.into()),
        None => Detail::List(
            headers.get_all(name).iter().map(|each| Detail::Text(text_of(each).into())).collect(),
        ),
    };
    Detail::Record(headers.keys().map(|name| (name.to_string(), value(name))).collect())
}

/// The `charset` parameter of the content type (RFC 9110, section 5.6.6).
pub fn charset_label(headers: &HeaderMap) -> Option<String> {
    let content_type = text_of(headers.get(header::CONTENT_TYPE)?);
    let mut characters = content_type.split_once(';')?.1.chars();
    let (mut parameter, mut is_quoted) = (String::new(), false);
    loop {
        match (characters.next(), is_quoted) {
            (Some('"'), _) => is_quoted = !is_quoted,
            (Some('\\'), true) => parameter.extend(characters.next()),
            (end @ None, _) | (end @ Some(';' | ','), false) => match parameter.split_once('=') {
                Some((name, value)) if name.trim().eq_ignore_ascii_case("charset") => {
                    return Some(value.trim().trim_matches('\'').to_owned())
                        .filter(|label| !label.is_empty());
                }
                _ => end.map(|_| parameter.clear())?,
            },
            (Some(character), _) => parameter.push(character),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_charset_is_found_however_it_is_written() {
        for (content_type, label) in [
            ("text/plain;charset=a", Some("a")),
            ("text/plain \t; ; x=1;  CharSet=\"a\\-b\" ; y=2", Some("a-b")),
            ("text/plain; x=\"; charset=a\"; charset=b", Some("b")),
            ("text/plain; x=\"; charset=a\"", None),
            ("text/plain; charset=", None),
            ("text/plain", None),
        ] {
            let headers = headers_from(vec![("content-type".into(), content_type.into())]).unwrap();
            assert_eq!(charset_label(&headers).as_deref(), label, "{content_type}");
        }
    }
}
