//! The task that keeps a connection to one of the servers, and carries the hub's messages over it.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, BytesMut};
use futures_lite::{AsyncRead, AsyncWrite, AsyncWriteExt, FutureExt, future};
use orcc_site::io::{Closable, process};

use super::hub::{Action, Hub, Link, TICK};
use super::settings::{Server, Settings};
use super::wire::{self, Info, Operation};
use crate::causes;
use crate::json::quoted;
use crate::net::stream::{Socket, Stream};
use crate::net::{self, tls};

/// For each server, from dialling it to being let in.
const GREETING_PATIENCE: Duration = Duration::from_secs(3);
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// A server is pinged after one tick of silence, and given up on after this many.
const MAX_SILENT_TICKS: u32 = 5;
const READ_SIZE: usize = 64 << 10;
/// How many messages and reads come between turns of the program. With no limit, a burst would go round as one block, and
/// the caller, the server and the worker would each wait while another had all of it.
const BATCH: usize = 64;

struct Connection {
    stream: Box<dyn Stream>,
    input: BytesMut,
    piece: Vec<u8>,
    /// Taken from the hub, and how much of it has been written.
    sending: (Vec<u8>, usize),
    is_blocked: bool,
    silent_ticks: u32,
}

fn describe(error: &io::Error) -> String {
    causes::of_network(error).unwrap_or_else(|| process::describe(error))
}

/// What a server has refused, if that is what its error says.
fn refusal(error: &str) -> Option<(Action, &str)> {
    let rest = error.strip_prefix("Permissions Violation for ")?;
    let action = if rest.starts_with("Subscription") { Action::Subscribing } else { Action::Publishing };
    Some((action, rest.split('"').nth(1)?))
}

impl Connection {
    fn over(stream: Box<dyn Stream>) -> Connection {
        let (input, piece) = (BytesMut::new(), vec![0; READ_SIZE]);
        Connection { stream, input, piece, sending: (Vec::new(), 0), is_blocked: false, silent_ticks: 0 }
    }

    fn poll_read(&mut self, context: &mut Context) -> Poll<io::Result<()>> {
        let count = ready!(Pin::new(&mut self.stream).poll_read(context, &mut self.piece))?;
        self.input.extend_from_slice(&self.piece[..count]);
        self.silent_ticks = 0;
        Poll::Ready(if count == 0 { Err(io::Error::other("it closed the connection")) } else { Ok(()) })
    }

    fn take_operation(&mut self) -> io::Result<Option<Operation>> {
        Ok(wire::parse(&self.input)?.map(|(operation, length)| {
            self.input.advance(length);
            operation
        }))
    }

    async fn next(&mut self) -> io::Result<Operation> {
        loop {
            match self.take_operation()? {
                Some(Operation::Error(error)) => return Err(io::Error::other(format!("it says: {error}"))),
                Some(operation) => return Ok(operation),
                None => poll_fn(|context| self.poll_read(context)).await?,
            }
        }
    }

    async fn open(hub: &Hub, settings: &Settings, server: &Server) -> io::Result<(Connection, Info)> {
        let source = net::connect(&hub.io, &server.host, server.port).await?;
        let mut connection = Connection::over(Box::new(Socket { source, on_progress: None }));
        let Operation::Info(mut info) = connection.next().await? else { return Err(wire::violation()) };
        if !info.has_headers {
            return Err(io::Error::other("it does not support headers, which came with NATS 2.2"));
        }
        let is_secure = server.requires_tls || info.requires_tls;
        if is_secure && !info.requires_tls && !info.offers_tls {
            return Err(io::Error::other("it does not offer TLS"));
        }
        if is_secure {
            let loading = hub.io.blocking(|| tls::client_configuration(tls::Scrutiny::Full, None));
            let configuration = Arc::new(loading.await.map_err(io::Error::other)?);
            connection = Connection::over(Box::new(
                tls::connect_as(configuration, connection.stream, &server.identity).await?,
            ));
        }
        let signed = settings.credentials.as_ref().map(|credentials| credentials.login(&info.nonce));
        let program =
            std::env::current_exe().ok().and_then(|path| Some(path.file_name()?.to_str()?.to_owned()));
        let greeting = format!(
            concat!(
                r#"CONNECT {{"verbose":false,"pedantic":false,"protocol":1,"headers":true,"no_responders":true,"#,
                r#""lang":"orc","version":"{}","name":{},"tls_required":{}{}{}}}"#,
                "\r\nPING\r\n"
            ),
            env!("CARGO_PKG_VERSION"),
            quoted(&program.unwrap_or_default()),
            is_secure,
            server.login,
            signed.unwrap_or_default()
        );
        connection.stream.write_all(greeting.as_bytes()).await?;
        connection.stream.flush().await?;
        loop {
            match connection.next().await? {
                Operation::Pong => return Ok((connection, info)),
                Operation::Ping => connection.sending.0.extend_from_slice(b"PONG\r\n"),
                Operation::Info(newer) => info = newer,
                _ => {}
            }
        }
    }

    fn poll_write(&mut self, context: &mut Context, hub: &Hub) -> Poll<io::Result<()>> {
        hub.flush();
        loop {
            let (bytes, written) = &mut self.sending;
            if *written == bytes.len() {
                if hub.output.borrow().is_empty() {
                    return Pin::new(&mut self.stream).poll_flush(context);
                }
                self.sending = (hub.output.take(), 0);
                hub.changes.announce();
                continue;
            }
            let was_blocked = std::mem::replace(&mut self.is_blocked, true);
            *written += ready!(Pin::new(&mut self.stream).poll_write(context, &bytes[*written..]))?;
            self.is_blocked = false;
            // On a slow link a ping may be far behind, but only a server that is alive makes room.
            if was_blocked {
                self.silent_ticks = 0;
            }
        }
    }

    fn send(&mut self, context: &mut Context, hub: &Hub) -> io::Result<()> {
        _ = self.poll_write(context, hub)?;
        Ok(())
    }

    fn poll_exchange(
        &mut self,
        context: &mut Context,
        hub: &Hub,
        note: &mut dyn FnMut(Info),
    ) -> io::Result<()> {
        for _ in 0..BATCH {
            let Some(operation) = self.take_operation()? else {
                match self.poll_read(context)? {
                    Poll::Ready(()) => continue,
                    Poll::Pending => return self.send(context, hub),
                }
            };
            self.silent_ticks = 0;
            match operation {
                Operation::Message(subscription, message) => hub.deliver(subscription, message),
                Operation::Info(info) => note(info),
                Operation::Ping => hub.output.borrow_mut().extend_from_slice(b"PONG\r\n"),
                Operation::Pong => {
                    hub.pings.update(|(sent, answered)| (sent, sent.min(answered + 1)));
                    hub.changes.announce();
                }
                Operation::Error(ref error) if let Some((action, subject)) = refusal(error) => {
                    hub.note_refusal(action, subject)
                }
                // Any other error about one message leaves the connection open.
                Operation::Error(error) if error.starts_with("Permissions") || error.contains("Subject") => {}
                Operation::Error(error) => return Err(io::Error::other(format!("it says: {error}"))),
                Operation::Ok => {}
            }
        }
        hub.io.give_way(context.waker());
        self.send(context, hub)
    }

    async fn serve(mut self, hub: &Hub, mut note: impl FnMut(Info)) -> io::Error {
        let mut tick = hub.io.sleep(TICK);
        let mut errand = std::pin::pin!(hub.errands.until(|| None::<()>));
        poll_fn(|context| {
            while tick.poll(context).is_ready() {
                tick = hub.io.sleep(TICK);
                self.silent_ticks += 1;
                if self.silent_ticks > 1 {
                    hub.ping();
                }
            }
            match self.poll_exchange(context, hub, &mut note) {
                Err(error) => Poll::Ready(error),
                Ok(()) if self.silent_ticks > MAX_SILENT_TICKS => {
                    Poll::Ready(io::Error::other("it has stopped answering"))
                }
                Ok(()) => errand.as_mut().poll(context).map(|()| unreachable!("it only listens")),
            }
        })
        .await
    }
}

/// Tries the servers in a random order. The error names what went wrong with each.
async fn open_any(
    hub: &Hub,
    settings: &Settings,
    peers: &[Server],
) -> Result<(Connection, Info, Server), String> {
    let (mut named, mut causes) = (settings.servers.clone(), Vec::new());
    fastrand::shuffle(&mut named);
    let is_new = |peer: &&Server| settings.servers.iter().all(|server| server.address() != peer.address());
    for server in named.iter().chain(peers.iter().filter(is_new)) {
        let cause = match hub.io.within(GREETING_PATIENCE, Connection::open(hub, settings, server)).await {
            Some(Ok((connection, info))) => return Ok((connection, info, server.clone())),
            Some(Err(error)) => describe(&error),
            None => "it does not answer".into(),
        };
        causes.push(format!("{}: {cause}", server.address()));
    }
    causes.sort();
    Err(format!("cannot connect to NATS at {}", causes.join("; or at ")))
}

async fn keep_connected(hub: Rc<Hub>, settings: Settings) {
    let (mut peers, mut pause) = (Vec::new(), SHORTEST_PAUSE);
    loop {
        let began = std::time::Instant::now();
        match open_any(&hub, &settings, &peers).await {
            Ok((mut connection, info, server)) => {
                let mut note = |info: Info| {
                    hub.max_payload.set(info.max_payload.unwrap_or(hub.max_payload.get()));
                    peers = info.peers.iter().filter_map(|address| server.peer(address)).collect();
                };
                note(info);
                hub.subscribe_again(&mut connection.sending.0);
                hub.link.set(Link::Up);
                hub.changes.announce();
                let error = connection.serve(&hub, note).await;
                hub.link.set(Link::Down);
                // Part of it may have been sent, and nothing is sent twice.
                hub.output.take();
                hub.pings.update(|(sent, _)| (sent, sent));
                let cause = format!("lost the NATS server at {}: {}", server.address(), describe(&error));
                hub.tell_all(|party| party.lose_server(&hub, &cause));
                hub.changes.announce();
                if began.elapsed() > LONGEST_PAUSE {
                    pause = SHORTEST_PAUSE;
                    continue;
                }
            }
            Err(cause) => {
                hub.failures.replace_with(|(count, _)| (*count + 1, cause));
                hub.changes.announce();
            }
        }
        hub.is_wanted.set(false);
        hub.io.sleep(SHORTEST_PAUSE).await;
        let wanted = hub.errands.until(|| hub.is_wanted.get().then_some(()));
        future::or(wanted, hub.io.sleep(pause.mul_f64(0.5 + fastrand::f64() / 2.0))).await;
        pause = LONGEST_PAUSE.min(2 * pause);
    }
}

/// Sees the last messages out as the program ends.
struct Farewell(Rc<Hub>);

impl Closable for Farewell {
    fn close(&self) {
        let (hub, lingering) = (self.0.clone(), self.0.io.linger());
        self.0.io.spawn(async move {
            hub.round_trip().await;
            drop(lingering);
        });
    }
}

pub fn maintain(hub: Rc<Hub>, settings: Settings) {
    let farewell = Rc::new(Farewell(hub.clone()));
    hub.io.close_at_end(Rc::downgrade(&farewell) as _);
    hub.io.spawn(keep_connected(hub.clone(), settings));
    hub.io.clone().spawn(async move {
        let Farewell(hub) = &*farewell;
        loop {
            hub.io.sleep(TICK).await;
            hub.tell_all(|party| party.tick(hub));
        }
    });
}
