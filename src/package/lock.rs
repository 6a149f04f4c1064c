//! `orc.lock`: the commit of each git dependency.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use super::document::Document;
use super::manifest::{Repository, is_commit};
use crate::files::{self, Output};

pub const FILE_NAME: &str = "orc.lock";
const VERSION: &str = "1";

#[derive(Clone, PartialEq)]
pub struct Pin {
    pub repository: Repository,
    pub commit: String,
}

/// By the dependency's name.
pub type Lock = BTreeMap<String, Pin>;

pub fn read(path: &Path) -> Result<Lock, String> {
    if !path.exists() {
        return Ok(Lock::new());
    }
    let text = files::read_source(path)?.text;
    pins(&Document { path, text: &text })
        .map_err(|flaw| format!("{flaw}\nmend it, or let `orcc update` write it afresh"))
}

fn pins(document: &Document) -> Result<Lock, String> {
    let whole = document.parse()?;
    let sections = document.table(&whole, "the lock", &["version", "packages"])?;
    if sections
        .get("version")
        .and_then(|item| item.get_ref().as_integer())
        .is_none_or(|version| version.as_str() != VERSION)
    {
        return Err(
            document.error(&whole, &format!("this orcc reads only a lock that has `version = {VERSION}`"))
        );
    }
    let (listed, mut lock) = (
        sections.get("packages").map(|item| document.table(item, "`packages`", &[])).transpose()?,
        Lock::new(),
    );
    for (name, item) in listed.into_iter().flatten() {
        let table = document.table(item, "a package", &["git", "tag", "branch", "rev", "commit"])?;
        let commit = document.word(table, "commit")?.filter(|commit| is_commit(commit, 40));
        let (repository, commit) = Repository::read(document, item, table)?
            .zip(commit)
            .ok_or_else(|| document.error(item, "a package needs `git`, and a whole hash as its `commit`"))?;
        lock.insert(name.get_ref().to_string(), Pin { repository, commit });
    }
    Ok(lock)
}

/// It takes the old one's place when it is committed.
pub fn draft(path: &Path, lock: &Lock) -> Result<Output, String> {
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let mut text = format!(
        "# Written by orcc. Keep it in version control; `orcc update` renews it.\nversion = {VERSION}\n"
    );
    for (name, Pin { repository, commit }) in lock {
        let key = if name.is_ascii() { name.clone() } else { quoted(name) };
        _ = writeln!(text, "\n[packages.{key}]\ngit = {}", quoted(&repository.url));
        repository.reference.iter().for_each(|(kind, name)| _ = writeln!(text, "{kind} = {}", quoted(name)));
        _ = writeln!(text, "commit = \"{commit}\"");
    }
    let output = Output::prepare(path, &[])?;
    files::write(&output.draft(), text.as_bytes()).map(|()| output)
}
