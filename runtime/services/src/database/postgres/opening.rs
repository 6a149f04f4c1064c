//! Making a connection: choosing a host and logging in; and the separate connection that cancels a query.

use std::io;

use bytes::BytesMut;
use fallible_iterator::FallibleIterator;
use futures_lite::{AsyncReadExt, AsyncWriteExt};
use orcc_site::Fault;
use orcc_site::io::Io;
use postgres_protocol::authentication::md5_hash;
use postgres_protocol::authentication::sasl::{
    ChannelBinding, SCRAM_SHA_256, SCRAM_SHA_256_PLUS, ScramSha256,
};
use postgres_protocol::message::backend::Message;
use postgres_protocol::message::frontend;

use super::dialling::{Line, dial, end_point};
use super::server::{Binding, Host, Role, Security, Server};
use super::wire::{Complaint, Wire, violation};
use crate::causes;
use crate::database::job::with_state;

/// Results are read as text, so its form must be known.
const SETTINGS: [(&str, &str); 3] = [("client_encoding", "UTF8"), ("DateStyle", "ISO"), ("TimeZone", "UTC")];

/// The same, but a pooler would refuse it at the start.
const ALL_DIGITS: &str = "set extra_float_digits = 3";
/// The server's rules have no line for this kind of connection.
const NOT_ADMITTED: &str = "28000";

/// Where a session is, and what the server knows it by.
pub struct Key {
    host: Host,
    security: Security,
    secret: (i32, i32),
}

/// The first cell of the answer, unless there is none or it is an error.
async fn ask(wire: &mut Wire, sql: &str) -> io::Result<Option<Vec<u8>>> {
    frontend::query(sql, &mut wire.output)?;
    let mut cell = None;
    loop {
        match wire.next().await? {
            Message::DataRow(row) => {
                cell = row
                    .ranges()
                    .next()
                    .map_err(|_| violation())?
                    .flatten()
                    .map(|range| row.buffer()[range].into())
            }
            Message::ReadyForQuery(_) => return Ok(cell),
            _ => {}
        }
    }
}

async fn log_in(io: &Io, server: &Server, host: &Host, security: Security) -> io::Result<(Wire, Key)> {
    let Line { stream, is_private, certificate } = dial(io, server, host, security).await?;
    let (mut wire, mut secret, mut scram) = (Wire::new(stream), (0, 0), None);
    let own = server.settings.iter().map(|(key, value)| (*key, &**value));
    let settings =
        [("user", &*server.user), ("database", &server.database)].into_iter().chain(SETTINGS).chain(own);
    frontend::startup_message(settings, &mut wire.output)
        .map_err(|_| io::Error::other("its URL has a NUL in it"))?;
    let password = || {
        server
            .password(host)
            .ok_or_else(|| io::Error::other("it needs a password, in the URL, in PGPASSWORD or in ~/.pgpass"))
    };
    let permit = |login: &str, is_bound: bool| match server.logins.contains(&login) {
        false => Err(io::Error::other(format!(
            "its way of logging in is `{login}`, which `require_auth` does not allow"
        ))),
        true if server.binding == Binding::Required && !is_bound => Err(io::Error::other(
            "it does not offer SCRAM over TLS with a certificate that can be bound, which `channel_binding` asks for",
        )),
        true => Ok(true),
    };
    let impostor = |_| io::Error::other("the server could not prove that it knows the password");
    let mut is_permitted = false;
    loop {
        match wire.next().await? {
            Message::AuthenticationCleartextPassword if is_private => {
                is_permitted = permit("password", false)?;
                frontend::password_message(password()?.as_bytes(), &mut wire.output)?
            }
            Message::AuthenticationCleartextPassword => {
                return Err(io::Error::other("it asks for the password in the clear, without TLS"));
            }
            Message::AuthenticationMd5Password(asked) => {
                is_permitted = permit("md5", false)?;
                let hash = md5_hash(server.user.as_bytes(), password()?.as_bytes(), asked.salt());
                frontend::password_message(hash.as_bytes(), &mut wire.output)?;
            }
            Message::AuthenticationSasl(offered)
                if offered.mechanisms().any(|name| Ok(name == SCRAM_SHA_256))? =>
            {
                let may_bind = server.binding != Binding::Disabled
                    && offered.mechanisms().any(|name| Ok(name == SCRAM_SHA_256_PLUS))?;
                let hash = certificate.as_deref().filter(|_| may_bind).and_then(end_point);
                is_permitted = permit("scram-sha-256", hash.is_some())?;
                let mechanism = if hash.is_some() { SCRAM_SHA_256_PLUS } else { SCRAM_SHA_256 };
                let binding =
                    hash.map_or_else(ChannelBinding::unsupported, ChannelBinding::tls_server_end_point);
                let exchange = scram.insert(ScramSha256::new(password()?.as_bytes(), binding));
                frontend::sasl_initial_response(mechanism, exchange.message(), &mut wire.output)?;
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
            Message::BackendKeyData(given) => secret = (given.process_id(), given.secret_key()),
            Message::ReadyForQuery(_) => {
                if !is_permitted {
                    permit("none", false)?;
                }
                return Ok((wire, Key { host: host.clone(), security, secret }));
            }
            Message::ErrorResponse(error) => return Err(io::Error::other(Complaint::of(&error))),
            _ => return Err(io::Error::other("it asks for a way of logging in other than by a password")),
        }
    }
}

async fn try_host(io: &Io, server: &Server, host: &Host, role: Option<Role>) -> io::Result<(Wire, Key)> {
    let (mut wire, key) = match log_in(io, server, host, server.security).await {
        // The server may take no TLS from this client, or have a certificate that cannot be read.
        Err(error)
            if server.security == Security::Preferred
                && (Complaint::code_in(&error) == Some(NOT_ADMITTED)
                    || error.kind() == io::ErrorKind::InvalidData) =>
        {
            log_in(io, server, host, Security::Plain).await.map_err(|_| error)?
        }
        outcome => outcome?,
    };
    ask(&mut wire, ALL_DIGITS).await?;
    match role {
        Some(Role(question, answer, otherwise))
            if ask(&mut wire, question).await?.as_deref() != Some(answer.as_bytes()) =>
        {
            frontend::terminate(&mut wire.output);
            _ = wire.send().await;
            Err(io::Error::other(format!("it is {otherwise}")))
        }
        _ => Ok((wire, key)),
    }
}

/// The fault names what went wrong with each host.
pub async fn open(io: &Io, server: &Server) -> Result<(Wire, Key), Fault> {
    let (mut hosts, mut failures) = (Vec::from_iter(&server.hosts), Vec::new());
    if server.is_shuffled {
        fastrand::shuffle(&mut hosts);
    }
    for &role in &server.roles {
        failures.clear();
        for host in &hosts {
            match io.within(server.patience, try_host(io, server, host, role)).await {
                Some(Ok(opened)) => return Ok(opened),
                Some(Err(error)) => failures.push((host, error)),
                None => failures.push((host, io::Error::other("it did not answer in time"))),
            }
        }
    }
    let cause = |(host, error): &(_, io::Error)| {
        let cause = causes::of_network(error).unwrap_or_default();
        if hosts.len() > 1 { format!("at {host}, {cause}") } else { cause }
    };
    let message = format!(
        "cannot connect to {}: {}",
        server.name(),
        Vec::from_iter(failures.iter().map(cause)).join("; ")
    );
    Err(with_state(
        Fault::outside(message),
        failures.iter().find_map(|(_, error)| Complaint::code_in(error)).unwrap_or("08001"),
    ))
}

/// Returns once the server has acted, so that the request cannot hit a later query.
pub async fn cancel(io: &Io, server: &Server, key: &Key) -> io::Result<()> {
    let (mut stream, mut request) =
        (dial(io, server, &key.host, key.security).await?.stream, BytesMut::new());
    frontend::cancel_request(key.secret.0, key.secret.1, &mut request);
    stream.write_all(&request).await?;
    stream.flush().await?;
    _ = stream.read(&mut [0]).await;
    Ok(())
}
