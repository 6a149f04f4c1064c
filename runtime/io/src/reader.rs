//! Text that is read on the blocking pool: standard input and files.

use std::cell::RefCell;
use std::future::{Future, poll_fn};
use std::io::Read;
use std::pin::Pin;
use std::rc::Rc;

use crate::Io;
use crate::process;
use crate::sync::Permits;
use crate::text::{Taken, TextBuffer};

type Input = Box<dyn Read + Send>;
type Reading = Pin<Box<dyn Future<Output = (Input, std::io::Result<Vec<u8>>)>>>;

pub struct Reader {
    name: String,
    buffer: RefCell<TextBuffer>,
    input: RefCell<Option<Input>>,
    /// A read that outlives a killed call is kept for the next one, so that no input is lost.
    reading: RefCell<Option<Reading>>,
    turn: Rc<Permits>,
}

/// The reader that [`Io::local`] makes is the one for standard input.
impl Default for Reader {
    fn default() -> Reader {
        Reader::new("standard input".into(), Box::new(std::io::stdin()))
    }
}

impl Reader {
    pub fn new(name: String, input: Input) -> Reader {
        let input = RefCell::new(Some(input));
        Reader { name, buffer: RefCell::default(), input, reading: RefCell::default(), turn: Permits::new(1) }
    }

    pub fn close(&self) {
        drop((self.input.take(), self.reading.take()));
        *self.buffer.borrow_mut() = TextBuffer::default();
        self.buffer.borrow_mut().fail("it is closed".into());
    }

    /// Reads until `take` has something; `None` is the end of the input. An error is a whole message.
    pub async fn read(
        self: Rc<Self>,
        io: Io,
        take: impl Fn(&mut TextBuffer) -> Taken,
    ) -> Result<Option<String>, String> {
        let _turn = self.turn.clone().acquire().await;
        loop {
            match take(&mut self.buffer.borrow_mut()) {
                Taken::Text(text) => return Ok(Some(text)),
                Taken::End => return Ok(None),
                Taken::Failed(cause) => {
                    return Err(format!("cannot read {}: {cause}", self.name));
                }
                Taken::NeedMore => {}
            }
            self.fill(&io).await;
        }
    }

    async fn fill(&self, io: &Io) {
        if let Some(mut input) = self.input.take() {
            self.reading.replace(Some(Box::pin(io.blocking(move || {
                let mut bytes = vec![0; 64 << 10];
                let count = input.read(&mut bytes);
                (input, count.map(|count| bytes[..count].to_vec()))
            }))));
        }
        let finished = poll_fn(|context| match self.reading.borrow_mut().as_mut() {
            Some(reading) => reading.as_mut().poll(context).map(Some),
            None => None.into(),
        });
        let Some((input, bytes)) = finished.await else { return };
        self.reading.take();
        self.input.replace(Some(input));
        match bytes {
            Ok(bytes) => self.buffer.borrow_mut().feed(&bytes),
            Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
            Err(error) => self.buffer.borrow_mut().fail(process::describe(&error)),
        }
    }
}
