//! One connection to a server, which carries the hub's messages.

use std::collections::HashMap;
use std::future::poll_fn;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use bytes::{Buf, BytesMut};
use futures_lite::{AsyncRead, AsyncWrite, AsyncWriteExt, FutureExt};
use socket2::SockRef;

use super::hub::{Action, Hub, Id, TICK};
use super::message::Message;
use super::settings::{Server, Settings};
use super::wire::{self, Info, Operation};
use crate::json::quoted;
use crate::net::stream::{Socket, Stream};
use crate::net::{self, tls};

/// A server is pinged at each tick, and given up on after this many of silence.
const MAX_SILENT_TICKS: u32 = 5;
/// Long enough for a cluster to learn of new subscriptions.
const OVERLAP: Duration = Duration::from_millis(250);
/// The kernel holds no more than this that it has yet to send, since a heartbeat cannot overtake what is there.
const MAX_IN_KERNEL: u32 = 128 << 10;
/// Many messages that come at once after so long may have piled up.
const PAUSE: Duration = Duration::from_millis(50);
const READ_SIZE: usize = 64 << 10;
/// How many messages and reads come between turns of the program. With no limit, a burst would go round as one block, and
/// the caller, the server and the worker would each wait while another had all of it.
const BATCH: usize = 64;

pub struct Connection {
    stream: Box<dyn Stream>,
    input: BytesMut,
    piece: Vec<u8>,
    /// Taken from the hub, and how much of it has been written.
    sending: (Vec<u8>, usize),
    is_blocked: bool,
    silent_ticks: u32,
    last_exchange: Instant,
    /// While it is being left: how many of the hub's pings it has yet to answer.
    owed_pongs: Option<usize>,
    /// The digests of the messages that have come then, each with how often.
    echoes: HashMap<u64, usize>,
    /// The next connection looks for those until the answer after this ping's.
    echoes_end: u64,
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
        let (sending, is_blocked, silent_ticks, owed_pongs, echoes, echoes_end) = Default::default();
        let last_exchange = Instant::now();
        Connection {
            stream,
            input,
            piece,
            sending,
            is_blocked,
            silent_ticks,
            last_exchange,
            owed_pongs,
            echoes,
            echoes_end,
        }
    }

    /// Has the hub's subscriptions sent before anything else.
    pub fn subscribe(&mut self, hub: &Hub) {
        hub.subscribe_again(&mut self.sending.0);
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

    pub async fn open(hub: &Hub, settings: &Settings, server: &Server) -> io::Result<(Connection, Info)> {
        let source = net::connect(&hub.io, &server.host, server.port).await?;
        SockRef::from(source.get()).set_tcp_notsent_lowat(MAX_IN_KERNEL)?;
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
                let Some(next) = self.owed_pongs.is_none().then(|| hub.take_output()).flatten() else {
                    return Pin::new(&mut self.stream).poll_flush(context);
                };
                self.sending = (next, 0);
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

    fn deliver(&mut self, hub: &Hub, subscription: Id, message: Message) {
        let digest = || BuildHasherDefault::<DefaultHasher>::new().hash_one((subscription, &message));
        if self.owed_pongs.is_some() && !hub.is_queue(subscription) {
            *self.echoes.entry(digest()).or_default() += 1;
        } else if !self.echoes.is_empty()
            && let Some(count @ 1..) = self.echoes.get_mut(&digest())
        {
            return *count -= 1;
        }
        hub.deliver(subscription, message);
    }

    fn note_pong(&mut self, hub: &Hub) -> io::Result<()> {
        match &mut self.owed_pongs {
            // The one after those is this connection's own, and its last.
            Some(0) => return Err(io::Error::other("it has been left")),
            Some(owed) => *owed -= 1,
            None if hub.pings.borrow().is_answered(self.echoes_end) => self.echoes = HashMap::new(),
            None => {}
        }
        hub.pings.borrow_mut().answer();
        hub.review_pings();
        Ok(())
    }

    fn poll_exchange(&mut self, context: &mut Context, hub: &Hub, note: &dyn Fn(Info)) -> io::Result<()> {
        let pause = std::mem::replace(&mut self.last_exchange, Instant::now()).elapsed();
        for _ in 0..BATCH {
            let Some(operation) = self.take_operation()? else {
                match self.poll_read(context)? {
                    Poll::Ready(()) => continue,
                    Poll::Pending => return self.send(context, hub),
                }
            };
            self.silent_ticks = 0;
            match operation {
                Operation::Message(subscription, message) => self.deliver(hub, subscription, message),
                Operation::Info(info) => note(info),
                Operation::Ping => self.sending.0.extend_from_slice(b"PONG\r\n"),
                Operation::Pong => self.note_pong(hub)?,
                Operation::Error(ref error) if let Some((action, subject)) = refusal(error) => {
                    hub.note_refusal(action, subject)
                }
                // Any other error about one message leaves the connection open.
                Operation::Error(error) if error.starts_with("Permissions") || error.contains("Subject") => {}
                Operation::Error(error) => return Err(io::Error::other(format!("it says: {error}"))),
                Operation::Ok => {}
            }
        }
        if pause > PAUSE {
            hub.catch_up();
        }
        hub.io.give_way(context.waker());
        self.send(context, hub)
    }

    /// Until it fails. Nothing is lost if the future is dropped.
    pub async fn serve(&mut self, hub: &Hub, note: &dyn Fn(Info)) -> io::Error {
        let next_tick = || {
            hub.next_look.set(Instant::now() + TICK);
            hub.io.sleep(TICK)
        };
        let (mut tick, mut errand) = (next_tick(), std::pin::pin!(hub.errands.until(|| None::<()>)));
        poll_fn(|context| {
            while tick.poll(context).is_ready() {
                if hub.has_stalled() {
                    hub.catch_up();
                }
                tick = next_tick();
                self.silent_ticks += 1;
            }
            match self.poll_exchange(context, hub, note) {
                Err(error) => Poll::Ready(error),
                Ok(()) if self.silent_ticks > MAX_SILENT_TICKS => {
                    Poll::Ready(io::Error::other("it has stopped answering"))
                }
                Ok(()) => errand.as_mut().poll(context).map(|()| unreachable!("it only listens")),
            }
        })
        .await
    }

    /// Passes the hub to another connection, so that no message is lost, repeated or out of order.
    ///
    /// For a moment both have the subscriptions, but only this one is read. What the other then gives again is dropped.
    /// Nothing is sent by the other until this one's server has had all that went before. Returns how many pings this one leaves unanswered.
    pub async fn hand_over(mut self, hub: &Hub, next: &mut Connection) -> usize {
        let (mut opening, mut closing) = (Vec::new(), Vec::new());
        hub.subscribe_again(&mut opening);
        hub.unsubscribe_all(&mut closing);
        hub.flush();
        hub.ping();
        self.sending.0.extend(std::iter::from_fn(|| hub.take_output()).flatten());
        self.owed_pongs = Some(hub.pings.borrow().unanswered());
        // If this fails, so will the first read.
        _ = next.stream.write_all(&opening).await.and(next.stream.flush().await);
        if hub.io.within(OVERLAP, self.serve(hub, &drop)).await.is_none() {
            self.sending.0.extend([&closing[..], b"PING\r\n"].concat());
            self.serve(hub, &drop).await;
        }
        (next.echoes, next.echoes_end) = (self.echoes, hub.ping());
        self.owed_pongs.unwrap_or_default()
    }
}
