//! `orc.toml`.

use std::fmt::{self, Display, Formatter};
use std::path::{Path, PathBuf};

use orcc_abi::Strictness;
use toml::de::{DeTable, DeValue};

use super::document::{Document, Item};
use crate::files;

pub const FILE_NAME: &str = "orc.toml";

#[derive(Default)]
pub struct Manifest {
    pub name: String,
    pub strictness: Strictness,
    pub dependencies: Vec<Dependency>,
}

#[derive(Clone)]
pub struct Dependency {
    pub name: String,
    pub source: Source,
}

#[derive(Clone, PartialEq)]
pub enum Source {
    Folder(PathBuf),
    Git(Repository),
}

#[derive(Clone, PartialEq)]
pub struct Repository {
    pub url: String,
    /// `tag`, `branch` or `rev`, with its value. `None` is the default branch.
    pub reference: Option<(&'static str, String)>,
}

impl Display for Source {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Source::Folder(path) => write!(f, "the folder {}", path.display()),
            Source::Git(repository) => repository.fmt(f),
        }
    }
}

/// Without any user or password in its URL.
impl Display for Repository {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.url.split_once("://") {
            Some((scheme, rest)) if scheme.starts_with("http") => {
                let host = rest[..rest.find('/').unwrap_or(rest.len())].rfind('@').map_or(0, |at| at + 1);
                write!(f, "{scheme}://{}", &rest[host..])?
            }
            _ => f.write_str(&self.url)?,
        }
        self.reference.iter().try_for_each(|(kind, name)| write!(f, " at the {kind} {name}"))
    }
}

impl Repository {
    pub fn read(document: &Document, item: &Item, table: &DeTable) -> Result<Option<Repository>, String> {
        let mut references = Vec::new();
        for kind in ["tag", "branch", "rev"] {
            references.extend(document.word(table, kind)?.map(|name| (kind, name)));
        }
        let flaw = match (document.word(table, "git")?, &references[..]) {
            (None, []) => return Ok(None),
            (None, [(kind, _), ..]) => format!("`{kind}` goes only with `git`"),
            (_, [_, _, ..]) => "give only one of `tag`, `branch` and `rev`".into(),
            (_, [("rev", commit)]) if !is_commit(commit, 4) => "`rev` must be a commit's hash".into(),
            (_, [(kind, name)]) if name.contains([' ', ':', '*', '?', '[', '^', '~', '\\']) => {
                format!("`{name}` cannot be the name of a {kind}")
            }
            (Some(url), _) => return Ok(Some(Repository { url, reference: references.pop() })),
        };
        Err(document.error(item, &flaw))
    }
}

pub fn is_commit(text: &str, least: usize) -> bool {
    (least..=64).contains(&text.len()) && text.bytes().all(|each| each.is_ascii_hexdigit())
}

/// A package's name is the first part of an import, and that of its executable.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_word = name.chars().all(|each| each.is_alphanumeric() || "_-".contains(each));
    match name {
        "std" => Err("`std` is the name of the library".into()),
        _ if is_word && name.starts_with(char::is_alphabetic) => Ok(()),
        _ => Err(format!(
            "`{name}` cannot be the name of a package: start with a letter, and use only letters, digits, `-` and `_`"
        )),
    }
}

fn dependency(document: &Document, name: &str, item: &Item) -> Result<Dependency, String> {
    const FORMS: &str = "write `{ path = \"FOLDER\" }` or `{ git = \"URL\", tag = \"TAG\" }`";
    check_name(name).map_err(|flaw| document.error(item, &flaw))?;
    if item.get_ref().is_str() {
        return Err(document.error(item, &format!("there is no registry to find `{name}` in; {FORMS}")));
    }
    let table = document.table(
        item,
        &format!("the dependency `{name}`"),
        &["path", "git", "tag", "branch", "rev"],
    )?;
    let source = match (document.word(table, "path")?, Repository::read(document, item, table)?) {
        (Some(path), None) => Source::Folder(path.into()),
        (None, Some(repository)) => Source::Git(repository),
        _ => return Err(document.error(item, &format!("`{name}` needs one source; {FORMS}"))),
    };
    Ok(Dependency { name: name.into(), source })
}

/// `shown` is what messages call the file.
pub fn read(path: &Path, shown: &Path) -> Result<Manifest, String> {
    let text = files::read_source(path)?.text;
    let document = Document { path: shown, text: &text };
    let whole = document.parse()?;
    let sections = document.table(&whole, "the manifest", &["package", "dependencies"])?;
    let about = sections.get("package").ok_or_else(|| document.error(&whole, "there is no `[package]`"))?;
    let package =
        document.table(about, "`[package]`", &["name", "strict", "version", "description", "license"])?;
    let name =
        document.word(package, "name")?.ok_or_else(|| document.error(about, "`[package]` needs a `name`"))?;
    check_name(&name).map_err(|flaw| document.error(&package["name"], &flaw))?;
    let strictness = match package.get("strict").map(|item| (item, item.get_ref())) {
        None | Some((_, DeValue::Boolean(false))) => Strictness::Lax,
        Some((_, DeValue::Boolean(true))) => Strictness::Strict,
        Some((_, DeValue::String(text))) if text == "all" => Strictness::All,
        Some((item, _)) => return Err(document.error(item, "`strict` must be true, false or \"all\"")),
    };
    let listed =
        sections.get("dependencies").map(|item| document.table(item, "`dependencies`", &[])).transpose()?;
    let dependencies =
        listed.into_iter().flatten().map(|(name, item)| dependency(&document, name.get_ref(), item));
    Ok(Manifest { name, strictness, dependencies: dependencies.collect::<Result<_, _>>()? })
}
