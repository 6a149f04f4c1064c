//! Bodies in the form that hyper sends and receives them.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use hyper::body::{Body as _, Bytes, Frame, Incoming, SizeHint};

/// The next piece of a body, or `None` at its end.
pub type Piece<E> = Poll<Result<Option<Bytes>, E>>;
type Pieces = Box<dyn FnMut(&mut Context) -> Piece<io::Error>>;

pub enum Body {
    Whole(Bytes),
    /// With its length, if that is known.
    Pieces(Pieces, Option<u64>),
}

impl hyper::body::Body for Body {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let piece = match self.get_mut() {
            Body::Whole(bytes) => Ok(Some(std::mem::take(bytes)).filter(|bytes| !bytes.is_empty())),
            Body::Pieces(next, _) => ready!(next(context)),
        };
        Poll::Ready(piece.map(|piece| piece.map(Frame::data)).transpose())
    }

    fn is_end_stream(&self) -> bool {
        matches!(self, Body::Whole(bytes) if bytes.is_empty())
    }

    fn size_hint(&self) -> SizeHint {
        match self {
            Body::Whole(bytes) => SizeHint::with_exact(bytes.len() as u64),
            Body::Pieces(_, length) => length.map(SizeHint::with_exact).unwrap_or_default(),
        }
    }
}

/// Trailers give an empty piece.
pub fn poll_incoming(body: &mut Incoming, context: &mut Context) -> Piece<hyper::Error> {
    let frame = ready!(Pin::new(body).poll_frame(context)).transpose()?;
    Poll::Ready(Ok(frame.map(|frame| frame.into_data().unwrap_or_default())))
}

/// All the pieces, or `None` if they are larger than `limit`.
pub async fn gather<E>(limit: usize, next: impl FnMut(&mut Context) -> Piece<E>) -> Result<Option<Bytes>, E> {
    gather_pausing(limit, next, async |_| true).await
}

/// The same, with a `pause` at each piece, which is given its size and says whether to go on.
pub async fn gather_pausing<E>(
    limit: usize,
    mut next: impl FnMut(&mut Context) -> Piece<E>,
    mut pause: impl AsyncFnMut(usize) -> bool,
) -> Result<Option<Bytes>, E> {
    let (mut first, mut joined) = (Bytes::new(), Vec::new());
    while let Some(piece) = std::future::poll_fn(&mut next).await? {
        if first.len() + joined.len() + piece.len() > limit || !pause(piece.len()).await {
            return Ok(None);
        } else if first.is_empty() && joined.is_empty() {
            first = piece;
        } else if joined.try_reserve(first.len() + piece.len()).is_ok() {
            joined.extend_from_slice(&std::mem::take(&mut first));
            joined.extend_from_slice(&piece);
            // A fast sender, or a body that unpacks to much, must not hold up the program.
            futures_lite::future::yield_now().await;
        } else {
            return Ok(None);
        }
    }
    Ok(Some(if joined.is_empty() { first } else { joined.into() }))
}
