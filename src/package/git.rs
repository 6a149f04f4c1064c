//! Getting one commit's files with the `git` command. Nothing that the repository holds is run.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use super::manifest::Repository;
use crate::files;

/// What git sets for its hooks, one of which may be running us.
const INHERITED: [&str; 6] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR", "GIT_NAMESPACE"];

const SETTINGS: [&str; 7] = [
    "core.hooksPath=/dev/null",
    "core.fsmonitor=false",
    "protocol.ext.allow=never",
    "gc.auto=0",
    "maintenance.auto=false",
    // Gives up on a server that has sent nothing for a minute.
    "http.lowSpeedLimit=1",
    "http.lowSpeedTime=60",
];

struct Scratch<'a> {
    /// The repository that is fetched into.
    store: &'a Path,
    /// What a URL that is a relative path starts from.
    base: &'a Path,
}

impl Scratch<'_> {
    fn git(&self, arguments: &[impl AsRef<OsStr>]) -> Result<String, String> {
        let mut command = Command::new("git");
        INHERITED.iter().for_each(|name| _ = command.env_remove(name));
        command.env("GIT_DIR", self.store).env("LC_ALL", "C").current_dir(self.base).stdin(Stdio::null());
        let ran = command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting])).args(arguments).output();
        let output = ran.map_err(|error| format!("cannot run git: {}", files::cause(&error)))?;
        let said =
            String::from_utf8_lossy(if output.status.success() { &output.stdout } else { &output.stderr });
        match output.status.success() {
            true => Ok(said.trim().into()),
            false => Err(said
                .trim()
                .lines()
                .take_while(|line| !line.is_empty())
                .collect::<Vec<_>>()
                .join("; ")
                .replace("fatal: ", "")),
        }
    }

    fn fetch(&self, url: &str, options: &[&str], wanted: &[&str]) -> Result<String, String> {
        self.git(
            &[&["fetch", "--quiet", "--no-tags", "--no-recurse-submodules"], options, &["--", url], wanted]
                .concat(),
        )
    }

    /// Not every server can leave the history out.
    fn fetch_tip(&self, url: &str, name: &str) -> Result<String, String> {
        match self.fetch(url, &["--depth=1"], &[name]) {
            Err(cause) if cause.contains("shallow") => self.fetch(url, &[], &[name]),
            outcome => outcome,
        }?;
        self.commit("FETCH_HEAD")
    }

    /// Not every server gives a commit by its hash, and none does by a part of that.
    fn fetch_commit(&self, url: &str, hash: &str) -> Result<String, String> {
        if hash.len() < 40 || self.fetch(url, &["--depth=1"], &[hash]).is_err() {
            self.fetch(
                url,
                &[],
                &["+refs/heads/*:refs/fetched/heads/*", "+refs/tags/*:refs/fetched/tags/*"],
            )?;
        }
        self.commit(hash).map_err(|_| format!("it has no commit {hash}"))
    }

    fn commit(&self, name: &str) -> Result<String, String> {
        self.git(&["rev-parse", "--verify", &format!("{name}^{{commit}}")])
    }
}

/// Makes the folder `into`, and returns the commit. Both it and `store` are new, and absolute.
pub fn check_out(
    repository: &Repository,
    pinned: Option<&str>,
    base: &Path,
    [store, into]: [&Path; 2],
) -> Result<String, String> {
    let (scratch, url) = (Scratch { store, base }, &repository.url);
    scratch.git(&["init", "--quiet", "--bare", "--template="])?;
    let commit = match (pinned, &repository.reference) {
        (Some(hash), _) => scratch.fetch_commit(url, hash),
        (None, Some(("rev", hash))) => scratch.fetch_commit(url, hash),
        (None, Some((kind, name))) => {
            let fetched = scratch
                .fetch_tip(url, &format!("refs/{}/{name}", if *kind == "tag" { "tags" } else { "heads" }));
            fetched.map_err(|cause| {
                if cause.contains("couldn't find remote ref") {
                    format!("it has no {kind} `{name}`")
                } else {
                    cause
                }
            })
        }
        (None, None) => scratch.fetch_tip(url, "HEAD"),
    }?;
    // The files are to be as they were committed, so the repository's attributes choose no filter.
    for folder in [into, &store.join("info")] {
        std::fs::create_dir_all(folder).map_err(|error| files::unwritable(folder, &error))?;
    }
    files::write(&store.join("info/attributes"), b"* -filter -text -ident !working-tree-encoding\n")?;
    let words = ["read-tree", "--reset", "-u", "--no-recurse-submodules", &commit].map(OsStr::new);
    scratch.git(&[&["--work-tree".as_ref(), into.as_os_str()], &words[..]].concat())?;
    Ok(commit)
}
