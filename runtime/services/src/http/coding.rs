//! Undoing content and transfer codings (RFC 9110, section 8.4.1), a bounded piece at a time.
//!
//! The decoders are a chain of blocking readers. Its first link says that it would block when it has run out
//! of input, and every link does once a fixed amount has gone through, however little has come out.

use std::cell::{Cell, RefCell};
use std::io::{self, ErrorKind, Read};
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use hyper::body::{Buf, Bytes};
use hyper::header::{self, HeaderMap};

use super::body::Piece;
use super::headers::words;

const MAX_CODINGS: usize = 5;
const PIECE_BYTES: usize = 64 << 10;

/// A coding that cannot be undone here.
pub enum Unsupported {
    Content(String),
    Transfer(String),
}

impl std::fmt::Display for Unsupported {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (Unsupported::Content(name) | Unsupported::Transfer(name)) = self;
        let kind = if let Unsupported::Content(_) = self { "content" } else { "transfer" };
        write!(f, "the {kind} coding {name:?} is not supported; gzip and deflate are")
    }
}

#[derive(Default)]
struct Input {
    arrived: RefCell<Bytes>,
    has_ended: Cell<bool>,
    /// How many more bytes may pass between the links before the program has a turn.
    allowance: Cell<usize>,
}

struct Arrived(Rc<Input>);

impl Read for Arrived {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match (&mut *self.0.arrived.borrow_mut()).reader().read(bytes)? {
            0 if !self.0.has_ended.get() => Err(ErrorKind::WouldBlock.into()),
            count => Ok(count),
        }
    }
}

struct Metered(Box<dyn Read>, Rc<Input>);

impl Read for Metered {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let allowance = &self.1.allowance;
        if allowance.get() == 0 {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.0.read(bytes).inspect(|&count| allowance.set(allowance.get().saturating_sub(count)))
    }
}

/// `deflate` means zlib's format, but some servers send the bare stream. The first two bytes tell which.
struct Inflater {
    reader: Box<dyn Read>,
    start: Option<Vec<u8>>,
}

impl Read for Inflater {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if let Some(start) = &mut self.start {
            (&mut self.reader).take(2 - start.len() as u64).read_to_end(start)?;
            let is_zlib =
                matches!(start[..], [a, b] if a & 0x8f == 8 && u16::from_be_bytes([a, b]).is_multiple_of(31));
            let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
            let whole = Read::chain(io::Cursor::new(self.start.take().unwrap_or_default()), rest);
            self.reader = if is_zlib {
                Box::new(ZlibDecoder::new(whole))
            } else {
                Box::new(DeflateDecoder::new(whole))
            };
        }
        self.reader.read(bytes)
    }
}

pub struct Unpacker {
    input: Rc<Input>,
    output: Box<dyn Read>,
    has_begun: bool,
    names: String,
}

impl Unpacker {
    /// `None` if the message has no coding but the chunks that hyper has undone. It then takes
    /// out the headers that no longer describe the body.
    pub fn for_message(headers: &mut HeaderMap) -> Result<Option<Unpacker>, Unsupported> {
        let listed = |name| headers.get_all(name).iter().flat_map(words).filter(|word| word != "identity");
        let mut transfer: Vec<_> = listed(header::TRANSFER_ENCODING).collect();
        transfer.pop_if(|last| last == "chunked");
        let content: Vec<_> = listed(header::CONTENT_ENCODING).collect();
        if content.is_empty() && transfer.is_empty() {
            return Ok(None);
        }
        let names = [&content[..], &transfer].concat().join(", ");
        if content.len() + transfer.len() > MAX_CODINGS {
            return Err(Unsupported::Content(names));
        }
        let input = Rc::<Input>::default();
        let mut output: Box<dyn Read> = Box::new(Arrived(input.clone()));
        for (index, name) in content.iter().chain(&transfer).enumerate().collect::<Vec<_>>().into_iter().rev()
        {
            let link = Box::new(Metered(output, input.clone()));
            output = match &**name {
                "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(link)),
                "deflate" => Box::new(Inflater { reader: link, start: Some(Vec::new()) }),
                _ if index < content.len() => return Err(Unsupported::Content(name.clone())),
                _ => return Err(Unsupported::Transfer(name.clone())),
            };
        }
        for name in [header::CONTENT_ENCODING, header::TRANSFER_ENCODING, header::CONTENT_LENGTH] {
            headers.remove(name);
        }
        Ok(Some(Unpacker { input, output, has_begun: false, names }))
    }

    /// The next piece, which may be empty, given the pieces that are `packed`.
    pub fn poll(
        &mut self,
        context: &mut Context,
        mut packed: impl FnMut(&mut Context) -> Piece<String>,
    ) -> Piece<String> {
        let mut piece = vec![0; PIECE_BYTES];
        self.input.allowance.set(2 * PIECE_BYTES);
        loop {
            let has_ended = self.input.has_ended.get();
            match self.output.read(&mut piece) {
                _ if has_ended && !self.has_begun => return Poll::Ready(Ok(None)),
                Ok(0) if has_ended => return Poll::Ready(Ok(None)),
                // The rest of the message is read, so that its connection can be used again.
                Ok(0) => {}
                Ok(count) => return Poll::Ready(Ok(Some(Bytes::from(piece).slice(..count)))),
                Err(error) if error.kind() != ErrorKind::WouldBlock => {
                    return Poll::Ready(Err(format!("the body is not valid {}", self.names)));
                }
                Err(_) if self.input.allowance.get() == 0 => return Poll::Ready(Ok(Some(Bytes::new()))),
                Err(_) => {}
            }
            match ready!(packed(context))? {
                Some(bytes) => {
                    self.has_begun |= !bytes.is_empty();
                    self.input.arrived.replace(bytes);
                }
                None => self.input.has_ended.set(true),
            }
        }
    }
}
