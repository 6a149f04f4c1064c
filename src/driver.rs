//! Runs the compiler's stages for each command.

use std::ffi::OsString;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

use orcc_backend::link::{self, Linking};
use orcc_frontend::core::Program;
use orcc_frontend::exports::Export;
use orcc_frontend::source::Sources;
use orcc_middle::Optimisation;
use tempfile::TempDir;

use crate::bug;
use crate::cli::{Build, Form, Options, SourceOptions};
use crate::files::{self, FileLoader, Output};
use crate::report::{self, Failure};
use crate::{header, with_deep_stack};

/// The runtime, without its services if the program uses none: that is far less to write and link.
fn runtime_for(object: &[u8]) -> &'static [u8] {
    static CORE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/orcc_native.a"));
    static WHOLE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/orcc_archive.a"));
    if link::has_sites_for(CORE, object) { CORE } else { WHOLE }
}

struct Analysed {
    program: Program,
    published_type: Option<String>,
    exports: Vec<Export>,
    inputs: Vec<PathBuf>,
}

/// Reads and checks a program. Its diagnostics go to `log`.
fn analyse(
    file: &Path,
    options: &SourceOptions,
    is_library: bool,
    log: &report::Log,
) -> Result<Analysed, Failure> {
    let mut sources = Sources::default();
    let file = sources.add(files::read_source(file)?);
    let mut loader = FileLoader::new(&options.include_folders)?;
    let wanted = orcc_frontend::Options {
        typecheck: options.typecheck,
        has_native_sites: is_library || !options.libraries.is_empty(),
        is_library,
    };
    let analysis =
        bug::within("frontend", || orcc_frontend::analyse(&mut sources, file, &mut loader, wanted))?;
    log.diagnostics(&sources, &analysis.diagnostics);
    let inputs = sources
        .files()
        .iter()
        .filter(|file| !file.is_library)
        .map(|file| file.path.clone())
        .chain(options.libraries.clone())
        .collect();
    Ok(Analysed {
        program: analysis.program.ok_or(Failure::Reported)?,
        published_type: analysis.published_type,
        exports: analysis.exports,
        inputs,
    })
}

struct Translated {
    bytes: Vec<u8>,
    exports: Vec<Export>,
    /// The files that it was made from.
    inputs: Vec<PathBuf>,
}

/// The program in `form`. `library` is its name, if it is one.
fn translate(
    file: &Path,
    options: &Options,
    form: Form,
    library: Option<&str>,
    log: &report::Log,
) -> Result<Translated, Failure> {
    let optimisation = if options.level == 0 { Optimisation::None } else { Optimisation::Full };
    with_deep_stack(|| {
        let Analysed { mut program, inputs, exports, .. } =
            analyse(file, &options.source, library.is_some(), log)?;
        program.strictness = options.strict.unwrap_or_default();
        for pass in orcc_middle::passes(optimisation) {
            bug::within(pass.name, || pass.run(&mut program))?;
        }
        if form == Form::Core {
            return Ok(Translated { bytes: program.to_string().into(), exports, inputs });
        }
        let module = bug::within("lower", || orcc_middle::lower(program, optimisation))?;
        let bytes = bug::within("codegen", || match form {
            Form::Cps => Ok(module.to_string().into()),
            Form::Clif => orcc_backend::clif(&module).map(Vec::from),
            _ => orcc_backend::compile(&module, library),
        })??;
        Ok(Translated { bytes, exports, inputs })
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
pub fn compile_to(file: &Path, options: &Options, output: &Path, log: &report::Log) -> Result<(), Failure> {
    let object = translate(file, options, Form::Obj, None, log)?.bytes;
    Ok(link_executable(&object, options, output)?)
}

pub fn check(file: &Path, options: &SourceOptions) -> Result<(), Failure> {
    let published_type = with_deep_stack(|| {
        analyse(file, options, false, &report::Log::Terminal).map(|analysed| analysed.published_type)
    })?;
    Ok(published_type
        .map_or(Ok(()), |published| print(format!("{} :: {published}\n", file.display()).as_bytes()))?)
}

fn build_library(build: &Build, options: &Options) -> Result<(), Failure> {
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let path = build.output.clone().unwrap_or_else(|| format!("lib{}.a", stem(&build.file)).into());
    let file_name = stem(&path);
    let file_name = file_name.strip_prefix("lib").unwrap_or(&file_name);
    let name = file_name.replace(|each: char| !each.is_ascii_alphanumeric(), "_");
    if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        return Err(format!(
            "the library's name, `{file_name}`, must start with a letter; choose one with -o"
        )
        .into());
    }
    let Translated { bytes, exports, inputs } =
        translate(&build.file, options, Form::Obj, Some(&name), &report::Log::Terminal)?;
    if exports.is_empty() {
        return Err(format!("{} has no definition for a host to call", build.file.display()).into());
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

pub fn build(build: &Build, options: &Options) -> Result<(), Failure> {
    if build.lib {
        return build_library(build, options);
    }
    let Translated { bytes, inputs, .. } =
        translate(&build.file, options, build.emit.unwrap_or(Form::Obj), None, &report::Log::Terminal)?;
    let mut default = build.file.file_stem().unwrap_or_default().to_owned();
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

/// So that the program gets this process's signals and gives it its exit status. `folder` is removed first.
pub fn become_program(
    folder: TempDir,
    file: &Path,
    arguments: &[OsString],
    options: &Options,
) -> Result<(), Failure> {
    let executable = folder.path().join(file.file_stem().unwrap_or("program".as_ref()));
    compile_to(file, options, &executable, &report::Log::Terminal)?;
    // An open file can be run after its folder is gone, which leaves nothing to clean up later.
    let error = std::fs::File::open(&executable).map_or_else(
        |error| error,
        |opened| {
            drop(folder);
            std::process::Command::new(format!("/proc/self/fd/{}", opened.as_raw_fd()))
                .arg0(file)
                .args(arguments)
                .exec()
        },
    );
    Err(format!(
        "cannot run the compiled program: {}; TMPDIR names the folder it is put in",
        files::cause(&error)
    )
    .into())
}
