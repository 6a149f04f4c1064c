//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use orcc_abi::Strictness;

const AFTER_HELP: &str = "\
Examples:
  orcc hello.orc -o hello    compile to a standalone executable
  orcc run hello.orc a b     compile and run, with arguments a and b
  orcc check hello.orc       report errors without compiling
  orcc new shop              make a package; in it, no command needs a file
  orcc fmt .                 lay out the source files in this folder
  orcc doc retry             show a function of the library
  orcc test --seeds 100 .    run the tests under many schedules

Exit status: 0 on success, 1 for an error in the program or its files, 2 for bad usage.";

/// Compiles programs in the Orc orchestration language to native executables.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP, arg_required_else_help = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The program to compile
    #[arg(required = true)]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub product: Product,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run it
    Run {
        #[command(flatten)]
        options: Options,
        /// The program, then its own arguments; in a package the program may be left out
        #[arg(value_names = ["FILE", "ARGS"], num_args = 1.., trailing_var_arg = true)]
        program: Vec<OsString>,
    },
    /// Make a package, with a program and a test
    New {
        /// Its folder, which gives it its name
        #[arg(value_name = "NAME")]
        folder: PathBuf,
    },
    /// Compile a package's src/main.orc to build/NAME
    Build {
        /// Another program to compile
        file: Option<PathBuf>,
        #[command(flatten)]
        product: Product,
        #[command(flatten)]
        options: Options,
    },
    /// Move git dependencies to their newest commits, and write orc.lock
    Update {
        /// Only these [default: all]
        #[arg(value_name = "NAME")]
        names: Vec<String>,
    },
    /// Report the errors and warnings of programs and modules, without compiling them
    Check {
        /// Files, or folders to search [default: the package]
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        options: SourceOptions,
    },
    /// Run named tests, and programs that have OUTPUT comments
    Test(Test),
    /// Lay out source files in the one style
    Fmt(Format),
    /// Show a name or a topic of the library, or a module of your own
    Doc {
        /// Such as Channel, Channel.get, +, lists, std/test, ./prices or prices.lowest [default: list the topics]
        #[arg(allow_hyphen_values = true)]
        name: Option<String>,
    },
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp {
        /// Some editors pass this, and it changes nothing
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a script of completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
    /// Print orc.h, the header for sites written in C
    Header,
    /// Look after the runs in a store of workflows
    Workflows(Workflows),
}

#[derive(Args)]
pub struct Format {
    /// Files, or folders to search for .orc and .inc files; - is standard input [default: the package, or else -]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Change nothing; show what would change, and fail if anything would
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct Workflows {
    /// The store's URL [default: ORC_STORE, or else sqlite:orc-workflows.db]
    #[arg(long, value_name = "URL", global = true)]
    pub store: Option<String>,
    #[command(subcommand)]
    pub command: WorkflowCommand,
}

#[derive(Subcommand)]
pub enum WorkflowCommand {
    /// List runs, the oldest first
    List {
        /// Only those of this workflow
        workflow: Option<String>,
        /// Only those in this state
        #[arg(long, value_parser = ["queued", "running", "cancelling", "failed", "done", "halted", "cancelled"])]
        state: Option<String>,
    },
    /// Show a run's steps and messages, and what it waits for
    Show(Run),
    /// Send a message to a run
    Send {
        #[command(flatten)]
        run: Run,
        name: String,
        #[arg(allow_negative_numbers = true)]
        value: String,
        /// Read the value as JSON, not as text
        #[arg(long)]
        json: bool,
        /// Add it to the queue of that name
        #[arg(long)]
        queue: bool,
    },
    /// End a run that is unfinished, once it has compensated
    Cancel {
        #[command(flatten)]
        run: Run,
        /// End it at once, without its compensations
        #[arg(long)]
        force: bool,
    },
    /// Resume a run that is failed, halted or cancelled, and forget its halts
    Retry(Run),
    /// Delete finished runs
    Delete {
        /// How long ago they finished, at the least: a number with s, m, h or d
        #[arg(long, value_name = "AGE", value_parser = milliseconds)]
        older_than: u64,
    },
    /// Serve pages that show the runs, on loopback
    Ui {
        /// [default: any that is free]
        #[arg(long, default_value_t = 0, hide_default_value = true)]
        port: u16,
    },
}

#[derive(Args)]
pub struct Run {
    pub workflow: String,
    pub id: String,
}

fn milliseconds(age: &str) -> Result<u64, &'static str> {
    let units = [('s', 1_000), ('m', 60_000), ('h', 3_600_000), ('d', 86_400_000)];
    let read = |(unit, length): (char, u64)| age.strip_suffix(unit)?.parse::<u64>().ok()?.checked_mul(length);
    units.into_iter().find_map(read).ok_or("write an age such as 90s, 12h or 30d")
}

#[derive(Args)]
pub struct Test {
    /// Files, or folders to search; a word that is neither is a filter [default: the package]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Run only the test that has this name, or else those that have it in their names or their files'
    #[arg(short = 'k', long, value_name = "TEXT")]
    pub filter: Option<String>,
    /// Also try this many shuffled schedules, under virtual time [default: 10 of a named test, and none of a program]
    #[arg(long, value_name = "N")]
    pub seeds: Option<u64>,
    /// Try only the schedule of this seed
    #[arg(long, value_name = "N", conflicts_with_all = ["seeds", "stress"])]
    pub seed: Option<u64>,
    /// Also write the results to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Also try each setting of ORC_STRESS, under virtual time
    #[arg(long)]
    pub stress: bool,
    /// Fail a program whose status is not as expected, or that says anything that its STDERR comment does not
    #[arg(long)]
    pub exact: bool,
    /// Fail a run that takes longer than this
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    pub timeout: u32,
    /// How many programs to test at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct Product {
    /// Where to write the result [default: the program's name without .orc, in this folder]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Stop at an intermediate form; the text forms go to standard output unless -o is given
    #[arg(long, value_name = "FORM")]
    pub emit: Option<Form>,
    /// Make libNAME.a and NAME.h from a file of definitions, for a C or Rust program to call
    #[arg(long, conflicts_with_all = ["emit", "is_static", "libraries"])]
    pub lib: bool,
}

#[derive(Args, Clone, Default)]
pub struct SourceOptions {
    /// Also look in this folder for included files
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    pub include_folders: Vec<PathBuf>,
    /// Check types; `orcc check` then also prints the program's type
    #[arg(long)]
    pub typecheck: bool,
    /// Link the native sites in this archive, object file or shared library
    #[arg(long = "link", value_name = "LIB")]
    pub libraries: Vec<PathBuf>,
}

#[derive(Args, Clone)]
pub struct Options {
    #[command(flatten)]
    pub source: SourceOptions,
    /// -O0 translates the program literally, without optimising; -O2 makes fast code for all of a very large one
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=3))]
    pub level: u8,
    /// Make errors of calls and `val`s that do not match, and fail on outside failures that nothing deals with;
    /// with `=all`, only a fallback or a rival's win deals with one [default: as orc.toml says]
    #[arg(long, value_name = "all", num_args = 0..=1, require_equals = true, default_missing_value = "true", value_parser = strictness)]
    pub strict: Option<Strictness>,
    /// Link the C library statically too
    #[arg(long = "static")]
    pub is_static: bool,
}

fn strictness(word: &str) -> Result<Strictness, &'static str> {
    match word {
        "false" => Ok(Strictness::Lax),
        "true" => Ok(Strictness::Strict),
        "all" => Ok(Strictness::All),
        _ => Err("write --strict, --strict=all or --strict=false"),
    }
}

impl Default for Options {
    fn default() -> Options {
        Options { source: SourceOptions::default(), level: 1, strict: None, is_static: false }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Form {
    /// Core Orc, after optimisation
    Core,
    /// The closure IR, in continuation-passing style
    Cps,
    /// The specialised IR, with its guards, boxes and frames
    Specialised,
    /// Cranelift IR
    Clif,
    /// The object file
    Obj,
}
