//! Reaching one host, by a socket of either kind and perhaps with TLS.

use std::io;
use std::sync::Arc;

use bytes::BytesMut;
use futures_lite::{AsyncReadExt, AsyncWriteExt};
use futures_rustls::rustls::ProtocolVersion;
use mio::Interest;
use mio::net::UnixStream;
use orcc_site::io::{Io, Source};
use postgres_protocol::message::frontend;
use ring::digest;
use socket2::SockRef;

use super::server::{Host, Security, Server, Tls};
use super::wire::violation;
use crate::net::stream::{Socket, Stream};
use crate::net::tls::{self, Scrutiny};
use crate::net::{self, with_descriptors};

pub struct Line {
    pub stream: Box<dyn Stream>,
    /// Whether nobody else can read it.
    pub is_private: bool,
    /// The server's, if there is TLS.
    pub certificate: Option<Vec<u8>>,
}

/// The content of the first element in DER, and what follows it.
fn element(der: &[u8]) -> Option<(&[u8], &[u8])> {
    let (&size, rest) = der.get(1..)?.split_first()?;
    let (digits, rest) = rest.split_at_checked(if size < 0x80 { 0 } else { usize::from(size - 0x80) })?;
    rest.split_at_checked(if size < 0x80 {
        size.into()
    } else {
        digits.iter().fold(0, |all, &digit| all << 8 | usize::from(digit))
    })
}

/// `tls-server-end-point` (RFC 5929): its hash by the function that it was signed with.
pub fn end_point(certificate: &[u8]) -> Option<Vec<u8>> {
    let signature = element(element(element(certificate)?.0)?.1)?.0;
    let algorithm = match element(signature)?.0 {
        [0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 1, 1, 4 | 5 | 11] | [0x2a, 0x86, 0x48, 0xce, 0x3d, 4, 3, 2] => {
            &digest::SHA256
        }
        [0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 1, 1, 12] | [0x2a, 0x86, 0x48, 0xce, 0x3d, 4, 3, 3] => {
            &digest::SHA384
        }
        [0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 1, 1, 13] | [0x2a, 0x86, 0x48, 0xce, 0x3d, 4, 3, 4] => {
            &digest::SHA512
        }
        _ => return None,
    };
    Some(digest::digest(algorithm, certificate).as_ref().into())
}

async fn secure(io: &Io, socket: Socket, host: &Host, settings: Tls, scrutiny: Scrutiny) -> io::Result<Line> {
    let needs_latest = settings.needs_latest;
    let configure = move || {
        let mut configuration = tls::client_configuration(scrutiny, settings.root_certificates.as_deref())?;
        configuration.enable_sni = settings.names_host;
        configuration.alpn_protocols.extend(settings.is_direct.then(|| b"postgresql".into()));
        if let Some((certificate, key)) = &settings.identity {
            configuration.client_auth_cert_resolver = tls::identity(certificate, key)?;
        }
        Ok::<_, String>(Arc::new(configuration))
    };
    let stream =
        tls::connect_as(io.blocking(configure).await.map_err(io::Error::other)?, socket, &host.name).await?;
    let session = stream.get_ref().1;
    if needs_latest && session.protocol_version() != Some(ProtocolVersion::TLSv1_3) {
        return Err(io::Error::other(
            "the server does not offer TLS 1.3, which `ssl_min_protocol_version` asks for",
        ));
    }
    let certificate = session.peer_certificates().and_then(<[_]>::first).map(|first| first.to_vec());
    Ok(Line {
        stream: Box::new(stream),
        is_private: true,
        certificate: Some(certificate.unwrap_or_default()),
    })
}

pub async fn dial(io: &Io, server: &Server, host: &Host, security: Security) -> io::Result<Line> {
    if host.is_socket() {
        let path = format!("{}/.s.PGSQL.{}", host.address, host.port);
        let stream = with_descriptors(io, async || UnixStream::connect(&path)).await?;
        let source = Source::new(io, stream, Interest::READABLE | Interest::WRITABLE)?;
        return Ok(Line {
            stream: Box::new(Socket { source, on_progress: None }),
            is_private: true,
            certificate: None,
        });
    }
    let source = net::connect(io, &host.address, host.port).await?;
    server.keep_alive.iter().try_for_each(|probes| SockRef::from(source.get()).set_tcp_keepalive(probes))?;
    SockRef::from(source.get()).set_tcp_user_timeout(server.unacknowledged)?;
    let is_private = source.get().peer_addr()?.ip().is_loopback();
    let (mut socket, mut request) = (Socket { source, on_progress: None }, BytesMut::new());
    let mut answer = if security == Security::Plain { *b"N" } else { *b"S" };
    if security != Security::Plain && !server.tls.is_direct {
        frontend::ssl_request(&mut request);
        socket.write_all(&request).await?;
        socket.read_exact(&mut answer).await.map_err(|_| violation())?;
    }
    match (&answer, security) {
        (b"S", Security::Required(scrutiny)) => secure(io, socket, host, server.tls.clone(), scrutiny).await,
        (b"S", _) => secure(io, socket, host, server.tls.clone(), Scrutiny::None).await,
        (b"N", Security::Required(_)) => {
            Err(io::Error::other("the server does not offer TLS, which `sslmode` asks for"))
        }
        (b"N", _) => Ok(Line { stream: Box::new(socket), is_private, certificate: None }),
        _ => Err(violation()),
    }
}
