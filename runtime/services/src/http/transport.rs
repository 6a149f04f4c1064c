//! Sockets, plain or under TLS, in the form that hyper reads and writes.

use std::cell::RefCell;
use std::io::{self, IoSlice, Write};
use std::net::Shutdown;
use std::pin::Pin;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, ready};

use futures_lite::{AsyncRead, AsyncWrite};
use futures_rustls::rustls::pki_types::ServerName;
use futures_rustls::rustls::{ClientConfig, RootCertStore};
use futures_rustls::{TlsConnector, client::TlsStream};
use mio::net::TcpStream;
use orcc_site::io::{Direction, Io, Source};

/// What a socket has just done.
pub enum Progress {
    Wrote,
    Flushed,
}

pub struct Socket {
    pub source: Source<TcpStream>,
    pub on_progress: Option<Box<dyn Fn(Progress)>>,
}

impl AsyncRead for Socket {
    fn poll_read(self: Pin<&mut Self>, context: &mut Context, buffer: &mut [u8]) -> Poll<io::Result<usize>> {
        self.source.poll_read(context, buffer)
    }
}

impl AsyncWrite for Socket {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context,
        pieces: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        let write = |mut stream: &TcpStream| {
            if let [only] = pieces { stream.write(only) } else { stream.write_vectored(pieces) }
        };
        let written = ready!(self.source.poll_with(context, Direction::Write, write));
        self.on_progress.iter().for_each(|notify| notify(Progress::Wrote));
        Poll::Ready(written)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        self.on_progress.iter().for_each(|notify| notify(Progress::Flushed));
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(self.source.get().shutdown(Shutdown::Write))
    }
}

pub trait Stream: AsyncRead + AsyncWrite + Unpin {}

impl<T: AsyncRead + AsyncWrite + Unpin> Stream for T {}

pub struct Transport<S>(pub S);

impl<S: Stream> hyper::rt::Read for Transport<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        mut cursor: hyper::rt::ReadBufCursor,
    ) -> Poll<io::Result<()>> {
        // Hyper's buffer is not initialised, and filling it in place would take unsafe code.
        thread_local!(static SCRATCH: RefCell<Vec<u8>> = RefCell::new(vec![0; 64 << 10]));
        SCRATCH.with_borrow_mut(|scratch| {
            let room = cursor.remaining().min(scratch.len());
            Pin::new(&mut self.0)
                .poll_read(context, &mut scratch[..room])
                .map_ok(|count| cursor.put_slice(&scratch[..count]))
        })
    }
}

impl<S: Stream> hyper::rt::Write for Transport<S> {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_close(context)
    }
}

/// Trusts the system's roots, or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name.
fn load_configuration() -> Result<Arc<ClientConfig>, String> {
    let (found, mut roots) = (rustls_native_certs::load_native_certs(), RootCertStore::empty());
    if roots.add_parsable_certificates(found.certs).0 == 0 {
        let cause = if found.errors.is_empty() { "" } else { " that could be read" };
        return Err(format!(
            "no trusted root certificates were found{cause}; install them, or set SSL_CERT_FILE"
        ));
    }
    #[expect(
        deprecated,
        reason = "ring has no post-quantum key exchange, but is small and builds with cc alone"
    )]
    let builder = ClientConfig::builder_with_provider(Arc::new(
        futures_rustls::rustls::crypto::ring::default_provider(),
    ));
    let builder = builder.with_safe_default_protocol_versions().expect("ring has the default versions");
    let mut configuration = builder.with_root_certificates(roots).with_no_client_auth();
    configuration.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(configuration))
}

pub async fn secure(io: &Io, socket: Socket, host: &str) -> io::Result<TlsStream<Socket>> {
    static CONFIGURATION: OnceLock<Result<Arc<ClientConfig>, String>> = OnceLock::new();
    let configuration = match CONFIGURATION.get() {
        Some(loaded) => loaded,
        None => io.blocking(|| CONFIGURATION.get_or_init(load_configuration)).await,
    };
    let name = ServerName::try_from(host.trim_start_matches('[').trim_end_matches(']').to_owned())
        .map_err(|_| io::Error::other("no certificate can be for a host of that name"))?;
    TlsConnector::from(configuration.clone().map_err(io::Error::other)?).connect(name, socket).await
}
