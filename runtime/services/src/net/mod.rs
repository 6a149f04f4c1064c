//! TCP: connecting and listening, within the process's supply of descriptors.

pub mod stream;
mod tcp;
pub mod tls;

use std::cell::RefCell;
use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;

use mio::Interest;
use mio::net::{TcpListener, TcpStream};
use orcc_site::io::sync::{Permit, Permits};
use orcc_site::io::{Direction, Io, Source, descriptors};
use orcc_site::{Fault, Interrupt, Pure};
use socket2::{Domain, Socket, TcpKeepalive, Type};

/// How long one of several addresses gets before the next is tried.
const ADDRESS_PATIENCE: Duration = Duration::from_secs(3);
/// How often, and for how long, an operation is tried again while descriptors are short.
const SHORTAGE_PAUSE: Duration = Duration::from_millis(20);
const SHORTAGE_TRIES: usize = 3000;
const BACKLOG: i32 = 65_535;
/// Accepted connections inherit it. A client that has vanished without a word is noticed after ten times this.
const KEEP_ALIVE: Duration = Duration::from_secs(15);

pub const LOOPBACK: &str = "127.0.0.1";

fn is_shortage(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE))
}

/// Runs an operation that opens descriptors, waiting for others to be closed if there are none.
pub async fn with_descriptors<T>(io: &Io, mut open: impl AsyncFnMut() -> io::Result<T>) -> io::Result<T> {
    descriptors::limit();
    for _ in 0..SHORTAGE_TRIES {
        match open().await {
            Err(error) if is_shortage(&error) => {
                io.note_shortage();
                io.sleep(SHORTAGE_PAUSE).await;
            }
            result => return result,
        }
    }
    open().await
}

async fn resolve(io: &Io, host: &str, port: u16) -> io::Result<Vec<SocketAddr>> {
    let host = host.trim_start_matches('[').trim_end_matches(']').to_owned();
    if let Ok(address) = host.parse::<IpAddr>() {
        return Ok(vec![SocketAddr::new(address, port)]);
    }
    io.blocking(move || (host, port).to_socket_addrs().map(Vec::from_iter)).await
}

fn register(io: &Io, stream: TcpStream) -> io::Result<Source<TcpStream>> {
    stream.set_nodelay(true)?;
    Source::new(io, stream, Interest::READABLE | Interest::WRITABLE)
}

async fn connect_to(io: &Io, address: SocketAddr) -> io::Result<Source<TcpStream>> {
    let source = register(io, with_descriptors(io, async || TcpStream::connect(address)).await?)?;
    // The check that mio's documentation prescribes for a connection in progress.
    let established = |stream: &TcpStream| match stream.take_error()?.map_or_else(|| stream.peer_addr(), Err)
    {
        Err(error) if error.kind() == ErrorKind::NotConnected => Err(ErrorKind::WouldBlock.into()),
        result => result,
    };
    source.with(Direction::Write, established).await?;
    Ok(source)
}

pub async fn connect(io: &Io, host: &str, port: u16) -> io::Result<Source<TcpStream>> {
    let mut addresses = with_descriptors(io, async || resolve(io, host, port).await).await?;
    let last = addresses.pop().ok_or_else(|| io::Error::other("the name has no address"))?;
    for address in addresses {
        if let Some(Ok(source)) = io.within(ADDRESS_PATIENCE, connect_to(io, address)).await {
            return Ok(source);
        }
    }
    connect_to(io, last).await
}

pub fn port_argument(call: &Pure, index: usize) -> Result<u16, Interrupt> {
    call.int(index)?.try_into().map_err(|_| call.mismatch(index, "a port from 0 to 65535"))
}

pub struct Listener {
    source: RefCell<Option<Source<TcpListener>>>,
    pub address: SocketAddr,
    /// A connection that has been accepted for a call, until a call takes it.
    accepted: RefCell<Option<(Source<TcpStream>, SocketAddr)>>,
    turn: Rc<Permits>,
}

impl Listener {
    pub async fn bind(io: Io, host: String, port: u16) -> Result<Rc<Listener>, Fault> {
        let bind = async || {
            let mut addresses = resolve(&io, &host, port).await?;
            addresses.sort_by_key(SocketAddr::is_ipv6);
            let address = *addresses.first().ok_or_else(|| io::Error::other("the name has no address"))?;
            let socket = Socket::new(Domain::for_address(address), Type::STREAM.nonblocking(), None)?;
            socket.set_reuse_address(true)?;
            socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEP_ALIVE).with_interval(KEEP_ALIVE))?;
            socket.bind(&address.into())?;
            socket.listen(BACKLOG)?;
            let listener = TcpListener::from_std(socket.into());
            Ok(Listener {
                address: listener.local_addr()?,
                accepted: RefCell::default(),
                turn: Permits::new(1),
                source: RefCell::new(Some(Source::new(&io, listener, Interest::READABLE)?)),
            })
        };
        with_descriptors(&io, bind)
            .await
            .map(Rc::new)
            .map_err(|error| Fault::io(format_args!("cannot listen on {host}:{port}"), &error))
    }

    pub fn close(&self) {
        drop((self.source.take(), self.accepted.take()));
    }

    /// Waits until [`Listener::take`] has a connection or the listener is closed, and keeps that so while the permit lives.
    pub async fn await_connection(&self, io: &Io) -> Permit {
        let turn = self.turn.clone().acquire().await;
        if self.accepted.borrow().is_none() {
            let connection = self.accept(io).await;
            self.accepted.replace(connection);
        }
        turn
    }

    pub fn take(&self) -> Option<(Source<TcpStream>, SocketAddr)> {
        self.accepted.take()
    }

    /// The next connection; `None` once the listener is closed.
    pub async fn accept(&self, io: &Io) -> Option<(Source<TcpStream>, SocketAddr)> {
        loop {
            let accepted = poll_fn(|context| match &*self.source.borrow() {
                Some(source) => source.poll_with(context, Direction::Read, TcpListener::accept).map(Some),
                None => Poll::Ready(None),
            });
            match accepted.await?.and_then(|(stream, peer)| Ok((register(io, stream)?, peer))) {
                Ok(connection) => return Some(connection),
                // accept(2): errors concern one connection or a passing shortage, not the listener.
                Err(error) => {
                    is_shortage(&error).then(|| io.note_shortage());
                    io.sleep(SHORTAGE_PAUSE).await;
                }
            }
        }
    }
}
