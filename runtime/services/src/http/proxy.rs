//! Proxies from the environment, read as curl reads them.

use std::io;
use std::net::IpAddr;
use std::sync::LazyLock;

use base64::Engine;
use futures_lite::{AsyncReadExt, AsyncWriteExt};
use hyper::header::HeaderValue;
use percent_encoding::percent_decode_str;
use url::Url;

use crate::net::stream::Socket;

const MAX_TUNNEL_REPLY: usize = 16 << 10;

fn variable(name: &str) -> Option<String> {
    // Under CGI a request can set HTTP_PROXY, by way of a Proxy header.
    let upper =
        (name != "http_proxy" || std::env::var_os("REQUEST_METHOD").is_none()).then(|| name.to_uppercase());
    [name.to_owned()]
        .into_iter()
        .chain(upper)
        .find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
}

/// The proxy for `url`, if it has one.
pub fn for_url(url: &Url) -> io::Result<Option<Url>> {
    static SETTINGS: LazyLock<[Option<String>; 4]> =
        LazyLock::new(|| ["http_proxy", "https_proxy", "all_proxy", "no_proxy"].map(variable));
    let [http, https, all, exceptions] = &*SETTINGS;
    let Some(proxy) = if url.scheme() == "https" { https } else { http }.as_ref().or(all.as_ref()) else {
        return Ok(None);
    };
    let host = url.host_str().unwrap_or("").trim_start_matches('[').trim_end_matches(']');
    if exceptions
        .iter()
        .flat_map(|list| list.split([',', ' ']))
        .any(|entry| is_excepted(entry, host, url.port_or_known_default()))
    {
        return Ok(None);
    }
    let parsed = Url::parse(&if proxy.contains("://") { proxy.clone() } else { format!("http://{proxy}") });
    parsed
        .ok()
        .filter(|proxy| proxy.scheme() == "http")
        .map(Some)
        .ok_or_else(|| io::Error::other("the proxy variable must hold an http:// URL"))
}

/// An entry is `*`, a domain with its subdomains and an optional port, an address, or a CIDR range.
fn is_excepted(entry: &str, host: &str, port: Option<u16>) -> bool {
    let bits = |address| match address {
        IpAddr::V4(v4) => (u128::from(v4.to_bits()) << 96, 32),
        IpAddr::V6(v6) => (v6.to_bits(), 128),
    };
    let (network, length) = entry
        .split_once('/')
        .map_or((entry, None), |(network, length)| (network, length.parse::<u32>().ok()));
    if let (Ok(network), Ok(address)) = (network.trim_matches(['[', ']']).parse(), host.parse()) {
        let ((network, width), (address, own_width)) = (bits(network), bits(address));
        return width == own_width && (network ^ address).leading_zeros() >= length.unwrap_or(width);
    }
    let domain = port
        .and_then(|port| entry.strip_suffix(&format!(":{port}")))
        .unwrap_or(entry)
        .trim_start_matches(['*', '.'])
        .to_lowercase();
    entry == "*"
        || !domain.is_empty()
            && host.strip_suffix(&domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

/// The Basic credentials in a URL (RFC 7617).
pub fn credentials(url: &Url) -> Option<HeaderValue> {
    let pair = (!url.username().is_empty() || url.password().is_some())
        .then(|| format!("{}:{}", url.username(), url.password().unwrap_or("")))?;
    let encoded =
        base64::engine::general_purpose::STANDARD.encode(percent_decode_str(&pair).collect::<Vec<_>>());
    HeaderValue::try_from(format!("Basic {encoded}")).ok()
}

/// Asks the proxy at the other end of `socket` for a tunnel (RFC 9110, section 9.3.6).
pub async fn tunnel(socket: &mut Socket, proxy: &Url, host: &str, port: u16) -> io::Result<()> {
    let authorization =
        credentials(proxy).map(|value| format!("Proxy-Authorization: {}\r\n", value.to_str().unwrap_or("")));
    let request = format!(
        "CONNECT {host}:{port} HTTP/1.1\r\nHost: {host}:{port}\r\n{}\r\n",
        authorization.unwrap_or_default()
    );
    socket.write_all(request.as_bytes()).await?;
    // TLS clients speak first, so nothing follows the reply's empty line.
    let (mut reply, mut piece) = (Vec::new(), [0; 1024]);
    while !reply.windows(4).any(|window| window == b"\r\n\r\n") {
        match socket.read(&mut piece).await? {
            count if count > 0 && reply.len() < MAX_TUNNEL_REPLY => reply.extend(&piece[..count]),
            _ => return Err(io::Error::other("the proxy did not answer")),
        }
    }
    let reply = String::from_utf8_lossy(&reply);
    let status = reply.lines().next().and_then(|line| line.split_once(' ')).map_or("", |(_, status)| status);
    if status.starts_with('2') {
        Ok(())
    } else {
        Err(io::Error::other(format!("the proxy answered {status}")))
    }
}

#[cfg(test)]
mod tests {
    use super::is_excepted;

    #[test]
    fn exceptions_match_whole_labels_ports_and_ranges() {
        let cases = [
            ("example.test", "api.example.test", true),
            (".example.test", "example.test", true),
            ("example.test", "badexample.test", false),
            ("example.test:80", "example.test", true),
            ("example.test:81", "example.test", false),
            ("127.0.0.0/8", "127.9.9.9", true),
            ("127.0.0.1", "127.0.0.2", false),
            ("::1", "::1", true),
            ("", "example.test", false),
            ("*", "example.test", true),
        ];
        for (entry, host, expected) in cases {
            assert_eq!(is_excepted(entry, host, Some(80)), expected, "{entry} against {host}");
        }
    }
}
