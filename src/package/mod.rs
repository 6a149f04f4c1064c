//! Packages: a folder with an `orc.toml`, its modules in `src`, and the packages that it depends on.

mod cache;
mod document;
mod git;
mod lock;
mod manifest;
mod new;
mod resolve;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use orcc_abi::Strictness;

pub use self::new::create;
pub use self::resolve::{Fetching, Package};
use crate::{files, report};

/// The canonical folder of the nearest manifest at or above `path`.
pub fn folder_around(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    let start = files::identity(if path.is_dir() { &path } else { path.parent()? });
    start.ancestors().find(|folder| folder.join(manifest::FILE_NAME).is_file()).map(Path::to_owned)
}

/// For a command that was given no file.
pub fn current_folder() -> Result<PathBuf, String> {
    folder_around(".".as_ref()).ok_or_else(|| {
        format!(
            "name a file, since there is no {} in this folder or above it; `orcc new NAME` makes a package",
            manifest::FILE_NAME
        )
    })
}

/// The folders of a package that hold its source, as they are best shown.
pub fn source_folders(folder: &Path) -> Vec<PathBuf> {
    ["src", "tests"]
        .map(|name| files::nearby(&folder.join(name)))
        .into_iter()
        .filter(|each| each.is_dir())
        .collect()
}

pub fn main_program(folder: &Path) -> Option<PathBuf> {
    Some(files::nearby(&folder.join("src/main.orc"))).filter(|path| path.exists())
}

pub fn name_of(folder: &Path) -> Result<String, String> {
    let path = files::nearby(&folder.join(manifest::FILE_NAME));
    Ok(manifest::read(&path, &path)?.name)
}

/// The package that a program is in, and then all that it depends on. A lone file has none.
#[derive(Default)]
pub struct Packages(Vec<Package>);

impl Packages {
    pub fn around(file: &Path, fetching: Fetching) -> Result<Packages, String> {
        // So that tests that are compiled at once fetch only once.
        static RESOLVING: Mutex<()> = Mutex::new(());
        let Some(folder) = folder_around(file) else { return Ok(Packages::default()) };
        let _turn = RESOLVING.lock();
        Ok(Packages(resolve::resolve(&folder, fetching)?.packages))
    }

    pub fn strictness(&self) -> Strictness {
        self.0.first().map_or(Strictness::Lax, |package| package.manifest.strictness)
    }

    /// The one that a file is in, by its canonical path.
    pub fn owner_of(&self, file: &Path) -> Option<&Package> {
        let around = self.0.iter().rev().filter(|package| file.starts_with(&package.folder));
        around.max_by_key(|package| package.folder.components().count()).or(self.0.first())
    }

    /// Those that the files of `owner` can import from: itself, and its own dependencies.
    pub fn seen_by<'a>(&'a self, owner: &'a Package) -> impl Iterator<Item = (&'a str, &'a Package)> {
        let is_listed =
            |package: &&Package| owner.manifest.dependencies.iter().any(|each| each.name == package.name);
        let own = BTreeSet::from([&owner.name, &owner.manifest.name])
            .into_iter()
            .map(move |name| (name.as_str(), owner));
        self.0
            .iter()
            .filter(is_listed)
            .map(|package| (package.name.as_str(), package))
            .chain(own)
            .filter(|(name, _)| !name.is_empty())
    }
}

/// `orcc update`.
pub fn update(names: &[String]) -> Result<(), String> {
    let [before, after] = resolve::resolve(&current_folder()?, Fetching::Newest(names))?.locks;
    for (name, pin) in &after {
        report::progress(&match before.get(name).map(|earlier| &earlier.commit) {
            Some(earlier) if *earlier != pin.commit => {
                format!("{name} has moved from {earlier:.10} to {:.10}", pin.commit)
            }
            _ => format!("{name} is at {:.10}", pin.commit),
        });
    }
    Ok(())
}
