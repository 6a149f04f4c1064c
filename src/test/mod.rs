//! `orcc test`: runs programs against their OUTPUT comments.

mod execution;
mod expectation;

use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use self::expectation::Expectation;
use crate::cli::Test;
use crate::driver;
use crate::files;
use crate::report::Failure;
use crate::report::Log;

/// The most lines that are shown of a difference, or of standard error.
const SHOWN_LINES: usize = 40;
/// The exit status of a program whose runtime has failed.
const RUNTIME_BUG: i32 = 70;

/// A run besides the usual one.
#[derive(Clone, Copy)]
enum Trial {
    Seed(u64),
    Stress(&'static str),
}

impl Trial {
    fn all(test: &Test) -> impl Iterator<Item = Trial> {
        let stresses = ["collect", "slices", "preempt", "handoff"].into_iter().filter(|_| test.stress);
        (1..=test.seeds.unwrap_or(0)).map(Trial::Seed).chain(stresses.map(Trial::Stress))
    }

    fn variables(self) -> Vec<(&'static str, String)> {
        let time = ("ORC_TIME", "virtual".into());
        match self {
            Trial::Seed(seed) => vec![("ORC_SEED", seed.to_string()), time],
            Trial::Stress(event) => vec![("ORC_STRESS", event.into()), ("ORC_THREADS", "3".into()), time],
        }
    }
}

pub fn run(test: &Test) -> Result<(), Failure> {
    let programs = files::find(&test.paths, &["orc"])?;
    let [next, passed, failed] = [(); 3].map(|()| AtomicUsize::new(0));
    let work = || {
        while let Some(program) = programs.get(next.fetch_add(1, Relaxed)) {
            match check(program, test) {
                Ok(was_tested) => _ = passed.fetch_add(was_tested.into(), Relaxed),
                Err(report) => {
                    failed.fetch_add(1, Relaxed);
                    let _ = driver::print(
                        format!("FAILED {}\n{}\n\n", program.display(), report.trim_end()).as_bytes(),
                    );
                }
            }
        }
    };
    let jobs = test.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    std::thread::scope(|scope| (0..jobs.min(programs.len())).for_each(|_| _ = scope.spawn(work)));
    let (passed, failed) = (passed.into_inner(), failed.into_inner());
    let skipped = programs.len() - passed - failed;
    driver::print(
        format!(
            "{passed} passed, {failed} failed{}\n",
            if skipped > 0 { format!(", {skipped} skipped") } else { String::new() }
        )
        .as_bytes(),
    )?;
    match (passed, failed) {
        (0, 0) => Err(Failure::Message("no program has an OUTPUT comment, so nothing was tested".into())),
        (_, 0) => Ok(()),
        _ => Err(Failure::Reported),
    }
}

/// Returns whether the program is a test, or else why it failed.
fn check(program: &Path, test: &Test) -> Result<bool, String> {
    let Some(expectation) = Expectation::parse(&files::read_source(program)?.text)? else { return Ok(false) };
    let (folder, log) = (files::scratch_folder()?, Log::Memory(Mutex::default()));
    let executable = std::path::absolute(folder.path().join("test")).map_err(|error| files::cause(&error))?;
    driver::compile_to(program, &test.options, orcc_frontend::Goal::Own, &executable, &log).map_err(
        |failure| match failure {
            Failure::Reported => log.into_text(),
            Failure::Message(message) | Failure::Usage(message) => message,
        },
    )?;
    let mut has_warned = false;
    for trial in [None].into_iter().chain(Trial::all(test).map(Some)) {
        let mut command = Command::new(&executable);
        command.current_dir(program.parent().filter(|folder| folder.is_dir()).unwrap_or(".".as_ref()));
        command.envs(trial.into_iter().flat_map(Trial::variables));
        let run = execution::execute(&mut command, Duration::from_secs(test.timeout.into()));
        let run = run.map_err(|error| format!("cannot run it: {}", files::cause(&error)))?;
        let fault = match run.status.map(|status| (status.signal(), status.code())) {
            None => Some(format!("it was still running after {} s\n", test.timeout)),
            Some((Some(signal), _)) => Some(format!("it died of signal {signal}\n")),
            Some((_, Some(RUNTIME_BUG))) if run.stderr.contains("a bug in the Orc runtime") => {
                Some("the runtime failed\n".into())
            }
            Some((_, status)) => expectation
                .difference(&run.stdout, &run.stderr)
                .or_else(|| misconduct(test, &expectation, status.unwrap_or_default(), &run.stderr)),
        };
        if let Some(fault) = fault {
            let stderr = if run.stderr.is_empty() {
                String::new()
            } else {
                format!("standard error:\n{}", abridged(&run.stderr))
            };
            return Err(abridged(&fault)
                + &stderr
                + &trial.map(|trial| recipe(program, test, trial)).unwrap_or_default());
        }
        if let Some(error) = expectation.unexpected(&run.stderr).find(|line| is_error(line))
            && run.status.is_some_and(|status| !status.success())
            && !expectation.quotes_errors(&run.stdout)
            && !std::mem::replace(&mut has_warned, true)
        {
            let recipe = trial.map(|trial| recipe(program, test, trial)).unwrap_or_default();
            let warning = format!(
                "warning: {} had an error that no STDERR comment expects\n{error}\n{recipe}\n",
                program.display()
            );
            let _ = driver::print(warning.as_bytes());
        }
    }
    Ok(true)
}

/// Whether a line of standard error is the runtime's report of an error.
fn is_error(line: &str) -> bool {
    line.contains(": error: ") || line.starts_with("error: ")
}

/// What is wrong with a run that has printed what it should.
fn misconduct(test: &Test, expectation: &Expectation, status: i32, stderr: &str) -> Option<String> {
    let is_status_wrong = match test {
        Test { exact: true, .. } => status != i32::from(stderr.lines().any(is_error)),
        _ => test.options.strict.unwrap_or_default().is_strict() && status != 0 && !expectation.has_errors(),
    };
    let unexpected = expectation.unexpected(stderr).next().filter(|_| test.exact);
    let said = unexpected.map(|line| format!("no STDERR comment expects: {line}\n"));
    said.or_else(|| is_status_wrong.then(|| format!("it ended with status {status}\n")))
}

fn abridged(text: &str) -> String {
    let (shown, count): (String, _) =
        (text.lines().take(SHOWN_LINES).map(|line| format!("{line}\n")).collect(), text.lines().count());
    if count > SHOWN_LINES { format!("{shown}... and {} more lines\n", count - SHOWN_LINES) } else { shown }
}

/// The command that repeats a trial. The schedule depends on how the program was compiled.
fn recipe(program: &Path, Test { options, .. }: &Test, trial: Trial) -> String {
    let quoted = |path: &Path| {
        let text = path.to_string_lossy();
        if text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
            text.into()
        } else {
            format!("'{}'", text.replace('\'', "'\\''"))
        }
    };
    let includes: String =
        options.source.include_folders.iter().map(|folder| format!("-I {} ", quoted(folder))).collect();
    let strict = ["", "--strict ", "--strict=all "][options.strict.unwrap_or_default() as usize];
    let level = if options.level == 0 { "-O0 " } else { "" };
    let name = match trial {
        Trial::Seed(seed) => format!("seed {seed}"),
        Trial::Stress(event) => format!("stress `{event}`"),
    };
    let variables: String =
        trial.variables().iter().map(|(name, value)| format!("{name}={value} ")).collect();
    format!("with {name}; to repeat it: {variables}orcc run {strict}{level}{includes}{}\n", quoted(program))
}
