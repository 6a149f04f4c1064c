//! The `orcc` command.

mod bug;
mod cli;
mod doc;
mod driver;
mod files;
mod format;
mod header;
mod lsp;
mod package;
mod report;
mod test;
mod workflows;

use std::process::ExitCode;

use clap::Parser;

use crate::cli::{Cli, Command};
use crate::report::Failure;

fn run(cli: Cli) -> Result<(), Failure> {
    match cli.command {
        None => driver::build(&cli.build.expect("clap requires a file or a command"), &cli.options),
        Some(Command::Run { options, program }) => driver::run(program[0].as_ref(), &program[1..], &options),
        Some(Command::New { folder }) => Ok(package::create(&folder)?),
        Some(Command::Update { names }) => Ok(package::update(&names)?),
        Some(Command::Check { file, options }) => driver::check(&file, &options),
        Some(Command::Fmt(format)) => format::run(&format),
        Some(Command::Lsp { .. }) => lsp::run(),
        Some(Command::Doc { name }) => Ok(doc::show(name.as_deref())?),
        Some(Command::Completions { shell }) => Ok(doc::completions(shell)?),
        Some(Command::Man) => Ok(doc::manual()?),
        Some(Command::Header) => Ok(driver::print(header::ORC_H.as_bytes())?),
        Some(Command::Test(test)) => test::run(&test),
        Some(Command::Workflows(workflows)) => workflows::run(workflows),
    }
}

/// Runs `work` on a stack that is deep enough for any program that the parser accepts.
pub fn with_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| {
        // A limit on address space may refuse the full size, which ordinary programs do not need.
        let spawn = |shift: usize| {
            std::thread::Builder::new()
                .stack_size(orcc_frontend::STACK_SIZE >> shift)
                .spawn_scoped(scope, &work)
                .ok()
        };
        match (0..8).find_map(spawn) {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => work(),
        }
    })
}

fn main() -> ExitCode {
    bug::capture_panics();
    let outcome = bug::within("driver", || run(Cli::parse())).unwrap_or_else(|bug| Err(bug.into()));
    let Err(failure) = outcome else { return ExitCode::SUCCESS };
    report::failure(&failure);
    ExitCode::FAILURE
}
