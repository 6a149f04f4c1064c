//! From one manifest to every package that it needs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::cache::Cache;
use super::lock::{self, Lock, Pin};
use super::manifest::{self, Dependency, Manifest, Repository, Source};
use crate::{files, report};

pub struct Package {
    /// What it is imported as.
    pub name: String,
    /// Canonical.
    pub folder: PathBuf,
    /// The whole of its commit, if it is in the cache.
    pub checkout: Option<PathBuf>,
    pub manifest: Manifest,
}

#[derive(Clone, Copy)]
pub enum Fetching<'a> {
    /// Neither the network nor any file is touched.
    Never,
    WhatIsMissing,
    /// These dependencies move to their newest commits, or all do if none is named.
    Newest(&'a [String]),
}

/// Where a package's files are: under a folder of the user's, or under that of a commit.
#[derive(Clone, PartialEq)]
struct Place {
    commit: Option<String>,
    path: PathBuf,
}

struct Found {
    place: Place,
    /// What was asked for, with paths made whole, and by which package.
    asked: (Source, String),
    manifest: Manifest,
}

struct Resolver<'a> {
    fetching: Fetching<'a>,
    cache: Cache,
    earlier: Lock,
    pins: Lock,
    found: BTreeMap<String, Found>,
}

fn is_relative_path(url: &str) -> bool {
    !url.contains(':') && Path::new(url).is_relative()
}

impl Resolver<'_> {
    fn folder(&self, Place { commit, path }: &Place) -> PathBuf {
        commit.as_ref().map_or_else(
            || path.clone(),
            |commit| self.cache.find(commit).expect("it was fetched").join(path),
        )
    }

    fn commit(&mut self, name: &str, repository: &Repository, base: &Path) -> Result<String, String> {
        let is_renewed = matches!(self.fetching, Fetching::Newest(names) if names.is_empty() || names.iter().any(|each| each == name));
        let pinned = self.earlier.get(name).filter(|pin| pin.repository == *repository && !is_renewed);
        let commit = match (pinned.map(|pin| &*pin.commit), self.fetching) {
            (Some(commit), _) if self.cache.find(commit).is_some() => commit.into(),
            (_, Fetching::Never) => {
                return Err(format!("the dependency `{name}` has not been fetched; run `orcc check`"));
            }
            (pinned, _) => {
                report::progress(&format!("fetching {name} from {repository}"));
                let advice = if pinned.is_some() {
                    "; orc.lock pins its commit, which `orcc update` renews"
                } else {
                    ""
                };
                let fetched = self.cache.fetch(repository, pinned, base);
                fetched
                    .map_err(|cause| format!("cannot fetch `{name}` from {repository}: {cause}{advice}"))?
            }
        };
        self.pins.insert(name.into(), Pin { repository: repository.clone(), commit: commit.clone() });
        Ok(commit)
    }

    /// A path in a repository's manifest leads only to another folder of that repository.
    fn beside(&self, from: &Place, path: &Path) -> Result<Place, String> {
        let folder = self.folder(from).join(path).canonicalize();
        let folder = folder.map_err(|error| {
            format!("cannot read the folder {}: {}", path.display(), files::cause(&error))
        })?;
        let Some(commit) = &from.commit else { return Ok(Place { commit: None, path: folder }) };
        let whole =
            files::identity(&self.folder(&Place { commit: Some(commit.clone()), path: PathBuf::new() }));
        let inside = folder
            .strip_prefix(whole)
            .map_err(|_| format!("{} is outside its repository", path.display()))?;
        Ok(Place { commit: Some(commit.clone()), path: inside.into() })
    }

    /// Returns whether it is new.
    fn add(&mut self, Dependency { name, source }: &Dependency, asker: &str) -> Result<bool, String> {
        let of_asker = |cause: String| format!("`{asker}` depends on `{name}`, but {cause}");
        let (from, base) = (self.found[asker].place.clone(), self.folder(&self.found[asker].place));
        let (whole, place) = match source {
            Source::Folder(path) => {
                let place = self.beside(&from, path).map_err(of_asker)?;
                let shown =
                    if place.commit.is_some() { self.folder(&place) } else { files::nearby(&place.path) };
                (Source::Folder(shown), Some(place))
            }
            Source::Git(repository) if is_relative_path(&repository.url) && from.commit.is_some() => {
                return Err(of_asker(format!(
                    "{} is a relative path, which means nothing in a repository that was fetched",
                    repository.url
                )));
            }
            Source::Git(Repository { url, reference }) => {
                let url = if is_relative_path(url) {
                    files::identity(&base.join(url)).display().to_string()
                } else {
                    url.clone()
                };
                let url = url.trim_end_matches('/').into();
                (Source::Git(Repository { url, reference: reference.clone() }), None)
            }
        };
        if let Some(Found { asked: (first, first_asker), .. }) = self.found.get(name) {
            let first_asks = if first_asker == name { "is in" } else { "asks for" };
            return match *first == whole {
                true => Ok(false),
                false => Err(format!(
                    "there are two sources for `{name}`, and a program can have only one:\n  `{first_asker}` {first_asks} {first}\n  `{asker}` asks for {whole}"
                )),
            };
        }
        let place = match (place, source) {
            (Some(place), _) => place,
            (None, Source::Git(repository)) => {
                Place { commit: Some(self.commit(name, repository, &base)?), path: PathBuf::new() }
            }
            (None, Source::Folder(_)) => unreachable!("a folder has a place"),
        };
        let (folder, shown) = (
            self.folder(&place),
            if place.commit.is_some() { name.into() } else { files::nearby(&place.path) },
        );
        let manifest = match folder.join(manifest::FILE_NAME) {
            path if path.exists() => manifest::read(&path, &shown.join(manifest::FILE_NAME))?,
            _ if folder.join("src").is_dir() => Manifest::default(),
            _ => return Err(of_asker(format!("{whole} has no {} and no src", manifest::FILE_NAME))),
        };
        self.found.insert(name.clone(), Found { place, asked: (whole, asker.into()), manifest });
        Ok(true)
    }
}

pub struct Resolution {
    /// The one that was asked for is first.
    pub packages: Vec<Package>,
    /// The lock before, and after.
    pub locks: [Lock; 2],
}

/// `folder` is canonical. The lock and the cache change only if this succeeds.
pub fn resolve(folder: &Path, fetching: Fetching) -> Result<Resolution, String> {
    let [manifest_path, lock_path] =
        [manifest::FILE_NAME, lock::FILE_NAME].map(|name| files::nearby(&folder.join(name)));
    let manifest = manifest::read(&manifest_path, &manifest_path)?;
    let (earlier, is_damaged) = match (lock::read(&lock_path), fetching) {
        (Err(_), Fetching::Newest([])) => (Lock::new(), true),
        (read, _) => (read?, false),
    };
    let mut resolver =
        Resolver { fetching, cache: Cache::open(), earlier, pins: Lock::new(), found: BTreeMap::new() };
    let (mut order, asked) =
        (vec![manifest.name.clone()], (Source::Folder(files::nearby(folder)), manifest.name.clone()));
    resolver.found.insert(
        manifest.name.clone(),
        Found { place: Place { commit: None, path: folder.into() }, asked, manifest },
    );
    let mut next = 0;
    while let Some(asker) = order.get(next).cloned() {
        for dependency in &resolver.found[&asker].manifest.dependencies.clone() {
            order.extend(resolver.add(dependency, &asker)?.then(|| dependency.name.clone()));
        }
        next += 1;
    }
    let Resolver { cache, earlier, pins, mut found, .. } = resolver;
    if let Fetching::Newest(names) = fetching
        && let Some(name) = names.iter().find(|name| !pins.contains_key(*name))
    {
        return Err(format!("there is no git dependency named `{name}`"));
    }
    let package = |name: String| {
        let Found { place, manifest, .. } = found.remove(&name).expect("it was found");
        let checkout = place.commit.map(|commit| cache.home_of(&commit));
        let folder =
            checkout.as_ref().map_or_else(|| place.path.clone(), |checkout| checkout.join(&place.path));
        Package { name, folder, checkout, manifest }
    };
    let packages = order.into_iter().map(package).collect();
    let is_stale = (pins != earlier || is_damaged) && !matches!(fetching, Fetching::Never);
    let draft = is_stale.then(|| lock::draft(&lock_path, &pins)).transpose()?;
    cache.keep()?;
    draft.map(files::Output::commit).transpose()?;
    Ok(Resolution { packages, locks: [earlier, pins] })
}
