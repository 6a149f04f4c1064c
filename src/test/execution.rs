//! One run of a compiled test, within limits on its time and its output.

use std::io::{self, Read};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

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

fn collect(pipe: Option<impl Read>) -> String {
    let mut bytes = Vec::new();
    pipe.into_iter().for_each(|pipe| _ = pipe.take(MAX_OUTPUT).read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into()
}

pub fn execute(command: &mut Command, limit: Duration) -> io::Result<Run> {
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (stdout, stderr, started) = (child.stdout.take(), child.stderr.take(), Instant::now());
    std::thread::scope(|scope| {
        let readers = [scope.spawn(|| collect(stdout)), scope.spawn(|| collect(stderr))];
        let mut timed_out = false;
        let status = loop {
            match (child.try_wait()?, started.elapsed()) {
                (Some(status), _) => break status,
                (None, elapsed) if elapsed > limit + GRACE => child.kill()?,
                (None, elapsed) if elapsed > limit && !std::mem::replace(&mut timed_out, true) => {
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
