//! `orcc test`: finds the named tests and the programs that have OUTPUT comments, and runs them.

mod execution;
mod expectation;
mod junit;
mod named;
mod program;
mod trial;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use orcc_frontend::{Goal, testing};

use self::expectation::Expectation;
use self::junit::Outcome;
use self::trial::Compiled;
use crate::cli::Test;
use crate::files::{self, Output};
use crate::package::{self, Fetching, Packages};
use crate::report::Failure;
use crate::{driver, targets};

struct Runner<'a> {
    options: &'a Test,
    /// What the command named.
    paths: Vec<PathBuf>,
    filter: Option<String>,
}

/// Tells of a failure at once.
fn outcome(file: &Path, name: Option<&str>, check: impl FnOnce() -> Result<(), String>) -> Outcome {
    let (started, failure) = (Instant::now(), check().err());
    if let Some(report) = &failure {
        let name = name.map(|name| format!("{name} in ")).unwrap_or_default();
        let _ =
            driver::print(format!("FAILED {name}{}\n{}\n\n", file.display(), report.trim_end()).as_bytes());
    }
    Outcome { file: file.into(), name: name.map(String::from), failure, time: started.elapsed() }
}

impl Runner<'_> {
    fn wants(&self, name: &str) -> bool {
        self.filter.as_ref().is_none_or(|filter| name.to_lowercase().contains(&filter.to_lowercase()))
    }

    fn wants_all_of(&self, file: &Path) -> bool {
        self.wants(&file.file_name().unwrap_or_default().to_string_lossy())
    }

    /// Elsewhere, a function such as `testConnection` is part of the program.
    fn is_place_for_tests(&self, file: &Path) -> bool {
        let whole = files::identity(&file.with_file_name("."));
        let inside =
            package::folder_around(file).and_then(|folder| Some(whole.strip_prefix(folder).ok()?.to_owned()));
        self.paths.iter().any(|path| path == file)
            || inside.unwrap_or(whole).iter().any(|part| part == "tests")
    }

    fn module(&self, file: &Path) -> Result<Vec<Outcome>, String> {
        let compiled = Compiled::new(file, &self.options.options, Goal::Tests)?;
        let tests = &compiled.findings.tests;
        let exact = tests.iter().find(|test| Some(&test.name) == self.filter.as_ref());
        let is_wanted = |test: &&testing::Test| {
            exact.map_or(self.wants(&test.name) || self.wants_all_of(file), |exact| exact.name == test.name)
        };
        if !tests.is_empty() {
            driver::print(compiled.warnings.as_bytes())?;
        }
        let run = |test: &testing::Test| {
            outcome(file, Some(&test.name), || named::check(file, &compiled, test, self.options))
        };
        Ok(tests.iter().filter(is_wanted).map(run).collect())
    }

    fn file(&self, file: &Path) -> Result<Vec<Outcome>, String> {
        let text = files::read_source(file)?.text;
        let may_be_wanted = self.wants_all_of(file) || self.wants(&text);
        match Expectation::parse(&text) {
            Ok(None) if may_be_wanted && testing::may_have_tests(&text) && self.is_place_for_tests(file) => {
                self.module(file)
            }
            _ if !self.wants_all_of(file) => Ok(Vec::new()),
            parsed => Ok(Vec::from_iter(
                parsed?.map(|expected| outcome(file, None, || program::check(file, &expected, self.options))),
            )),
        }
    }

    /// In the order of the files.
    fn files(&self, all: &[PathBuf]) -> Vec<Vec<Outcome>> {
        let next = AtomicUsize::new(0);
        let work = || {
            let taken =
                std::iter::from_fn(|| Some(next.fetch_add(1, Relaxed)).filter(|&index| index < all.len()));
            let run = |file| self.file(file).unwrap_or_else(|cause| vec![outcome(file, None, || Err(cause))]);
            taken.map(|index| (index, run(&all[index]))).collect::<Vec<_>>()
        };
        let jobs = self.options.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
        let mut done: Vec<_> = std::thread::scope(|scope| {
            let workers: Vec<_> = (0..jobs.min(all.len())).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .flat_map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        done.sort_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, outcomes)| outcomes).collect()
    }
}

pub fn run(options: &Test) -> Result<(), Failure> {
    let (mut paths, mut filter) = (options.paths.clone(), options.filter.clone());
    let is_word = |path: &PathBuf| !path.exists() && !path.to_string_lossy().contains(['/', '.']);
    if let Some(index) =
        paths.iter().position(is_word).filter(|_| filter.is_none() && package::current_folder().is_ok())
    {
        filter = Some(paths.remove(index).to_string_lossy().into());
    }
    if let Some(second) = paths.iter().find(|path| is_word(path)).filter(|_| filter.is_some()) {
        return Err(Failure::Usage(format!(
            "there is no file {}, and there can be only one filter",
            second.display()
        )));
    }
    let runner = Runner { options, paths: targets::or_package(&paths)?, filter };
    let found = files::find(&runner.paths, &["orc"])?;
    // A fault in a manifest is said once, and not for each file.
    runner.paths.iter().try_for_each(|path| Packages::around(path, Fetching::WhatIsMissing).map(drop))?;
    let junit = options.junit.as_ref().map(|path| Output::prepare(path, &found)).transpose()?;
    let by_file = runner.files(&found);
    let skipped = by_file
        .iter()
        .filter(|outcomes| outcomes.is_empty() && !paths.is_empty() && runner.filter.is_none())
        .count();
    let outcomes: Vec<_> = by_file.into_iter().flatten().collect();
    let failed = outcomes.iter().filter(|each| each.failure.is_some()).count();
    let skipped = if skipped > 0 { format!(", {skipped} skipped") } else { String::new() };
    driver::print(format!("{} passed, {failed} failed{skipped}\n", outcomes.len() - failed).as_bytes())?;
    if let Some(output) = junit {
        files::write(&output.draft(), junit::report(&outcomes).as_bytes())?;
        output.commit()?;
    }
    match (outcomes.len(), failed, runner.filter) {
        (0, _, Some(filter)) => Err(format!("no test has `{filter}` in its name, so nothing was tested").into()),
        (0, _, None) => Err("no program has an OUTPUT comment, and no module under `tests` has a function whose name starts with `test`, so nothing was tested".to_owned().into()),
        (_, 0, _) => Ok(()),
        _ => Err(Failure::Reported),
    }
}
