//! What a command acts on, when it may be given no file.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::package;
use crate::report::Failure;

pub fn or_package(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    match paths {
        [] => Ok(package::source_folders(&package::current_folder().map_err(Failure::Usage)?)),
        _ => Ok(paths.into()),
    }
}

fn is_program(path: &Path) -> bool {
    let mut start = [0; 2];
    path.extension().is_some_and(|extension| extension == "orc")
        || path.is_file()
            && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == *b"#!"
}

/// The program and its arguments. In a package, words that do not start with a program are all for `src/main.orc`.
pub fn program_to_run(words: &[OsString]) -> Result<(PathBuf, &[OsString]), Failure> {
    match (words.split_first(), package::current_folder()) {
        (Some((first, rest)), folder) if folder.is_err() || is_program(first.as_ref()) => {
            Ok((first.into(), rest))
        }
        (_, folder) => {
            let main = package::main_program(&folder.map_err(Failure::Usage)?);
            Ok((main.ok_or_else(|| "this package has no src/main.orc to run".to_owned())?, words))
        }
    }
}
