//! Compiles and runs programs in scratch folders.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};
use std::sync::Once;
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// Long enough for the slowest machine: it is here to end a hang, not to measure anything.
const PATIENCE: Duration = Duration::from_secs(180);

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    /// The signal that ended it, if it has no status.
    pub signal: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn prints(&self, lines: &[&str]) -> &Outcome {
        assert_eq!(self.stdout.lines().collect::<Vec<_>>(), lines, "{self:#?}");
        self
    }

    #[track_caller]
    pub fn says(&self, text: &str) -> &Outcome {
        assert!(self.stderr.contains(text), "expected {text:?} in {self:#?}");
        self
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Outcome {
        assert!(self.status == Some(status), "status {:?}\n{}\n{}", self.status, self.stdout, self.stderr);
        self
    }
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A background job starts with some signals ignored, and its children would inherit that. They do not inherit a handler.
fn keep_ignored_signals_from_children() {
    extern "C" fn ignore(_: libc::c_int) {}
    for signal in [libc::SIGINT, libc::SIGQUIT, libc::SIGHUP] {
        // SAFETY: the handler does nothing, and is kept only in place of ignoring.
        unsafe {
            let earlier = libc::signal(signal, ignore as *const () as libc::sighandler_t);
            if earlier != libc::SIG_IGN {
                libc::signal(signal, earlier);
            }
        }
    }
}

/// A command that the developer's own settings do not reach.
pub fn command(program: impl AsRef<std::ffi::OsStr>) -> Command {
    static SIGNALS: Once = Once::new();
    SIGNALS.call_once(keep_ignored_signals_from_children);
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        let upper = name.to_string_lossy().to_uppercase();
        if upper.starts_with("ORC_")
            || upper.starts_with("PG")
            || upper.starts_with("SSL_CERT")
            || upper.ends_with("_PROXY")
        {
            command.env_remove(name);
        }
    }
    command.stdin(Stdio::null()).env("PATH", &*crate::toolchain::PATH);
    command
}

/// A program from the Python environment that `.ci/run` makes.
pub fn installed(name: &str) -> PathBuf {
    project("target/python/bin").join(name)
}

pub fn orcc() -> Command {
    command(env!("CARGO_BIN_EXE_orcc"))
}

pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(
            (started.elapsed() / 8).clamp(Duration::from_micros(200), Duration::from_millis(20)),
        );
    }
}

/// A process that ends with the test.
pub struct Running {
    pub child: Child,
    stdout: Option<BufReader<ChildStdout>>,
    stderr: Option<BufReader<ChildStderr>>,
}

fn next_line(pipe: Option<&mut impl BufRead>) -> String {
    let mut line = String::new();
    assert!(pipe.unwrap().read_line(&mut line).unwrap() > 0, "the output has ended");
    line.trim_end().into()
}

impl Running {
    pub fn of(mut child: Child) -> Running {
        let (stdout, stderr) =
            (child.stdout.take().map(BufReader::new), child.stderr.take().map(BufReader::new));
        Running { stdout, stderr, child }
    }

    pub fn line(&mut self) -> String {
        next_line(self.stdout.as_mut())
    }

    pub fn error_line(&mut self) -> String {
        next_line(self.stderr.as_mut())
    }

    pub fn say(&self, line: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
    }

    pub fn close_output(&mut self) {
        self.stdout = None;
    }

    pub fn signal(&self, signal: rustix::process::Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn resident_kilobytes(&self) -> u64 {
        self.kilobytes("VmRSS:")
    }

    pub fn peak_kilobytes(&self) -> u64 {
        self.kilobytes("VmHWM:")
    }

    fn kilobytes(&self, field: &str) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        status.split(field).nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
    }

    pub fn finish(mut self) -> Outcome {
        fn drain(pipe: Option<impl Read + Send + 'static>) -> std::thread::JoinHandle<String> {
            std::thread::spawn(|| {
                let mut bytes = Vec::new();
                pipe.into_iter().for_each(|mut pipe| _ = pipe.read_to_end(&mut bytes));
                String::from_utf8_lossy(&bytes).into()
            })
        }
        let (stdout, stderr) = (drain(self.stdout.take()), drain(self.stderr.take()));
        eventually("the process ends", || self.child.try_wait().unwrap().is_some());
        let status = self.child.wait().unwrap();
        Outcome {
            status: status.code(),
            signal: status.signal(),
            stdout: stdout.join().unwrap(),
            stderr: stderr.join().unwrap(),
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

pub trait Run {
    fn start(&mut self) -> Running;

    fn outcome(&mut self) -> Outcome {
        self.start().finish()
    }
}

impl Run for Command {
    fn start(&mut self) -> Running {
        let started = self.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        Running::of(started.unwrap_or_else(|error| panic!("cannot start {self:?}: {error}")))
    }
}

/// A folder that holds `main.orc`.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(source: impl AsRef<[u8]>) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        folder.write("main.orc", source);
        folder
    }

    /// Each file is a line `== NAME`, and the lines after it.
    pub fn of(files: &str) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        folder.write_all(files);
        folder
    }

    pub fn write_all(&self, files: &str) {
        for file in format!("\n{files}").split("\n== ").skip(1) {
            let (name, text) = file.split_once('\n').unwrap_or((file, ""));
            self.write(name, format!("{text}\n"));
        }
    }

    /// Also holds `main`, compiled from the source.
    #[track_caller]
    pub fn compiled(source: &str) -> Folder {
        let folder = Folder::with(source);
        folder.orcc(&["main.orc"]).exits(0);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn orcc(&self, arguments: &[&str]) -> Outcome {
        orcc().current_dir(&self.0).args(arguments).outcome()
    }

    /// A command that runs in this folder.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = command(program);
        command.current_dir(&self.0);
        command
    }

    pub fn main(&self) -> Command {
        self.command(self.path("main"))
    }
}

#[track_caller]
pub fn run(source: &str) -> Outcome {
    Folder::compiled(source).main().outcome()
}
