//! Child processes. Each leads a process group, which is ended and reaped however its call, or the
//! program, ends.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, OwnedFd};
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::sync::{Mutex, Once};
use std::task::Poll;
use std::time::{Duration, Instant};

use mio::Interest;
use mio::unix::{SourceFd, pipe};
use orcc_site::io::process::{at_exit, lock};
use orcc_site::io::{Direction, Io, Source};
use rustix::process::{
    Pid, PidfdFlags, Signal, WaitOptions, kill_process_group, pidfd_open, test_kill_process_group, waitpid,
};

/// How long a process has, after SIGTERM, before SIGKILL.
const GRACE: Duration = Duration::from_millis(500);
/// How often something that gives no event is looked at.
const POLL_INTERVAL: Duration = Duration::from_millis(5);
const LEFTOVER_INTERVAL: Duration = Duration::from_secs(1);

/// The process groups that may have members.
static GROUPS: Mutex<Vec<Pid>> = Mutex::new(Vec::new());

fn end_all_groups() {
    let mut groups = std::mem::take(&mut *lock(&GROUPS));
    groups.iter().for_each(|&group| ask_to_end(group));
    let deadline = Instant::now() + GRACE;
    while !groups.is_empty() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(1));
        groups.retain(|&group| {
            let _ = waitpid(Some(group), WaitOptions::NOHANG);
            test_kill_process_group(group).is_ok()
        });
    }
    for group in groups {
        let _ = kill_process_group(group, Signal::KILL);
        let _ = waitpid(Some(group), WaitOptions::empty());
    }
}

/// A stopped process acts on SIGTERM only once it is continued.
fn ask_to_end(group: Pid) {
    let _ = [Signal::TERM, Signal::CONT].map(|signal| kill_process_group(group, signal));
}

pub struct Child {
    io: Io,
    pid: Pid,
    /// Readable once the process has ended. Kernels before Linux 5.3 have none.
    end_event: RefCell<Option<Source<Descriptor>>>,
    status: Cell<Option<i32>>,
    /// Once the group is empty, its number may come to mean another.
    group_is_gone: Cell<bool>,
}

pub struct Pipes {
    pub input: Source<pipe::Sender>,
    pub output: Source<pipe::Receiver>,
    pub errors: Source<pipe::Receiver>,
}

impl Child {
    /// The command must have been [set apart](orcc_site::io::descriptors::set_apart).
    pub fn spawn(io: &Io, command: &mut Command) -> io::Result<(Rc<Child>, Pipes)> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| at_exit(end_all_groups));
        let mut spawned =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let pid = Pid::from_child(&spawned);
        lock(&GROUPS).push(pid);
        let end_event = pidfd_open(pid, PidfdFlags::empty())
            .ok()
            .and_then(|fd| Source::new(io, Descriptor(fd), Interest::READABLE).ok());
        let child = Rc::new(Child {
            io: io.clone(),
            pid,
            end_event: RefCell::new(end_event),
            status: Cell::new(None),
            group_is_gone: Cell::new(false),
        });
        io.spawn(child.clone().look_after());

        let reader = |pipe: pipe::Receiver| {
            pipe.set_nonblocking(true).and_then(|()| Source::new(io, pipe, Interest::READABLE))
        };
        let input = pipe::Sender::from(spawned.stdin.take().expect("piped"));
        input.set_nonblocking(true)?;
        let (output, errors) = (spawned.stdout.take().expect("piped"), spawned.stderr.take().expect("piped"));
        Ok((
            child,
            Pipes {
                input: Source::new(io, input, Interest::WRITABLE)?,
                output: reader(output.into())?,
                errors: reader(errors.into())?,
            },
        ))
    }

    /// Reaps the process, and keeps track of its group for as long as anything is left in it.
    async fn look_after(self: Rc<Self>) {
        self.wait().await;
        while self.group_exists() {
            self.io.sleep(LEFTOVER_INTERVAL).await;
        }
    }

    fn group_exists(&self) -> bool {
        if !self.group_is_gone.get()
            && self.try_wait().is_some()
            && test_kill_process_group(self.pid).is_err()
        {
            self.group_is_gone.set(true);
            lock(&GROUPS).retain(|&group| group != self.pid);
        }
        !self.group_is_gone.get()
    }

    /// The exit status; as in a shell, 128 plus the signal if one ended the process.
    fn try_wait(&self) -> Option<i32> {
        if self.status.get().is_none() {
            self.status.set(match waitpid(Some(self.pid), WaitOptions::NOHANG) {
                Ok(reaped) => reaped.and_then(|(_, status)| {
                    status.exit_status().or(status.terminating_signal().map(|signal| 128 + signal))
                }),
                // A host that ignores SIGCHLD has thrown the status away.
                Err(_) => Some(-1),
            });
        }
        self.status.get()
    }

    pub async fn wait(&self) -> i32 {
        poll_fn(|context| match &*self.end_event.borrow() {
            Some(event) => event
                .poll_with(context, Direction::Read, |_| self.try_wait().ok_or(ErrorKind::WouldBlock.into()))
                .map(drop),
            None => Poll::Ready(()),
        })
        .await;
        self.end_event.take();
        loop {
            match self.try_wait() {
                Some(status) => return status,
                None => self.io.sleep(POLL_INTERVAL).await,
            }
        }
    }

    pub fn terminate(self: &Rc<Self>) {
        if self.group_exists() {
            ask_to_end(self.pid);
            let child = self.clone();
            self.io.wind_down(async move {
                if child.io.within(GRACE, child.group_ends()).await.is_none() {
                    let _ = kill_process_group(child.pid, Signal::KILL);
                    // A grandchild that nobody reaps stays in the group for ever.
                    child.io.within(GRACE, child.group_ends()).await;
                }
            });
        }
    }

    async fn group_ends(&self) {
        while self.group_exists() {
            self.io.sleep(POLL_INTERVAL).await;
        }
    }
}

/// Terminates the child when dropped, unless it has been taken out.
pub struct Guard(pub Option<Rc<Child>>);

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.iter().for_each(Child::terminate);
    }
}

struct Descriptor(OwnedFd);

impl mio::event::Source for Descriptor {
    fn register(
        &mut self,
        registry: &mio::Registry,
        token: mio::Token,
        interest: Interest,
    ) -> io::Result<()> {
        SourceFd(&self.0.as_raw_fd()).register(registry, token, interest)
    }

    fn reregister(
        &mut self,
        registry: &mio::Registry,
        token: mio::Token,
        interest: Interest,
    ) -> io::Result<()> {
        SourceFd(&self.0.as_raw_fd()).reregister(registry, token, interest)
    }

    fn deregister(&mut self, registry: &mio::Registry) -> io::Result<()> {
        SourceFd(&self.0.as_raw_fd()).deregister(registry)
    }
}
