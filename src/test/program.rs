//! A program that says in its comments what it prints.

use std::path::Path;
use std::time::Duration;

use orcc_frontend::Goal;

use super::execution::{self, Limits, is_error};
use super::expectation::Expectation;
use super::trial::{Compiled, Trial, abridged, flags, quoted, section};
use crate::cli::Test;
use crate::driver;

/// The error is why it failed.
pub fn check(program: &Path, expectation: &Expectation, test: &Test) -> Result<(), String> {
    let (compiled, mut has_warned) = (Compiled::new(program, &test.options, Goal::Own)?, false);
    let is_strict = compiled.findings.strictness.is_strict();
    for trial in Trial::all(test, 0) {
        let limits = Limits { whole: Duration::from_secs(test.timeout.into()), after_marks: None };
        let run = execution::execute(&mut compiled.command(trial), limits)?;
        let fault = match run.status {
            None => Some(format!("it was still running after {} s\n", test.timeout)),
            Some(status) => {
                run.crash().or_else(|| expectation.difference(&run.stdout, &run.stderr)).or_else(|| {
                    misconduct(test, is_strict, expectation, status.code().unwrap_or_default(), &run.stderr)
                })
            }
        };
        if let Some(fault) = fault {
            return Err(abridged(&fault) + &section("error", &run.stderr) + &recipe(program, test, trial));
        }
        if let Some(error) = expectation.unexpected(&run.stderr).find(|line| is_error(line))
            && run.status.is_some_and(|status| !status.success())
            && !expectation.quotes_errors(&run.stdout)
            && !std::mem::replace(&mut has_warned, true)
        {
            let (shown, recipe) = (program.display(), recipe(program, test, trial));
            let _ = driver::print(
                format!("warning: {shown} had an error that no STDERR comment expects\n{error}\n{recipe}\n")
                    .as_bytes(),
            );
        }
    }
    Ok(())
}

/// What is wrong with a run that has printed what it should.
fn misconduct(
    test: &Test,
    is_strict: bool,
    expectation: &Expectation,
    status: i32,
    stderr: &str,
) -> Option<String> {
    let is_status_wrong = match test {
        Test { exact: true, .. } => status != i32::from(stderr.lines().any(is_error)),
        _ => is_strict && status != 0 && !expectation.has_errors(),
    };
    let unexpected = expectation.unexpected(stderr).next().filter(|_| test.exact);
    let said = unexpected.map(|line| format!("no STDERR comment expects: {line}\n"));
    said.or_else(|| is_status_wrong.then(|| format!("it ended with status {status}\n")))
}

fn recipe(program: &Path, test: &Test, trial: Trial) -> String {
    let variables: String =
        trial.variables().iter().map(|(name, value)| format!("{name}={value} ")).collect();
    let command = format!("{variables}orcc run {}{}", flags(&test.options), quoted(program));
    if trial == Trial::Usual { String::new() } else { trial.repeated_by(&command) }
}
