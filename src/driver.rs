//! Runs the compiler's stages for each command.

use std::ffi::OsString;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

use orcc_backend::link::{self, Linking};
use orcc_frontend::core::Program;
use orcc_frontend::source::Sources;
use orcc_middle::{Optimisation, verify};

use crate::cli::{Build, Form, Options, SourceOptions};
use crate::files::{self, FileLoader, Output};
use crate::{report, with_deep_stack};

static RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.a"));

pub enum Failure {
    /// The diagnostics have been shown.
    Reported,
    Message(String),
}

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Failure::Message(message)
    }
}

struct Analysed {
    program: Program,
    published_type: Option<String>,
    inputs: Vec<PathBuf>,
}

/// Reads and checks a program. Its diagnostics go to `log`.
fn analyse(file: &Path, options: &SourceOptions, log: &report::Log) -> Result<Analysed, Failure> {
    let mut sources = Sources::default();
    let file = sources.add(files::read_source(file)?);
    let mut loader = FileLoader::new(&options.include_folders)?;
    let analysis = orcc_frontend::analyse(
        &mut sources,
        file,
        &mut loader,
        orcc_frontend::Options { typecheck: options.typecheck },
    );
    log.diagnostics(&sources, &analysis.diagnostics);
    let inputs =
        sources.files().iter().filter(|file| !file.is_library).map(|file| file.path.clone()).collect();
    Ok(Analysed {
        program: analysis.program.ok_or(Failure::Reported)?,
        published_type: analysis.published_type,
        inputs,
    })
}

/// The program in `form`, and the files that it was read from.
fn translate(
    file: &Path,
    options: &Options,
    form: Form,
    log: &report::Log,
) -> Result<(Vec<u8>, Vec<PathBuf>), Failure> {
    let optimisation = if options.level == 0 { Optimisation::None } else { Optimisation::Full };
    with_deep_stack(|| {
        let Analysed { mut program, inputs, .. } = analyse(file, &options.source, log)?;
        orcc_middle::transform(&mut program, optimisation);
        debug_assert_eq!(verify::core(&program), Ok(()));
        if form == Form::Core {
            return Ok((program.to_string().into(), inputs));
        }
        let module = orcc_middle::lower(program, optimisation);
        debug_assert_eq!(verify::ir(&module), Ok(()));
        let bytes = match form {
            Form::Cps => module.to_string().into(),
            Form::Clif => orcc_backend::clif(&module)?.into(),
            _ => orcc_backend::compile(&module)?,
        };
        Ok((bytes, inputs))
    })
}

fn link_executable(object: &[u8], options: &Options, output: &Path) -> Result<(), String> {
    let folder = files::scratch_folder()?;
    let (object_path, runtime) = (folder.path().join("program.o"), folder.path().join("runtime.a"));
    files::write(&object_path, object)?;
    files::write(&runtime, RUNTIME)?;
    link::link(&Linking { object: &object_path, runtime: &runtime, output, is_static: options.is_static })
}

/// Compiles `file` to a new executable at `output`, in a folder that nothing else uses.
pub fn compile_to(file: &Path, options: &Options, output: &Path, log: &report::Log) -> Result<(), Failure> {
    let (object, _) = translate(file, options, Form::Obj, log)?;
    Ok(link_executable(&object, options, output)?)
}

pub fn check(file: &Path, options: &SourceOptions) -> Result<(), Failure> {
    let published_type = with_deep_stack(|| {
        analyse(file, options, &report::Log::Terminal).map(|analysed| analysed.published_type)
    })?;
    Ok(published_type
        .map_or(Ok(()), |published| print(format!("{} :: {published}\n", file.display()).as_bytes()))?)
}

pub fn build(build: &Build, options: &Options) -> Result<(), Failure> {
    let (bytes, inputs) =
        translate(&build.file, options, build.emit.unwrap_or(Form::Obj), &report::Log::Terminal)?;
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

/// Becomes the program, so that it gets this process's signals and gives it its exit status.
pub fn run(file: &Path, arguments: &[OsString], options: &Options) -> Result<(), Failure> {
    let folder = files::scratch_folder()?;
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
