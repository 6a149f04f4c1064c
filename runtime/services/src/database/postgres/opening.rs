//! Making a connection: TLS, logging in, and the separate connection that cancels a query.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use bytes::BytesMut;
use fallible_iterator::FallibleIterator;
use futures_lite::{AsyncReadExt, AsyncWriteExt};
use orcc_site::io::Io;
use postgres_protocol::authentication::md5_hash;
use postgres_protocol::authentication::sasl::{ChannelBinding, SCRAM_SHA_256, ScramSha256};
use postgres_protocol::message::backend::Message;
use postgres_protocol::message::frontend;
use socket2::{SockRef, TcpKeepalive};

use super::server::{Security, Server};
use super::wire::{Complaint, Wire, violation};
use crate::net::stream::{Socket, Stream};
use crate::net::tls::{self, Scrutiny};

/// A server that has vanished is noticed after about twice this.
const KEEP_ALIVE: Duration = Duration::from_secs(30);
/// Results are read as text, so its form must be known.
const SETTINGS: [(&str, &str); 3] = [("client_encoding", "UTF8"), ("DateStyle", "ISO"), ("TimeZone", "UTC")];

/// What the server knows a session by.
#[derive(Clone, Copy, Default)]
pub struct Key(i32, i32);

/// With whether nobody else can read it.
async fn dial(io: &Io, server: &Server) -> io::Result<(Box<dyn Stream>, bool)> {
    let source = crate::net::connect(io, &server.host, server.port).await?;
    SockRef::from(source.get())
        .set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEP_ALIVE).with_interval(KEEP_ALIVE / 9))?;
    let is_local = source.get().peer_addr()?.ip().is_loopback();
    let (mut socket, mut request, mut answer) =
        (Socket { source, on_progress: None }, BytesMut::new(), *b"N");
    if server.security != Security::Plain {
        frontend::ssl_request(&mut request);
        socket.write_all(&request).await?;
        socket.read_exact(&mut answer).await.map_err(|_| violation())?;
    }
    let scrutiny = match (&answer, server.security) {
        (b"S", Security::Required(scrutiny)) => scrutiny,
        (b"S", _) => Scrutiny::None,
        (b"N", Security::Required(_)) => {
            return Err(io::Error::other("the server does not offer TLS, which `sslmode` asks for"));
        }
        (b"N", _) => return Ok((Box::new(socket), is_local)),
        _ => return Err(violation()),
    };
    let roots = server.root_certificates.clone();
    let configuration = io
        .blocking(move || tls::client_configuration(scrutiny, roots.as_deref()))
        .await
        .map_err(io::Error::other)?;
    Ok((Box::new(tls::connect_as(Arc::new(configuration), socket, &server.host).await?), true))
}

pub async fn log_in(io: &Io, server: &Server) -> io::Result<(Wire, Key)> {
    let (stream, is_private) = dial(io, server).await?;
    let (mut wire, mut key, mut scram) = (Wire::new(stream), Key::default(), None);
    let own = server.settings.iter().map(|(key, value)| (&**key, &**value));
    let settings =
        [("user", &*server.user), ("database", &server.database)].into_iter().chain(SETTINGS).chain(own);
    frontend::startup_message(settings, &mut wire.output)
        .map_err(|_| io::Error::other("its URL has a NUL in it"))?;
    let password = || {
        server
            .password
            .as_ref()
            .map(String::as_bytes)
            .ok_or_else(|| io::Error::other("it needs a password, in the URL or in PGPASSWORD"))
    };
    let impostor = |_| io::Error::other("the server could not prove that it knows the password");
    loop {
        match wire.next().await? {
            Message::AuthenticationCleartextPassword if is_private => {
                frontend::password_message(password()?, &mut wire.output)?
            }
            Message::AuthenticationCleartextPassword => {
                return Err(io::Error::other("it asks for the password in the clear, without TLS"));
            }
            Message::AuthenticationMd5Password(asked) => {
                let hash = md5_hash(server.user.as_bytes(), password()?, asked.salt());
                frontend::password_message(hash.as_bytes(), &mut wire.output)?;
            }
            Message::AuthenticationSasl(offered)
                if offered.mechanisms().any(|name| Ok(name == SCRAM_SHA_256))? =>
            {
                let exchange = scram.insert(ScramSha256::new(password()?, ChannelBinding::unsupported()));
                frontend::sasl_initial_response(SCRAM_SHA_256, exchange.message(), &mut wire.output)?;
            }
            Message::AuthenticationSaslContinue(challenge) => {
                let mut exchange = scram.take().ok_or_else(violation)?;
                // It is meant to be slow.
                let answered =
                    io.blocking(move || exchange.update(challenge.data()).map(|()| exchange)).await;
                frontend::sasl_response(
                    scram.insert(answered.map_err(impostor)?).message(),
                    &mut wire.output,
                )?;
            }
            Message::AuthenticationSaslFinal(proof) => {
                scram.take().ok_or_else(violation)?.finish(proof.data()).map_err(impostor)?
            }
            Message::AuthenticationOk | Message::ReadyForQuery(_) if scram.is_some() => {
                return Err(impostor(violation()));
            }
            Message::AuthenticationOk => {}
            Message::BackendKeyData(given) => key = Key(given.process_id(), given.secret_key()),
            Message::ReadyForQuery(_) => return Ok((wire, key)),
            Message::ErrorResponse(error) => return Err(io::Error::other(Complaint::of(&error).message)),
            _ => return Err(io::Error::other("it asks for a way of logging in other than by a password")),
        }
    }
}

/// Returns once the server has acted, so that the request cannot hit a later query.
pub async fn cancel(io: &Io, server: &Server, Key(process, secret): Key) -> io::Result<()> {
    let (mut stream, mut request) = (dial(io, server).await?.0, BytesMut::new());
    frontend::cancel_request(process, secret, &mut request);
    stream.write_all(&request).await?;
    stream.flush().await?;
    _ = stream.read(&mut [0]).await;
    Ok(())
}
