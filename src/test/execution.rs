//! One run of a compiled test, within limits on its time and its output.

use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::files;

/// The exit status of a program whose runtime has failed.
const RUNTIME_BUG: i32 = 70;
/// Past this the pipe is closed, which ends the program.
const MAX_OUTPUT: u64 = 16 << 20;
/// How long a program has to stop its children after SIGTERM.
const GRACE: Duration = Duration::from_secs(2);

pub struct Run {
    /// `None` if it ran out of time.
    pub status: Option<ExitStatus>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn crash(&self) -> Option<String> {
        match self.status.map(|status| (status.signal(), status.code()))? {
            (Some(signal), _) => Some(format!("it died of signal {signal}\n")),
            (_, Some(RUNTIME_BUG)) if self.stderr.contains("a bug in the Orc runtime") => {
                Some("the runtime failed\n".into())
            }
            _ => None,
        }
    }
}

/// Whether a line of standard error is the runtime's report of an error.
pub fn is_error(line: &str) -> bool {
    line.contains(": error: ") || line.starts_with("error: ")
}

#[derive(Clone, Copy)]
pub struct Limits {
    pub whole: Duration,
    /// How long it may go on once it has printed one of these. One that has any is asked what it waits for before it is stopped.
    pub after_marks: Option<(&'static [&'static str], Duration)>,
}

fn collect(pipe: impl Read, mut see: impl FnMut(&str)) -> String {
    let (mut pipe, mut text) = (BufReader::new(pipe.take(MAX_OUTPUT)), String::new());
    let mut line = Vec::new();
    while pipe.read_until(b'\n', &mut line).is_ok_and(|count| count > 0) {
        let start = text.len();
        text += &String::from_utf8_lossy(&line);
        see(&text[start..]);
        line.clear();
    }
    text
}

pub fn execute(command: &mut Command, limits: Limits) -> Result<Run, String> {
    watch(command, limits).map_err(|error| format!("cannot run it: {}", files::cause(&error)))
}

fn watch(command: &mut Command, Limits { whole, after_marks }: Limits) -> io::Result<Run> {
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (stdout, stderr) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
    let (started, shortened) = (Instant::now(), OnceLock::new());
    let see = |line: &str| {
        if let Some((_, more)) = after_marks.filter(|(marks, _)| marks.iter().any(|mark| line.contains(mark)))
        {
            shortened.get_or_init(|| whole.min(started.elapsed() + more));
        }
    };
    std::thread::scope(|scope| {
        let readers = [scope.spawn(|| collect(stdout, see)), scope.spawn(|| collect(stderr, |_| ()))];
        let mut timed_out = false;
        let status = loop {
            let limit = *shortened.get().unwrap_or(&whole);
            match (child.try_wait()?, started.elapsed()) {
                (Some(status), _) => break status,
                (None, elapsed) if elapsed > limit + GRACE => child.kill()?,
                (None, elapsed) if elapsed > limit && !std::mem::replace(&mut timed_out, true) => {
                    if after_marks.is_some() {
                        kill_process(Pid::from_child(&child), Signal::QUIT)?;
                        std::thread::sleep(Duration::from_millis(50));
                    }
                    kill_process(Pid::from_child(&child), Signal::TERM)?
                }
                (None, elapsed) => std::thread::sleep(
                    (elapsed / 8).clamp(Duration::from_micros(200), Duration::from_millis(20)),
                ),
            }
        };
        let [stdout, stderr] = readers.map(|reader| reader.join().expect("reading does not panic"));
        Ok(Run { status: (!timed_out).then_some(status), stdout, stderr })
    })
}
