//! What the two kinds of test share: compiling, the schedules to try, and telling of a failure.

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use orcc_frontend::Goal;
use orcc_frontend::core::Strictness;
use rustix::process::{Signal, set_parent_process_death_signal};

use crate::cli::{Options, Test};
use crate::driver::{self, Findings};
use crate::files;
use crate::report::{Failure, Log};

/// The most lines that are shown of a difference, or of standard error.
const SHOWN_LINES: usize = 40;

/// One run of a test.
#[derive(Clone, Copy, PartialEq)]
pub enum Trial {
    Usual,
    Seed(u64),
    Stress(&'static str),
}

impl Trial {
    pub fn all(test: &Test, usual_seeds: u64) -> impl Iterator<Item = Trial> {
        let seeds = 1..=if test.seed.is_some() { 0 } else { test.seeds.unwrap_or(usual_seeds) };
        let stresses = ["collect", "slices", "preempt", "handoff"].into_iter().filter(|_| test.stress);
        [test.seed.map_or(Trial::Usual, Trial::Seed)]
            .into_iter()
            .chain(seeds.map(Trial::Seed))
            .chain(stresses.map(Trial::Stress))
    }

    pub fn variables(self) -> Vec<(&'static str, String)> {
        let time = ("ORC_TIME", "virtual".into());
        match self {
            Trial::Usual => Vec::new(),
            Trial::Seed(seed) => vec![("ORC_SEED", seed.to_string()), time],
            Trial::Stress(event) => vec![("ORC_STRESS", event.into()), ("ORC_THREADS", "3".into()), time],
        }
    }

    /// The line that gives the command.
    pub fn repeated_by(self, command: &str) -> String {
        match self {
            Trial::Usual => format!("to repeat it: {command}\n"),
            Trial::Seed(seed) => format!("with seed {seed}; to repeat it: {command}\n"),
            Trial::Stress(event) => format!("with stress `{event}`; to repeat it: {command}\n"),
        }
    }
}

pub struct Compiled {
    pub findings: Findings,
    pub warnings: String,
    /// Open, with its folder gone, so that an interruption leaves nothing behind. A module that has no tests has none.
    executable: Option<File>,
    /// It runs in the folder of its source.
    home: PathBuf,
}

impl Compiled {
    pub fn new(file: &Path, options: &Options, goal: Goal) -> Result<Compiled, String> {
        let (scratch, log) = (files::scratch_folder()?, Log::Memory(Mutex::default()));
        let executable = scratch.path().join("test");
        let home = file.parent().filter(|folder| folder.is_dir()).unwrap_or(".".as_ref()).into();
        match driver::compile_to(file, options, goal, &executable, &log) {
            Ok(findings) => Ok(Compiled {
                findings,
                warnings: log.into_text(),
                executable: File::open(executable).ok(),
                home,
            }),
            Err(Failure::Reported) => Err(log.into_text()),
            Err(Failure::Message(message) | Failure::Usage(message)) => Err(message),
        }
    }

    pub fn command(&self, trial: Trial) -> Command {
        let mut command = driver::command_for(self.executable.as_ref().expect("it has been linked"));
        command.arg0("test");
        // SAFETY: it makes one system call, and allocates nothing.
        unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?)) };
        command.current_dir(&self.home).envs(trial.variables());
        command
    }
}

pub fn abridged(text: &str) -> String {
    let (shown, count): (String, _) =
        (text.lines().take(SHOWN_LINES).map(|line| format!("{line}\n")).collect(), text.lines().count());
    if count > SHOWN_LINES { format!("{shown}... and {} more lines\n", count - SHOWN_LINES) } else { shown }
}

/// What a program wrote to a stream, if anything.
pub fn section(stream: &str, text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("standard {stream}:\n{}", abridged(text)) }
}

/// For a shell.
pub fn quoted(word: impl AsRef<Path>) -> String {
    let text = word.as_ref().to_string_lossy();
    if text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}

/// With a space after each. The schedule depends on how a program was compiled.
pub fn flags(options: &Options) -> String {
    let strict = options.strict.map(|strictness| match strictness {
        Strictness::Lax => "--strict=false ",
        Strictness::Strict => "--strict ",
        Strictness::All => "--strict=all ",
    });
    let includes = options.source.include_folders.iter().map(|folder| format!("-I {} ", quoted(folder)));
    let libraries = options.source.libraries.iter().map(|library| format!("--link {} ", quoted(library)));
    let level = if options.level == 0 { "-O0 " } else { "" };
    format!("{}{level}{}", strict.unwrap_or_default(), includes.chain(libraries).collect::<String>())
}
