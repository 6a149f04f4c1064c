//! A child process with its three pipes. No call on one can be held up by another that is full, and their
//! descriptors are closed when the process ends.

use std::future::poll_fn;
use std::io::{self, ErrorKind, Read};
use std::process::Command;
use std::rc::{Rc, Weak};
use std::task::{Context, Poll};

use futures_lite::future::{self, FutureExt};
use mio::unix::pipe;
use orcc_site::Fault;
use orcc_site::io::sync::Permits;
use orcc_site::io::{Io, Source};

use super::child::Child;
use crate::inflow::{Inflow, Supply};
use crate::net::with_descriptors;
use crate::outflow::Outflow;
use crate::text::decoding::{Form, Kind};

/// More than a pipe holds. What comes after that much, once a process has ended, is from a descendant.
const MAX_LEFT_IN_PIPE: usize = 4 << 20;

/// When the output of a process is over.
#[derive(Clone, Copy)]
pub enum Until {
    /// When every process that has inherited the pipe has closed it.
    PipesClose,
    Exit,
}

pub struct Launch {
    pub command: Command,
    pub name: String,
    /// All of its standard input, if that is given at the start.
    pub input: Option<Vec<u8>>,
    pub form: Form,
    pub until: Until,
}

pub struct Process {
    pub child: Rc<Child>,
    pub input: Rc<Outflow<pipe::Sender>>,
    pub output: Rc<Inflow>,
    pub errors: Rc<Inflow>,
}

struct Spawning(Rc<Permits>);

impl Default for Spawning {
    fn default() -> Spawning {
        Spawning(Permits::new(1))
    }
}

impl Process {
    pub async fn start(io: Io, launch: Launch) -> Result<Rc<Process>, Fault> {
        let Launch { mut command, name, input, form, until } = launch;
        // Starting a process takes a moment, so many at once must not come in one turn of the reactor.
        let _turn = io.local::<Spawning>().0.clone().acquire().await;
        let spawned = with_descriptors(&io, async || Child::spawn(&io, &mut command)).await;
        let place =
            command.get_current_dir().map(|folder| format!(" in {}", folder.display())).unwrap_or_default();
        let (child, pipes) =
            spawned.map_err(|error| Fault::io(format_args!("cannot run {name}{place}"), &error))?;
        let inflow = |which: &str, form, source: Source<pipe::Receiver>| {
            let supply = match until {
                Until::PipesClose => {
                    Box::new(move |context: &mut Context, bytes: &mut [u8]| source.poll_read(context, bytes))
                }
                Until::Exit => until_exit(io.clone(), child.clone(), source),
            };
            Inflow::new(format!("the {which} of {name}"), form, Kind::Stream, supply)
        };
        let errors_form = if let Form::Bytes = form { Form::Text(None) } else { form };
        let process = Rc::new(Process {
            input: Outflow::new(format!("the input of {name}"), pipes.input),
            output: inflow("output", form, pipes.output),
            errors: inflow("error output", errors_form, pipes.errors),
            child,
        });
        match input {
            Some(bytes) if bytes.is_empty() => process.input.close(),
            Some(bytes) => {
                let pipe = process.input.clone();
                // A process need not read all of its input, so a failure to write it is not an error.
                io.spawn(async move { _ = (pipe.clone().write(bytes).await, pipe.close()) });
            }
            None => {}
        }
        io.spawn(close_at_exit(process.child.clone(), Rc::downgrade(&process)));
        Ok(process)
    }

    pub fn outputs(&self) -> [Rc<Inflow>; 2] {
        [self.output.clone(), self.errors.clone()]
    }
}

/// Takes in what is left in the pipes, which closes them. A descendant that keeps them keeps the input too.
async fn close_at_exit(child: Rc<Child>, process: Weak<Process>) {
    child.wait().await;
    let held = |process: &Process| process.output.size() + process.errors.size();
    let Some(most) = process.upgrade().map(|process| held(&process) + MAX_LEFT_IN_PIPE) else { return };
    poll_fn(|context| {
        let Some(process) = process.upgrade().filter(|process| held(process) < most) else {
            return Poll::Ready(());
        };
        if process.outputs().iter().all(|output| output.has_ended()) {
            process.input.close();
            return Poll::Ready(());
        }
        process.outputs().iter().for_each(|output| _ = output.poll_fill(context));
        Poll::Pending
    })
    .await
}

/// Ends with what was in the pipe when the process did.
fn until_exit(io: Io, child: Rc<Child>, source: Source<pipe::Receiver>) -> Supply {
    let (source, mut exit, mut left) =
        (Rc::new(source), async move { child.wait().await }.boxed_local(), None);
    Box::new(move |context, bytes| {
        if left.is_none() && exit.poll(context).is_ready() {
            left = Some(rustix::io::ioctl_fionread(source.get())? as usize);
        }
        let Some(left) = &mut left else { return source.poll_read(context, bytes) };
        if *left == 0 {
            io.spawn(discard(source.clone()));
            return Poll::Ready(Ok(0));
        }
        let room = bytes.len().min(*left);
        Poll::Ready(match source.get().read(&mut bytes[..room]) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(0),
            outcome => outcome.inspect(|count| *left -= count),
        })
    })
}

/// Closing the pipe would end a descendant at its next write.
async fn discard(source: Rc<Source<pipe::Receiver>>) {
    let mut bytes = vec![0; 16 << 10];
    while let io::Result::Ok(1..) = poll_fn(|context| source.poll_read(context, &mut bytes)).await {
        future::yield_now().await;
    }
}
