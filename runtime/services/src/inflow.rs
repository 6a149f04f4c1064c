//! What arrives from a socket, a pipe or a reply, as text or bytes. Calls take turns, a read that is killed
//! loses nothing, and nothing is read until it is asked for.

use std::cell::RefCell;
use std::future::poll_fn;
use std::io;
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use orcc_site::io::process;
use orcc_site::io::sync::{Permit, Permits};
use orcc_site::io::text::{Taken, TextBuffer};
use orcc_site::{Fault, Immediate, Interrupt, Reply, Waiting};

use crate::text::decoding::{Form, Kind};

/// The most that is held for a reader, in bytes.
const MAX_BUFFERED: usize = 256 << 20;

/// Reads like a non-blocking descriptor. It is dropped at the end of the input.
pub type Supply = Box<dyn FnMut(&mut Context, &mut [u8]) -> Poll<io::Result<usize>>>;

/// What a read does when there is nothing for it yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WhenEmpty {
    Wait,
    Halt,
}

pub struct Inflow {
    /// For messages.
    name: String,
    form: Form,
    supply: RefCell<Option<Supply>>,
    buffer: RefCell<TextBuffer>,
    turn: Rc<Permits>,
}

impl Inflow {
    pub fn new(name: String, form: Form, kind: Kind, supply: Supply) -> Rc<Inflow> {
        let (supply, buffer) = (RefCell::new(Some(supply)), RefCell::new(form.buffer(kind)));
        Rc::new(Inflow { name, form, supply, buffer, turn: Permits::new(1) })
    }

    pub fn has_ended(&self) -> bool {
        self.supply.borrow().is_none()
    }

    /// The bytes that are held.
    pub fn size(&self) -> usize {
        self.buffer.borrow().size()
    }

    /// Moves a piece of what has arrived into the buffer, and has the task polled again if there may be more.
    /// Going round by way of the reactor keeps a fast sender from holding up the program.
    /// Past the limit the rest is thrown away, so that the sender is not held up for ever.
    pub fn poll_fill(&self, context: &mut Context) -> Poll<()> {
        thread_local!(static PIECE: RefCell<Vec<u8>> = RefCell::new(vec![0; 64 << 10]));
        let (mut supply, mut buffer) = (self.supply.borrow_mut(), self.buffer.borrow_mut());
        PIECE.with_borrow_mut(|piece| {
            let Some(read) = supply.as_mut() else { return Poll::Pending };
            let outcome = ready!(read(context, piece));
            match &outcome {
                _ if buffer.is_finished() => {}
                Ok(1..) if buffer.size() > MAX_BUFFERED => {
                    buffer.fail(format!("it is larger than the limit of {} MB", MAX_BUFFERED >> 20))
                }
                Ok(count) => buffer.feed(&piece[..*count]),
                Err(error) => buffer.fail(process::describe(error)),
            }
            supply.take_if(|_| !matches!(outcome, Ok(1..)));
            context.waker().wake_by_ref();
            Poll::Ready(())
        })
    }

    /// Drops the supply and what is held. A read then finds the end.
    pub fn close(&self) {
        self.supply.take();
        self.buffer.replace(TextBuffer::default());
        self.buffer.borrow_mut().feed(&[]);
    }

    /// Waits until `find` finds something, and keeps that for the holder of the permit. `None` is the end.
    pub async fn wait_for<T>(
        &self,
        when_empty: WhenEmpty,
        find: impl Fn(&mut TextBuffer) -> Taken<T>,
    ) -> Result<Option<Permit>, Fault> {
        let waits = when_empty == WhenEmpty::Wait;
        if !waits && (!self.turn.has_free() || self.turn.is_wanted()) {
            return Ok(None);
        }
        let turn = self.turn.clone().acquire().await;
        let found = poll_fn(|context| {
            let found = find(&mut self.buffer.borrow_mut());
            match found {
                Taken::NeedMore if self.poll_fill(context).is_ready() || waits => Poll::Pending,
                found => Poll::Ready(found),
            }
        });
        match found.await {
            Taken::Item(_) => Ok(Some(turn)),
            Taken::Failed(cause) => Err(self.failure(&cause)),
            Taken::End | Taken::NeedMore => Ok(None),
        }
    }

    fn take(&self, find: impl Fn(&mut TextBuffer) -> Taken) -> Result<Option<String>, Fault> {
        self.buffer.borrow_mut().take_found(find).map_err(|cause| self.failure(&cause))
    }

    /// All up to the end.
    pub async fn take_all(self: Rc<Self>) -> Result<Option<String>, Fault> {
        let _turn = self.wait_for(WhenEmpty::Wait, TextBuffer::all).await?;
        self.take(TextBuffer::all)
    }

    fn failure(&self, cause: &str) -> Fault {
        Fault::outside(format!("cannot read from {}: {cause}", self.name))
    }

    pub fn warn_of_flaw(&self, call: &Immediate) {
        let flaw = self.buffer.borrow_mut().take_flaw();
        flaw.into_iter().for_each(|flaw| call.warn(format!("in {}, {flaw}", self.name)));
    }

    /// Publishes what was taken, or halts at the end.
    pub fn store<'c>(&self, call: &'c Immediate, taken: Option<String>) -> Reply<'c> {
        self.warn_of_flaw(call);
        Ok(self.form.store(call, &taken.ok_or(Interrupt::Halt)?)?)
    }

    /// Answers a call with what `find` finds. While it waits, `other` is read too, since its sender may not go on until it is.
    pub fn read<'c>(
        self: Rc<Self>,
        call: &'c Waiting,
        when_empty: WhenEmpty,
        other: Option<Rc<Inflow>>,
        find: impl Fn(&mut TextBuffer) -> Taken + 'static,
    ) -> Reply<'c> {
        let inflow = self.clone();
        let work = draining(other, async move { Ok((inflow.wait_for(when_empty, &find).await?, find)) });
        call.perform(work, move |call, (turn, find)| {
            let taken = turn.map(|_turn| self.take(find)).transpose()?;
            self.store(call, taken.flatten())
        })
    }
}

/// Runs `work`, and buffers what arrives on `inflows` for as long as it waits.
pub async fn draining<T>(inflows: impl IntoIterator<Item = Rc<Inflow>>, work: impl Future<Output = T>) -> T {
    let (inflows, mut work) = (Vec::from_iter(inflows), std::pin::pin!(work));
    poll_fn(|context| {
        let progress = work.as_mut().poll(context);
        inflows.iter().filter(|_| progress.is_pending()).for_each(|inflow| _ = inflow.poll_fill(context));
        progress
    })
    .await
}

/// Takes what has arrived, up to the number of characters in the call's optional argument.
pub fn some(call: &Waiting) -> Result<impl Fn(&mut TextBuffer) -> Taken + use<>, Interrupt> {
    let limit = if call.args().is_empty() { usize::MAX } else { call.natural(0)? };
    Ok(move |buffer: &mut TextBuffer| buffer.some(limit))
}
