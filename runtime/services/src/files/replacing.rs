//! Changing what is at a path in one step: a draft is written beside it, synced, and renamed over it.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, fchown, lchown, symlink};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

/// As many as the kernel follows.
const MAX_LINKS: usize = 40;
const DRAFT_PREFIX: &str = ".orc-";

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

/// Where the symbolic links at `path` lead, which need not exist yet. `None` for a name such as `/dev/stdout`,
/// which stands for an open descriptor and not for the file behind it.
fn destination(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Some(path) };
        let folder = fs::canonicalize(folder_of(&path)).ok().filter(|folder| !folder.starts_with("/proc"))?;
        path = folder.join(target);
    }
    None
}

fn take_owner_and_mode(file: &File, of: &Metadata) -> io::Result<()> {
    let own = file.metadata()?;
    // First, since a change of owner clears some bits of the mode.
    let is_same = (own.uid(), own.gid()) == (of.uid(), of.gid());
    let owned = if is_same { Ok(()) } else { fchown(file, Some(of.uid()), Some(of.gid())) };
    file.set_permissions(of.permissions()).and(owned)
}

/// Makes a rename last. Not every file system can.
fn sync_folder_of(path: &Path) {
    _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}

/// New contents for a path. Dropping it leaves the old ones.
pub enum Draft {
    Beside(NamedTempFile<File>, PathBuf),
    /// For a device or a pipe, or where we may not make a file like the one that is there.
    InPlace(File),
}

impl Draft {
    pub fn of(path: &Path) -> io::Result<Draft> {
        let in_place = || File::create(path).map(Draft::InPlace);
        let Some(path) = destination(path) else { return in_place() };
        let existing = fs::metadata(&path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return in_place();
        }
        // A file that may not be written must not be replaced either.
        existing.iter().try_for_each(|_| File::options().write(true).open(&path).map(drop))?;
        let draft = match Builder::new()
            .prefix(DRAFT_PREFIX)
            .make_in(folder_of(&path), |draft| File::create_new(draft))
        {
            Ok(draft) => draft,
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::PermissionDenied | ErrorKind::NotFound | ErrorKind::ReadOnlyFilesystem
                ) =>
            {
                return in_place();
            }
            Err(error) => return Err(error),
        };
        match existing.iter().try_for_each(|existing| take_owner_and_mode(draft.as_file(), existing)) {
            Ok(()) => Ok(Draft::Beside(draft, path)),
            Err(_) => in_place(),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Draft::Beside(draft, _) => draft.as_file_mut().write_all(bytes),
            Draft::InPlace(file) => file.write_all(bytes),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        let Draft::Beside(draft, path) = self else { return Ok(()) };
        draft.as_file().sync_all()?;
        match draft.persist(&path) {
            Ok(_) => sync_folder_of(&path),
            // The file is a mount of its own, as in a container.
            Err(refused) if refused.error.kind() == ErrorKind::ResourceBusy => {
                _ = fs::copy(refused.file.path(), &path)?
            }
            Err(refused) => return Err(refused.error),
        }
        Ok(())
    }
}

pub fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut draft = Draft::of(path)?;
    draft.write(contents)?;
    draft.finish()
}

/// To another file system it is a copy, which takes its place whole before the original is removed.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    match fs::rename(from, to) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => {}
        outcome => return outcome,
    }
    let drafts = Builder::new().prefix(DRAFT_PREFIX).tempdir_in(folder_of(to))?;
    let draft = drafts.path().join("copy");
    copy(from, &draft)?;
    fs::rename(draft, to)?;
    sync_folder_of(to);
    if fs::symlink_metadata(from)?.is_dir() { fs::remove_dir_all(from) } else { fs::remove_file(from) }
}

/// With its mode and times, and its owner if we may. The length of a path bounds the recursion.
fn copy(from: &Path, to: &Path) -> io::Result<()> {
    let about = fs::symlink_metadata(from)?;
    let made = if about.is_symlink() {
        symlink(fs::read_link(from)?, to)?;
        _ = lchown(to, Some(about.uid()), Some(about.gid()));
        return Ok(());
    } else if about.is_dir() {
        fs::create_dir(to)?;
        for entry in fs::read_dir(from)?.collect::<io::Result<Vec<_>>>()? {
            copy(&entry.path(), &to.join(entry.file_name()))?;
        }
        File::open(to)?
    } else if about.is_file() {
        let mut file = File::create_new(to)?;
        io::copy(&mut File::open(from)?, &mut file)?;
        file
    } else {
        return Err(io::Error::other(format!(
            "{} is a pipe, a socket or a device, which cannot be copied",
            from.display()
        )));
    };
    _ = take_owner_and_mode(&made, &about);
    _ = made.set_times(FileTimes::new().set_accessed(about.accessed()?).set_modified(about.modified()?));
    made.sync_all()
}
