//! Reading sources, and writing results so that a failure damages nothing.

use std::fs;
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use orcc_frontend::source::{Loaded, MAX_SOURCE_BYTES, Owner};
use tempfile::TempDir;

/// An operating system error without its number.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error")
        .next()
        .and_then(|text| text.split(" at path ").next())
        .unwrap_or(&text)
        .to_owned()
}

fn unreadable(path: &Path, cause: &str) -> String {
    format!("cannot read {}: {cause}", path.display())
}

/// The files that are named, and those with one of the extensions in the folders that are.
pub fn find(paths: &[PathBuf], extensions: &[&str]) -> Result<Vec<PathBuf>, String> {
    let mut found = Vec::new();
    for entry in paths.iter().flat_map(|path| walkdir::WalkDir::new(path).sort_by_file_name()) {
        let entry = entry.map_err(|error| {
            unreadable(
                error.path().unwrap_or("a folder".as_ref()),
                &error.io_error().map_or_else(|| error.to_string(), cause),
            )
        })?;
        let is_wanted = entry
            .path()
            .extension()
            .is_some_and(|extension| extensions.iter().any(|each| extension == *each));
        if entry.path().is_file() && (entry.depth() == 0 || is_wanted) {
            found.push(entry.into_path());
        }
    }
    Ok(found)
}

/// Stops one byte past the limit on source.
pub fn read_bounded(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read =
        fs::File::open(path).and_then(|file| file.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| unreadable(path, &cause(&error)))
}

pub fn read_source(path: &Path) -> Result<Loaded, String> {
    decode_source(path, &read_bounded(path)?)
}

pub fn decode_source(path: &Path, bytes: &[u8]) -> Result<Loaded, String> {
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err(unreadable(
            path,
            &format!("it is larger than the limit of {} MB", MAX_SOURCE_BYTES >> 20),
        ));
    }
    let (text, undecodable) = match orcc_abi::encoding::decode(bytes) {
        Ok(text) => (text, None),
        // Old programs have such bytes in their comments, where they do no harm.
        Err(error) if !bytes.contains(&0) => (String::from_utf8_lossy(bytes).into(), Some(error.to_string())),
        Err(error) => return Err(unreadable(path, &error.to_string())),
    };
    Ok(Loaded {
        path: path.into(),
        identity: identity(path),
        text,
        undecodable,
        owner: Owner::Program,
        name_in_package: None,
    })
}

/// The same for every way to a file, even one that has yet to be saved.
pub fn identity(path: &Path) -> PathBuf {
    let unsaved = || Some(path.parent()?.join(".").canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| path.into())
}

/// An absolute path as a relative one, if it is at or near the current folder.
pub fn nearby(path: &Path) -> PathBuf {
    const MOST_LEVELS: usize = 4;
    let here = std::env::current_dir().unwrap_or_default();
    let mut above =
        here.ancestors().take(MOST_LEVELS).take_while(|folder| folder.parent().is_some()).enumerate();
    match above.find_map(|(levels, folder)| Some((levels, path.strip_prefix(folder).ok()?))) {
        Some((0, rest)) if rest.as_os_str().is_empty() => ".".into(),
        Some((levels, rest)) => std::iter::repeat_n("..".as_ref(), levels).chain(rest).collect(),
        None => path.into(),
    }
}

/// It may not be there yet.
pub fn cache_folder() -> PathBuf {
    let set = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let base = set("XDG_CACHE_HOME").or(set("HOME").map(|home| home.join(".cache")));
    identity(&base.unwrap_or_else(|| {
        std::env::temp_dir().join(format!("cache-{}", rustix::process::getuid().as_raw()))
    }))
    .join("orcc")
}

/// Of a canonical path.
pub fn is_in_cache(path: &Path) -> bool {
    path.starts_with(identity(&cache_folder()))
}

pub fn scratch_folder() -> Result<TempDir, String> {
    let made = tempfile::Builder::new().prefix("orcc-").tempdir();
    made.map_err(|error| {
        format!("cannot make a temporary folder in {}: {}", std::env::temp_dir().display(), cause(&error))
    })
}

pub fn unwritable(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {}", path.display(), cause(error))
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), String> {
    fs::write(path, bytes).map_err(|error| unwritable(path, &error))
}

/// A result that is written elsewhere first, and takes its place only when it is whole.
pub struct Output {
    path: PathBuf,
    folder: TempDir,
    /// A device or a pipe, which must be written to rather than replaced.
    is_special: bool,
}

impl Output {
    pub fn prepare(path: &Path, inputs: &[PathBuf]) -> Result<Output, String> {
        let existing = fs::metadata(path).ok();
        let identity = |metadata: &fs::Metadata| (metadata.dev(), metadata.ino());
        if let Some(existing) = &existing {
            if let Some(input) = inputs
                .iter()
                .find(|input| fs::metadata(input).is_ok_and(|input| identity(&input) == identity(existing)))
            {
                return Err(format!(
                    "the output would overwrite the source file {}; name another with -o",
                    input.display()
                ));
            }
            if existing.is_dir() {
                return Err(format!("cannot write {}: it is a folder; name a file with -o", path.display()));
            }
            if path.extension().is_some_and(|extension| extension == "orc" || extension == "inc") {
                return Err(format!(
                    "the output would overwrite {}, which looks like Orc source; name another with -o",
                    path.display()
                ));
            }
        }
        let is_special = existing.is_some_and(|existing| !existing.is_file());
        // Through a symbolic link, it is the target that gets replaced.
        let path = path.canonicalize().ok().filter(|_| !is_special).unwrap_or_else(|| path.into());
        let beside = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(".".as_ref());
        let folder = match is_special {
            true => scratch_folder()?,
            false => tempfile::Builder::new()
                .prefix(".orcc-")
                .tempdir_in(beside)
                .map_err(|error| unwritable(&path, &error))?,
        };
        Ok(Output { path, folder, is_special })
    }

    pub fn draft(&self) -> PathBuf {
        self.folder.path().join("output")
    }

    pub fn commit(self) -> Result<(), String> {
        let moved = match self.is_special {
            true => fs::read(self.draft()).and_then(|bytes| fs::write(&self.path, bytes)),
            false => fs::rename(self.draft(), &self.path),
        };
        moved.map_err(|error| unwritable(&self.path, &error))
    }
}
