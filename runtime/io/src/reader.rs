//! Text that is read on the blocking pool: standard input and files.

use std::cell::{Cell, RefCell};
use std::future::{Future, poll_fn};
use std::io::{self, ErrorKind, Read};
use std::pin::Pin;
use std::rc::Rc;

use crate::Io;
use crate::process;
use crate::sync::{Permit, Permits};
use crate::text::{Taken, TextBuffer};

type Input = Box<dyn Read + Send>;
type Reading = Pin<Box<dyn Future<Output = (Input, io::Result<Vec<u8>>)>>>;

pub struct Reader {
    name: String,
    buffer: RefCell<TextBuffer>,
    input: RefCell<Option<Input>>,
    /// A read that outlives a killed call is kept for the next one, so that no input is lost.
    reading: RefCell<Option<Reading>>,
    turn: Rc<Permits>,
    received: Cell<u64>,
}

/// Waits for input even if another program has left the terminal or pipe in non-blocking mode.
struct StandardInput;

impl Read for StandardInput {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            match io::stdin().read(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    let mut awaited =
                        libc::pollfd { fd: libc::STDIN_FILENO, events: libc::POLLIN, revents: 0 };
                    // SAFETY: the pointer is to one such structure.
                    unsafe { libc::poll(&mut awaited, 1, -1) };
                }
                outcome => return outcome,
            }
        }
    }
}

/// The reader that [`Io::local`] makes is the one for standard input.
impl Default for Reader {
    fn default() -> Reader {
        Reader::new("standard input".into(), Box::new(StandardInput), TextBuffer::default())
    }
}

impl Reader {
    pub fn new(name: String, input: Input, buffer: TextBuffer) -> Reader {
        let (input, buffer) = (RefCell::new(Some(input)), RefCell::new(buffer));
        Reader {
            name,
            buffer,
            input,
            reading: RefCell::default(),
            turn: Permits::new(1),
            received: Cell::new(0),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many bytes have been read.
    pub fn received(&self) -> u64 {
        self.received.get()
    }

    pub fn close(&self) {
        drop((self.input.take(), self.reading.take()));
        self.buffer.borrow_mut().abandon("it is closed".into());
    }

    /// Reads until `find` has something; `None` is the end of the input. An error is a whole message. No one
    /// else reads while the permit lives.
    pub async fn find<T>(
        &self,
        io: &Io,
        find: impl Fn(&mut TextBuffer) -> Taken<T>,
    ) -> Result<(Option<T>, Permit), String> {
        let turn = self.turn.clone().acquire().await;
        loop {
            match find(&mut self.buffer.borrow_mut()) {
                Taken::Item(item) => return Ok((Some(item), turn)),
                Taken::End => return Ok((None, turn)),
                Taken::Failed(cause) => return Err(self.failure(&cause)),
                Taken::NeedMore => {}
            }
            self.fill(io).await;
        }
    }

    /// Waits for a part of the text, and gives a function that takes it. If that is dropped, the part stays.
    pub async fn read<F: Fn(&mut TextBuffer) -> Taken>(
        self: Rc<Self>,
        io: Io,
        find: F,
    ) -> Result<impl FnOnce() -> Result<Option<String>, String> + use<F>, String> {
        let (_, turn) = self.find(&io, &find).await?;
        Ok(move || {
            let _turn = turn;
            self.buffer.borrow_mut().take_found(find).map_err(|cause| self.failure(&cause))
        })
    }

    fn failure(&self, cause: &str) -> String {
        format!("cannot read {}: {cause}", self.name)
    }

    async fn fill(&self, io: &Io) {
        if let Some(mut input) = self.input.take() {
            self.reading.replace(Some(Box::pin(io.blocking(move || {
                let mut bytes = vec![0; 64 << 10];
                let count = input.read(&mut bytes);
                (input, count.map(|count| bytes.truncate(count)).map(|()| bytes))
            }))));
        }
        let finished = poll_fn(|context| match self.reading.borrow_mut().as_mut() {
            Some(reading) => reading.as_mut().poll(context).map(Some),
            None => None.into(),
        });
        let Some((input, bytes)) = finished.await else { return };
        self.reading.take();
        let mut buffer = self.buffer.borrow_mut();
        match bytes {
            Ok(bytes) => {
                self.received.set(self.received() + bytes.len() as u64);
                buffer.feed(&bytes);
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => buffer.fail(process::describe(&error)),
        }
        // A file is closed at its end, not when the collector finds it.
        self.input.replace((!buffer.is_finished()).then_some(input));
    }
}
