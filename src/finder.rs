//! Which file an `include` or an `import` names.

use std::path::{Component, Path, PathBuf};

use orcc_frontend::diagnostic::suggestion;
use orcc_frontend::editor;
use orcc_frontend::source::{File, Loaded, Loader, Owner, Refusal};

use crate::files;
use crate::package::{Package, Packages};

/// Where files are read from: the disk, or an editor's buffers before that.
pub trait Texts {
    fn has(&self, path: &Path) -> bool;
    fn read(&self, path: &Path) -> Result<Loaded, String>;
}

pub struct Disk;

impl Texts for Disk {
    fn has(&self, path: &Path) -> bool {
        path.exists()
    }

    fn read(&self, path: &Path) -> Result<Loaded, String> {
        files::read_source(path)
    }
}

pub struct Finder<'a> {
    pub include_folders: &'a [PathBuf],
    pub packages: &'a Packages,
    pub texts: &'a dyn Texts,
}

/// The modules in a folder, and the folders in it with a `/` after each.
fn listing(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let name = |entry: std::fs::DirEntry| match entry.file_name().into_string().ok()? {
        name if name.starts_with('.') => None,
        name if entry.path().is_dir() => Some(name + "/"),
        name => name.strip_suffix(".orc").map(String::from),
    };
    let mut names: Vec<_> = entries.filter_map(name).collect();
    names.sort();
    names
}

/// Without `.` and `..`, as long as it then leads to the same file.
fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        match (part, tidy.components().next_back()) {
            (Component::ParentDir, Some(Component::Normal(_))) => _ = tidy.pop(),
            _ => tidy.push(part),
        }
    }
    if files::identity(&tidy) == files::identity(path) { tidy } else { path.into() }
}

fn refusal(cause: String, help: impl Into<String>) -> Refusal {
    Refusal { cause, help: Some(help.into()) }
}

impl Finder<'_> {
    pub fn included(&self, name: &str, from: &Path) -> Option<PathBuf> {
        let folders = from.parent().into_iter().chain(self.include_folders.iter().map(PathBuf::as_path));
        folders.map(|folder| folder.join(name)).find(|path| self.texts.has(path))
    }

    fn packages_seen(&self, from: &Path) -> impl Iterator<Item = (&str, &Package)> {
        self.packages
            .owner_of(&files::identity(from))
            .into_iter()
            .flat_map(|owner| self.packages.seen_by(owner))
    }

    /// The folder that an import's first part stands for, and the package that the rest must stay in.
    fn start(&self, first: &str, from: &Path) -> Option<(PathBuf, Option<&Package>)> {
        if matches!(first, "." | "..") {
            // A module means the same by whichever link it is reached.
            let from = if from.is_symlink() { files::nearby(&files::identity(from)) } else { from.into() };
            return Some((from.parent()?.join(first), None));
        }
        let (_, package) = self.packages_seen(from).find(|(name, _)| *name == first)?;
        let folder =
            if package.checkout.is_some() { package.folder.clone() } else { files::nearby(&package.folder) };
        Some((folder.join("src"), Some(package)))
    }

    pub fn imported(&self, name: &str, from: &Path) -> Result<PathBuf, Refusal> {
        let (first, rest) = name.split_once('/').unwrap_or((name, name));
        let Some((folder, package)) = self.start(first, from) else {
            return Err(self.unknown_package(first, name, from));
        };
        let path = tidied(&folder.join(format!("{}.orc", rest.trim_start_matches('/'))));
        let is_inside = |package: &Package| {
            !rest.split('/').any(|part| part == "..")
                && files::identity(&path).starts_with(files::identity(&package.folder))
        };
        if !self.texts.has(&path) && !rest.split('/').any(|part| part == ".." && package.is_some()) {
            let (others, last) =
                (listing(path.parent().unwrap_or(&folder)), name.rsplit('/').next().unwrap_or(name));
            let help = match name.strip_suffix(".orc") {
                Some(bare) => Some(format!("a module is named without its `.orc`: write \"{bare}\"")),
                None if others.contains(&format!("{last}/")) => {
                    Some("that is a folder; name a module in it".into())
                }
                None => suggestion(last, others.iter().map(String::as_str)),
            };
            return Err(Refusal { cause: format!("there is no file {}", path.display()), help });
        }
        match package {
            Some(package) if !is_inside(package) => {
                Err(format!("it leads out of the package `{first}`").into())
            }
            _ => Ok(path),
        }
    }

    fn unknown_package(&self, first: &str, name: &str, from: &Path) -> Refusal {
        let cause = format!("there is no dependency named `{first}`");
        let near = suggestion(first, self.packages_seen(from).map(|(name, _)| name))
            .filter(|hint| hint.ends_with('?'));
        match near {
            _ if first.is_empty() => refusal(
                "a module has no absolute path".into(),
                "start with `./` or `../`, or with the name of a dependency",
            ),
            _ if self.texts.has(&from.with_file_name(format!("{name}.orc"))) => {
                refusal(cause, format!("for the file beside this one, write \"./{name}\""))
            }
            _ if editor::standard_modules().any(|module| module == format!("std/{name}")) => {
                refusal(cause, format!("for the library's, write \"std/{name}\""))
            }
            Some(hint) => refusal(cause, hint),
            None => refusal(
                cause,
                "list it under [dependencies] in orc.toml; the path of a file starts with `./` or `../`",
            ),
        }
    }

    /// What may follow the last `/` of an import that has been typed so far.
    pub fn continuations(&self, typed: &str, from: &Path) -> Vec<String> {
        let own = files::identity(from);
        let is_another = |path: &PathBuf| files::identity(path) != own;
        let Some((folders, _)) = typed.rsplit_once('/') else {
            let ways = self.packages_seen(from).flat_map(|(name, _)| {
                [
                    Some(format!("{name}/")),
                    self.imported(name, from).ok().filter(is_another).map(|_| name.into()),
                ]
            });
            return ["./", "../", "std/"].map(String::from).into_iter().chain(ways.flatten()).collect();
        };
        let (first, rest) = folders.split_once('/').unwrap_or((folders, ""));
        match self.start(first, from) {
            Some((folder, _)) => {
                let folder = folder.join(rest);
                listing(&folder)
                    .into_iter()
                    .filter(|name| is_another(&folder.join(format!("{name}.orc"))))
                    .collect()
            }
            None => editor::standard_modules()
                .filter_map(|name| name.strip_prefix(folders)?.strip_prefix('/'))
                .map(String::from)
                .collect(),
        }
    }

    /// What was fetched can read nothing outside its own repository, except by a dependency's name.
    fn load(&self, path: &Path, from: Option<&File>) -> Result<Loaded, String> {
        let checkout = |file: &Path| self.packages.owner_of(file)?.checkout.as_deref().map(files::identity);
        let identity = files::identity(path);
        if from.and_then(|from| checkout(&from.identity)).is_some_and(|own| !identity.starts_with(own)) {
            return Err("it is outside this dependency's repository".into());
        }
        let owner = if files::is_in_cache(&identity) { Owner::Dependency } else { Owner::Program };
        let name_in_package = self.packages.owner_of(&identity).and_then(|package| {
            let inside = identity.strip_prefix(files::identity(&package.folder)).ok()?;
            Some(format!(
                "{}/{}",
                package.name,
                inside.strip_prefix("src").unwrap_or(inside).with_extension("").display()
            ))
        });
        Ok(Loaded { owner, name_in_package, ..self.texts.read(path)? })
    }
}

impl Loader for Finder<'_> {
    fn include(&mut self, name: &str, from: &File) -> Result<Option<Loaded>, String> {
        self.included(name, &from.path).map(|path| self.load(&path, Some(from))).transpose()
    }

    fn import(&mut self, name: &str, from: &File) -> Result<Loaded, Refusal> {
        Ok(self.load(&self.imported(name, &from.path)?, Some(from).filter(|_| name.starts_with('.')))?)
    }
}
