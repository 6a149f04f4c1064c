//! Our own words for the errors of the crates that the services are built on. Theirs name Rust types
//! and change from one version to the next.

use std::error::Error;
use std::io;

use futures_rustls::rustls::{self, CertificateError};
use orcc_site::io::process;

pub fn of_url(error: url::ParseError) -> &'static str {
    use url::ParseError::*;
    match error {
        RelativeUrlWithoutBase => "it must start with a scheme, such as https://",
        RelativeUrlWithCannotBeABaseBase => "it is relative, and the base has no path to start from",
        EmptyHost => "it names no host",
        InvalidPort => "its port must be a number up to 65535",
        InvalidIpv4Address | InvalidIpv6Address => "its host is not a valid IP address",
        IdnaError | InvalidDomainCharacter => "its host is not a valid name",
        _ => "it is malformed",
    }
}

fn of_certificate(error: &CertificateError) -> &'static str {
    use CertificateError::*;
    match error {
        Expired | ExpiredContext { .. } => "has expired",
        NotValidYet | NotValidYetContext { .. } => "is not valid yet",
        Revoked => "has been revoked",
        UnknownIssuer => "is not signed by anyone who is trusted here; SSL_CERT_FILE names who is",
        NotValidForName | NotValidForNameContext { .. } => "is for another host",
        BadSignature => "has a false signature",
        BadEncoding => "is malformed",
        _ => "is not fit for a server; if it signed itself, name it in SSL_CERT_FILE",
    }
}

fn of_tls(error: &rustls::Error) -> String {
    use rustls::Error::*;
    match error {
        InvalidCertificate(error) => format!("the server's certificate {}", of_certificate(error)),
        InvalidMessage(_) => "the server does not speak TLS there".into(),
        PeerIncompatible(_) => "the server has no version of TLS or cipher in common with us".into(),
        AlertReceived(_) => "the server refused the TLS connection".into(),
        _ => "the server broke the rules of TLS".into(),
    }
}

fn of_http(error: &hyper::Error) -> &'static str {
    match error {
        _ if error.is_parse_too_large() => "the head of the reply is too large",
        _ if error.is_parse() => "the reply is not HTTP",
        _ if error.is_user() => "the request cannot be written as HTTP",
        _ => "the connection closed before the reply was complete",
    }
}

/// The deepest cause of a failure on the network that we have words for.
pub fn of_network(error: &(dyn Error + 'static)) -> Option<String> {
    if let Some(error) = error.downcast_ref::<io::Error>() {
        let inner = error.get_ref().and_then(|inner| of_network(inner));
        return Some(inner.unwrap_or_else(|| match error.kind() {
            io::ErrorKind::UnexpectedEof => "the connection closed before the reply was complete".into(),
            _ => process::describe(error),
        }));
    }
    let own =
        error.downcast_ref().map(of_tls).or_else(|| error.downcast_ref().map(|error| of_http(error).into()));
    error.source().and_then(of_network).or(own)
}

pub fn of_mail(error: &lettre::transport::smtp::Error) -> String {
    match (error.status(), error.source()) {
        // What follows the code is the server's own text.
        (Some(code), said) => {
            format!("the server answered {code} {}", said.map(ToString::to_string).unwrap_or_default())
        }
        _ if let Some(cause) = of_network(error) => cause,
        _ if error.is_response() => "the reply is not SMTP".into(),
        _ if error.is_client() => {
            "the server lacks what is needed: STARTTLS, a way to log in, or mail in UTF-8".into()
        }
        _ => "the connection could not be made secure".into(),
    }
}

pub fn of_xml(error: &(dyn Error + 'static)) -> String {
    use quick_xml::errors::IllFormedError::*;
    use quick_xml::events::attributes::AttrError;
    let of_attribute = |error: &AttrError| match error {
        AttrError::Duplicated(..) => "an attribute is given twice",
        _ => "an attribute must be written name=\"value\"",
    };
    match error.downcast_ref() {
        Some(quick_xml::Error::IllFormed(MismatchedEndTag { expected, found })) => {
            format!("<{expected}> is closed by </{found}>")
        }
        Some(quick_xml::Error::IllFormed(UnmatchedEndTag(name))) => format!("</{name}> closes nothing"),
        Some(quick_xml::Error::IllFormed(UnclosedReference) | quick_xml::Error::Escape(_)) => {
            "an & starts no known entity or character; write &amp; for the sign itself".into()
        }
        Some(quick_xml::Error::InvalidAttr(error)) => of_attribute(error).into(),
        Some(quick_xml::Error::Syntax(_)) => "a tag, a comment or a section is never finished".into(),
        Some(_) => "the markup is malformed".into(),
        None => error.downcast_ref().map_or_else(|| error.to_string(), |error| of_attribute(error).into()),
    }
}
