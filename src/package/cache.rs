//! The files of git dependencies, in a folder for each commit.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::git;
use super::manifest::Repository;
use crate::files;

/// What is fetched is set aside, and enters the cache only when everything has been.
pub struct Cache {
    folder: PathBuf,
    aside: Option<TempDir>,
    /// The folders that were made to hold that, from the innermost.
    made: Vec<PathBuf>,
}

/// Each file's path inside a folder, with its size.
fn contents(folder: &Path) -> Vec<(PathBuf, u64)> {
    let entries = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .flatten()
        .filter(|entry| !entry.file_type().is_dir());
    entries
        .filter_map(|entry| {
            Some((entry.path().strip_prefix(folder).ok()?.into(), entry.metadata().ok()?.len()))
        })
        .collect()
}

impl Cache {
    pub fn open() -> Cache {
        Cache { folder: files::cache_folder().join("packages"), aside: None, made: Vec::new() }
    }

    /// Where a commit's files are, once they have been kept.
    pub fn home_of(&self, commit: &str) -> PathBuf {
        self.folder.join(commit)
    }

    /// Where they are now.
    pub fn find(&self, commit: &str) -> Option<PathBuf> {
        let aside = self.aside.iter().map(|aside| aside.path().join(commit));
        aside.chain([self.home_of(commit)]).find(|folder| folder.is_dir())
    }

    /// Returns the commit.
    pub fn fetch(
        &mut self,
        repository: &Repository,
        pinned: Option<&str>,
        base: &Path,
    ) -> Result<String, String> {
        let unwritable = |error| {
            format!("{}; XDG_CACHE_HOME names the folder for caches", files::unwritable(&self.folder, &error))
        };
        if self.aside.is_none() {
            self.made =
                self.folder.ancestors().take_while(|folder| !folder.exists()).map(Path::to_owned).collect();
            fs::create_dir_all(&self.folder).map_err(unwritable)?;
            self.aside = Some(
                tempfile::Builder::new().prefix(".fetching-").tempdir_in(&self.folder).map_err(unwritable)?,
            );
        }
        let aside = self.aside.as_ref().expect("it was made").path();
        let scratch = tempfile::tempdir_in(aside).map_err(unwritable)?;
        let [store, tree] = ["git", "files"].map(|name| scratch.path().join(name));
        let commit = git::check_out(repository, pinned, base, [&store, &tree])?;
        // Every package that uses this commit shares them, so an editor should not change them.
        for entry in
            walkdir::WalkDir::new(&tree).into_iter().flatten().filter(|entry| entry.file_type().is_file())
        {
            fs::set_permissions(entry.path(), PermissionsExt::from_mode(0o444)).map_err(unwritable)?;
        }
        // What is there may have lost files to a cleaner of caches.
        if self.find(&commit).is_none_or(|earlier| contents(&earlier) != contents(&tree)) {
            fs::rename(tree, aside.join(&commit)).map_err(unwritable)?;
        }
        Ok(commit)
    }

    pub fn keep(self) -> Result<(), String> {
        for entry in self.aside.iter().flat_map(|aside| fs::read_dir(aside).into_iter().flatten().flatten()) {
            let home = self.folder.join(entry.file_name());
            // Another build may have got there first.
            if contents(&home) != contents(&entry.path()) {
                _ = fs::remove_dir_all(&home);
            }
            fs::rename(entry.path(), &home).or_else(|error| {
                if home.is_dir() { Ok(()) } else { Err(files::unwritable(&home, &error)) }
            })?;
        }
        Ok(())
    }
}

impl Drop for Cache {
    fn drop(&mut self) {
        self.aside = None;
        // Only an empty folder goes.
        self.made.iter().for_each(|folder| _ = fs::remove_dir(folder));
    }
}
