//! The `orcc` command.

mod advice;
mod bug;
mod cli;
mod doc;
mod driver;
mod files;
mod finder;
mod format;
mod header;
mod lsp;
mod package;
mod report;
mod shell;
mod stack;
mod targets;
mod test;
mod workflows;

use std::process::ExitCode;

use clap::Parser;

use crate::cli::{Cli, Command, Options, Product};
use crate::report::Failure;

/// The passes make and drop millions of small nodes, which the C library's allocator scatters.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A package that is only modules has nothing to link, so it is checked.
fn build_package(mut product: Product, options: &Options) -> Result<(), Failure> {
    let folder = package::current_folder()?;
    let Some(main) = package::main_program(&folder) else {
        driver::check(&[files::nearby(&folder.join("src"))], &options.source)?;
        report::progress("the modules compile; there is no src/main.orc to make an executable of");
        return Ok(());
    };
    if product.output.is_some() || product.emit.is_some() || product.lib {
        return driver::build(&main, &product, options);
    }
    let (build, name) = (files::nearby(&folder.join("build")), package::name_of(&folder)?);
    std::fs::create_dir_all(&build).map_err(|error| files::unwritable(&build, &error))?;
    product.output = Some(build.join(&name));
    driver::build(&main, &product, options).inspect_err(|_| _ = std::fs::remove_dir(&build))?;
    report::progress(&format!("built {}", build.join(name).display()));
    Ok(())
}

fn run(cli: Cli) -> Result<(), Failure> {
    match cli.command {
        None => {
            driver::build(&cli.file.expect("clap requires a file or a command"), &cli.product, &cli.options)
        }
        Some(Command::Build { file: Some(file), product, options }) => {
            driver::build(&file, &product, &options)
        }
        Some(Command::Build { file: None, product, options }) => build_package(product, &options),
        Some(Command::Run { options, program }) => {
            let (file, arguments) = targets::program_to_run(&program)?;
            driver::run(&file, arguments, &options)
        }
        Some(Command::New { folder }) => Ok(package::create(&folder)?),
        Some(Command::Update { names }) => Ok(package::update(&names)?),
        Some(Command::Check { paths, options }) => driver::check(&targets::or_package(&paths)?, &options),
        Some(Command::Fmt(format)) => format::run(&format),
        Some(Command::Lsp { .. }) => lsp::run(),
        Some(Command::Doc { name }) => stack::with_deep_stack(|| Ok(doc::show(name.as_deref())?)),
        Some(Command::Completions { shell }) => Ok(shell::completions(shell)?),
        Some(Command::Man) => Ok(shell::manual()?),
        Some(Command::Header) => Ok(driver::print(header::ORC_H.as_bytes())?),
        Some(Command::Test(test)) => test::run(&test),
        Some(Command::Workflows(workflows)) => workflows::run(workflows),
    }
}

fn main() -> ExitCode {
    bug::capture_panics();
    let outcome = bug::within("driver", || run(Cli::parse())).unwrap_or_else(|bug| Err(bug.into()));
    let Err(failure) = outcome else { return ExitCode::SUCCESS };
    report::failure(&failure);
    if let Failure::Usage(_) = failure { ExitCode::from(2) } else { ExitCode::FAILURE }
}
