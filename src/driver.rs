//! Runs the compiler's stages for each command.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

use orcc_backend::link::{self, Linking};
use orcc_frontend::core::{Program, Strictness};
use orcc_frontend::diagnostic::Diagnostic;
use orcc_frontend::exports::Export;
use orcc_frontend::source::Sources;
use orcc_frontend::testing::Test;
use orcc_frontend::{Analysis, Goal};
use orcc_middle::Optimisation;
use tempfile::TempDir;

use crate::cli::{Form, Options, Product, SourceOptions};
use crate::files::{self, Output};
use crate::finder::{Disk, Finder};
use crate::header;
use crate::package::{Fetching, Packages};
use crate::report::{Failure, Log};
use crate::stack::with_deep_stack;
use crate::{advice, bug};

/// The runtime, without its services if the program uses none: that is far less to write and link.
fn runtime_for(object: &[u8]) -> &'static [u8] {
    static CORE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/orcc_native.a"));
    static WHOLE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/orcc_archive.a"));
    if link::has_sites_for(CORE, object) { CORE } else { WHOLE }
}

/// What the frontend has found, besides the program.
pub struct Findings {
    published_type: Option<String>,
    exports: Vec<Export>,
    pub tests: Vec<Test>,
    pub strictness: Strictness,
    /// The files that it was made from.
    inputs: Vec<PathBuf>,
    /// The identities of those that it imports.
    modules: Vec<PathBuf>,
}

/// Reads and checks a program. Its diagnostics go to `log`.
fn analyse(
    file: &Path,
    options: &SourceOptions,
    goal: Goal,
    log: &Log,
) -> Result<(Option<Program>, Findings), Failure> {
    if let Some(file) = options.include_folders.iter().find(|folder| folder.exists() && !folder.is_dir()) {
        return Err(format!("-I takes a folder, but {} is a file", file.display()).into());
    }
    let mut sources = Sources::default();
    let (main, packages) =
        (sources.add(files::read_source(file)?), Packages::around(file, Fetching::WhatIsMissing)?);
    let mut finder = Finder { include_folders: &options.include_folders, packages: &packages, texts: &Disk };
    let has_native_sites = goal == Goal::Host || !options.libraries.is_empty();
    let wanted = orcc_frontend::Options { goal, typecheck: options.typecheck, has_native_sites };
    let Analysis { mut program, published_type, exports, tests, diagnostics } =
        bug::within("frontend", || orcc_frontend::analyse(&mut sources, main, &mut finder, wanted))?;
    log.diagnostics(&sources, &diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(Failure::Reported);
    }
    if let Some(program) = &mut program {
        log.diagnostics(&sources, &bug::within("advice", || advice::warnings(program, &sources))?);
    }
    let own = sources.files().iter().filter(|file| !file.is_library()).map(|file| file.path.clone());
    let inputs = own.chain(options.libraries.clone()).collect();
    let modules =
        sources.files().iter().filter(|file| file.is_module).map(|file| file.identity.clone()).collect();
    let strictness = if goal == Goal::Tests { Strictness::All } else { packages.strictness() };
    Ok((program, Findings { published_type, exports, tests, strictness, inputs, modules }))
}

/// The program in `form`. `library` is its name, if it is one.
fn translate(
    file: &Path,
    options: &Options,
    (goal, library): (Goal, Option<&str>),
    form: Form,
    log: &Log,
) -> Result<(Vec<u8>, Findings), Failure> {
    let optimisation = match options.level {
        0 => Optimisation::None,
        1 => Optimisation::Full,
        _ => Optimisation::Unsparing,
    };
    with_deep_stack(|| {
        let (program, mut findings) = analyse(file, &options.source, goal, log)?;
        let mut program = program.expect("it has no error, and is to be compiled");
        findings.strictness = options.strict.unwrap_or(findings.strictness);
        program.strictness = findings.strictness;
        for pass in orcc_middle::passes(optimisation) {
            bug::within(pass.name, || pass.run(&mut program))?;
        }
        if form == Form::Core {
            return Ok((program.to_string().into(), findings));
        }
        let module = bug::within("lower", || orcc_middle::lower(program, optimisation))?;
        if form == Form::Cps {
            return Ok((module.to_string().into(), findings));
        }
        let mut code = orcc_middle::code::Program::new(&module);
        for stage in orcc_middle::STAGES {
            bug::within(stage.name, || stage.run(&module, &mut code))?;
        }
        drop(module);
        let bytes = bug::within("codegen", || match form {
            Form::Specialised => Ok(code.to_string().into()),
            Form::Clif => orcc_backend::clif(code).map(Vec::from),
            _ => orcc_backend::compile(code, library),
        })??;
        Ok((bytes, findings))
    })
}

fn link_executable(object: &[u8], options: &Options, output: &Path) -> Result<(), String> {
    let folder = files::scratch_folder()?;
    let (object_path, runtime) = (folder.path().join("program.o"), folder.path().join("runtime.a"));
    files::write(&object_path, object)?;
    let archive = runtime_for(object);
    files::write(&runtime, archive)?;
    // An absolute path lets the program find a shared library wherever it is run.
    let locate = |path: &PathBuf| {
        path.canonicalize()
            .map_err(|error| format!("cannot link {}: {}", path.display(), files::cause(&error)))
    };
    let libraries = &options.source.libraries.iter().map(locate).collect::<Result<Vec<_>, _>>()?;
    link::link(&Linking {
        object: &object_path,
        runtime: &runtime,
        libraries,
        output,
        is_static: options.is_static,
        // A site in Rust may want its backtraces.
        without: link::backtrace_printer(archive).filter(|_| libraries.is_empty()),
    })
}

/// Compiles `file` to a new executable at `output`, in a folder that nothing else uses.
pub fn compile_to(
    file: &Path,
    options: &Options,
    goal: Goal,
    output: &Path,
    log: &Log,
) -> Result<Findings, Failure> {
    let (object, findings) = translate(file, options, (goal, None), Form::Obj, log)?;
    if goal != Goal::Tests || !findings.tests.is_empty() {
        link_executable(&object, options, output)?;
    }
    Ok(findings)
}

/// An error in one file does not stop the others.
pub fn check(paths: &[PathBuf], options: &SourceOptions) -> Result<(), Failure> {
    let (log, mut outcome) = (Log::Once(Default::default()), Ok(()));
    let (mut found, mut covered) = (files::find(paths, &["orc"])?, HashSet::new());
    if found.is_empty() {
        return Err("there is no .orc file to check".to_owned().into());
    }
    // A module is checked with whatever imports it, and this imports most.
    found.sort_by_key(|file| !file.ends_with("main.orc"));
    for file in found {
        if covered.contains(&files::identity(&file)) {
            continue;
        }
        match with_deep_stack(|| analyse(&file, options, Goal::Check, &log).map(|(_, findings)| findings)) {
            Ok(Findings { published_type, modules, .. }) => {
                covered.extend(modules);
                published_type.iter().try_for_each(|published| {
                    print(format!("{} :: {published}\n", file.display()).as_bytes())
                })?
            }
            Err(Failure::Reported) => outcome = Err(Failure::Reported),
            Err(failure) => return Err(failure),
        }
    }
    outcome
}

fn build_library(file: &Path, build: &Product, options: &Options) -> Result<(), Failure> {
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let path = build.output.clone().unwrap_or_else(|| format!("lib{}.a", stem(file)).into());
    let file_name = stem(&path);
    let file_name = file_name.strip_prefix("lib").unwrap_or(&file_name);
    let name = file_name.replace(|each: char| !each.is_ascii_alphanumeric(), "_");
    if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        return Err(format!(
            "the library's name, `{file_name}`, must start with a letter; choose one with -o"
        )
        .into());
    }
    let (bytes, Findings { exports, inputs, .. }) =
        translate(file, options, (Goal::Host, Some(&name)), Form::Obj, &Log::Terminal)?;
    if exports.is_empty() {
        return Err(format!("{} has no definition for a host to call", file.display()).into());
    }
    let archive = Output::prepare(&path, &inputs)?;
    let header = Output::prepare(&path.with_file_name(format!("{file_name}.h")), &inputs)?;
    let folder = files::scratch_folder()?;
    let object = folder.path().join("program.o");
    files::write(&object, &bytes)?;
    files::write(&archive.draft(), runtime_for(&bytes))?;
    link::add_to_archive(&archive.draft(), &object)?;
    files::write(&header.draft(), header::generate(&name, &exports).as_bytes())?;
    archive.commit()?;
    Ok(header.commit()?)
}

pub fn build(file: &Path, build: &Product, options: &Options) -> Result<(), Failure> {
    if build.lib {
        return build_library(file, build, options);
    }
    let (bytes, Findings { inputs, .. }) =
        translate(file, options, (Goal::Own, None), build.emit.unwrap_or(Form::Obj), &Log::Terminal)?;
    let mut default = file.file_stem().unwrap_or_default().to_owned();
    let path = match (&build.output, build.emit) {
        (Some(path), _) => path.clone(),
        (None, None) => default.into(),
        (None, Some(Form::Obj)) => {
            default.push(".o");
            default.into()
        }
        (None, Some(_)) => return Ok(print(&bytes)?),
    };
    let output = Output::prepare(&path, &inputs)?;
    match build.emit {
        Some(_) => files::write(&output.draft(), &bytes)?,
        None => link_executable(&bytes, options, &output.draft())?,
    }
    Ok(output.commit()?)
}

/// A reader that has seen enough and closed the pipe is not an error.
pub fn print(bytes: &[u8]) -> Result<(), String> {
    match std::io::stdout().write_all(bytes) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {}", files::cause(&error)))
        }
        _ => Ok(()),
    }
}

pub fn run(file: &Path, arguments: &[OsString], options: &Options) -> Result<(), Failure> {
    become_program(files::scratch_folder()?, file, arguments, options)
}

/// An open file can be run after its folder is gone, which leaves nothing to clean up later.
pub fn command_for(executable: &std::fs::File) -> std::process::Command {
    std::process::Command::new(format!("/proc/self/fd/{}", executable.as_raw_fd()))
}

/// So that the program gets this process's signals and gives it its exit status. `folder` is removed first.
pub fn become_program(
    folder: TempDir,
    file: &Path,
    arguments: &[OsString],
    options: &Options,
) -> Result<(), Failure> {
    let executable = folder.path().join(file.file_stem().unwrap_or("program".as_ref()));
    compile_to(file, options, Goal::Own, &executable, &Log::Terminal)?;
    let error = std::fs::File::open(&executable).map_or_else(
        |error| error,
        |opened| {
            drop(folder);
            command_for(&opened).arg0(file).args(arguments).exec()
        },
    );
    Err(format!(
        "cannot run the compiled program: {}; TMPDIR names the folder it is put in",
        files::cause(&error)
    )
    .into())
}
