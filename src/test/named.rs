//! A function of a module that is a test. Each of its runs is a process of its own.

use std::path::Path;
use std::time::Duration;

use orcc_frontend::testing::{self, CHOICE, HALTED, PUBLISHED, STARTED};

use super::execution::{self, Limits, Run};
use super::trial::{Compiled, Trial, abridged, flags, quoted, section};
use crate::cli::Test;
use crate::{driver, files};

const USUAL_SEEDS: u64 = 10;
/// Other branches may still make checks after a test has published, so it goes on; but one may be a server.
const LINGERING: Duration = Duration::from_secs(3);
/// Once it has been seen that something never ends.
const BRIEF_LINGERING: Duration = Duration::from_millis(100);

const BLOCKED: &str = "nothing could wake the calls";

/// Without the runtime's note that starts with these words.
fn without_note(stderr: &str, start: &str) -> String {
    let mut is_inside = false;
    let lines = stderr.split_inclusive('\n').filter(|line| {
        is_inside = line.strip_prefix("note: ").is_some_and(|rest| rest.starts_with(start))
            || is_inside && line.starts_with("  ");
        !is_inside
    });
    lines.collect()
}

fn has_error(run: &Run) -> bool {
    match run.status {
        Some(status) => !status.success(),
        None => run.stderr.lines().any(execution::is_error),
    }
}

/// Why a run has failed.
fn fault(run: &Run, test: &testing::Test, options: &Test) -> Option<String> {
    let (has_published, has_halted) = (run.stdout.contains(PUBLISHED), run.stdout.contains(HALTED));
    let headline = match run.status {
        _ if let Some(crash) = run.crash() => crash,
        None if !has_published && !has_halted => {
            format!("{}: it was still running after {} s\n", test.place, options.timeout)
        }
        _ if has_error(run) && run.stderr.lines().any(execution::is_error) => String::new(),
        Some(status) if !status.success() => format!("{}: it ended with {status}\n", test.place),
        _ if has_published => return None,
        _ if has_halted => format!("{}: it halted without publishing\n", test.place),
        _ if run.stderr.contains(BLOCKED) => format!("{}: it is blocked for good\n", test.place),
        _ => format!("{}: it ended before it had published\n", test.place),
    };
    let mut said = without_note(&run.stderr, "no work stopped");
    if !has_halted || headline.is_empty() {
        said = without_note(&said, "work stopped at");
    }
    let printed = [STARTED, PUBLISHED, HALTED]
        .iter()
        .fold(run.stdout.clone(), |text, mark| text.replace(&format!("\"{mark}\"\n"), ""));
    Some(headline + &abridged(&said) + &section("output", &printed))
}

/// The error is why it failed.
pub fn check(file: &Path, compiled: &Compiled, test: &testing::Test, options: &Test) -> Result<(), String> {
    let (mut lingering, mut has_warned) = (LINGERING, false);
    for trial in Trial::all(options, USUAL_SEEDS) {
        let (mut command, scratch) = (compiled.command(trial), files::scratch_folder()?);
        command.env(
            "ORC_STORE",
            format!("sqlite:{}", files::identity(scratch.path()).join("workflows.db").display()),
        );
        command.env(CHOICE, &test.name).envs([
            ("ORC_TIME", "virtual"),
            ("ORC_EXPLAIN", "1"),
            ("ORC_LOG_FORMAT", "text"),
        ]);
        let limits = Limits {
            whole: Duration::from_secs(options.timeout.into()),
            after_marks: Some((&[PUBLISHED, HALTED], lingering)),
        };
        let run = execution::execute(&mut command, limits)?;
        if let Some(fault) = fault(&run, test, options) {
            let schedule = match trial {
                Trial::Usual => String::new(),
                Trial::Seed(seed) => format!("--seed {seed} "),
                Trial::Stress(_) => "--seeds 0 --stress ".into(),
            };
            let command = format!(
                "orcc test {}{schedule}--filter {} {}",
                flags(&options.options),
                quoted(&test.name),
                quoted(file)
            );
            return Err(fault + &trial.repeated_by(&command));
        }
        let unfinished = match run.status {
            None => {
                lingering = BRIEF_LINGERING;
                "was stopped with work still going"
            }
            Some(_) if !run.stdout.contains(HALTED) && run.stderr.contains(BLOCKED) => {
                "is blocked for good in another branch"
            }
            Some(_) => continue,
        };
        if !std::mem::replace(&mut has_warned, true) {
            let said = without_note(&without_note(&run.stderr, "no work stopped"), "work stopped at");
            let warning = format!(
                "warning: {}: {} had published, but {unfinished}; `Let` or `val` kills what is not needed\n{}\n",
                test.place,
                test.name,
                abridged(&said)
            );
            let _ = driver::print(warning.as_bytes());
        }
    }
    Ok(())
}
